import { Transform } from "prosemirror-transform"
import { compose, invert, type Match } from "../base/matches.js"
import type { PieceTable } from "../base/piece-table.js"
import { tokensBetween } from "../base/point.js"
import { differences } from "../diff/differences.js"
import { transformFor } from "../diff/transforms.js"
import { readLines } from "../render/line.js"
import type { Mirror, Rendering } from "./mirror.js"
import { rerender } from "./rerender.js"

const byFrom = (a: Match, b: Match): number => a.from - b.from

/** The mirror after some operations, and the steps that take `doc`, its rendering, there. */
export function follow(
  { mirror, doc }: Rendering,
  pieces: PieceTable,
): { mirror: Mirror; transform: Transform } {
  const { codec } = mirror
  const { mirror: next, regions } = rerender(mirror, pieces)
  const kept = pieces.kept()
  const found = regions.flatMap(({ start, old, from, to, pos, output }) => {
    // Old position to old offset, to new offset, to new position: where each survivor shows now.
    const before = invert(readLines(codec, start, old).spots)
    const matches = compose(compose(before, kept), output.spots.slice().sort(byFrom)).map(
      (match) => ({
        from: match.from - from,
        to: match.to - pos,
        size: match.size,
      }),
    )
    return differences(codec, tokensBetween(doc, from, to), output.tokens, matches, from)
  })
  return { mirror: next, transform: transformFor(doc, found, next.top()) }
}
