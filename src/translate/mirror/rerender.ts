import type { Range } from "../base/matches.js"
import type { PieceTable } from "../base/piece-table.js"
import type { Located } from "../base/rope.js"
import { sameFrames } from "../render/frames.js"
import type { Output } from "../render/inline.js"
import { renderLine, type Line } from "../render/line.js"
import { Mirror } from "./mirror.js"
import { stretchesOf } from "./stretches.js"

// Renders again only the lines that some operations concern. A region starts at a changed line, with
// the frames that the line before it left, and takes in line after line until the frames are what
// they were in the old mirror. From there on the old rendering still holds.
//
// `old` is never changed, and all indexes count in it. `lines` has the regions so far spliced in, so
// the difference between the totals of the two is how far everything after those regions has moved.
//
//   1 [p]a   2 [blockquote/p]b   3 [blockquote/p]c   4 [p]d
//   Line 2 becomes [p]b, which leaves no quote open. So line 3 is rendered again too, and now opens
//   the quote. After it the frames are as before, and line 4 is not looked at.

/** A stretch of lines that was rendered again. The frames around it are as they were. */
export interface Region {
  /** The first old line, and all of them. */
  readonly start: Located<Line>
  readonly old: readonly Line[]
  /** Its old positions. */
  readonly from: number
  readonly to: number
  /** Its new position and what it shows now. */
  readonly pos: number
  readonly output: Output
}

export interface Rerendering {
  readonly mirror: Mirror
  readonly regions: readonly Region[]
}

/**
 * Apply operations, summed up in `pieces`, to a mirror. Lines with an index in `touched` are
 * rendered again even if unchanged.
 */
export function rerender(
  mirror: Mirror,
  pieces: PieceTable,
  touched: readonly Range[] = [],
): Rerendering {
  const { codec, lines: old } = mirror
  const stretches = stretchesOf(mirror, pieces, touched).reverse()
  const regions: Region[] = []
  let lines = old
  for (let first; (first = stretches.at(-1));) {
    const start = mirror.at(first.from)
    const pos = start.pos + lines.size - old.size
    const output: Output = { tokens: [], spots: [], pos }
    const rendered: Line[] = []
    let offset = start.offset + lines.length - old.length
    let frames = mirror.framesBefore(start.index)
    let index = start.index
    const goesOn = (): boolean =>
      index < old.count &&
      (index === old.count - 1 || !sameFrames(frames, mirror.framesBefore(index)))
    do {
      const stretch = stretches.at(-1)?.from === index ? stretches.pop() : undefined
      const raw = stretch?.lines ?? [old.get(index)]
      index = stretch?.to ?? index + 1
      raw.forEach((line, i) => {
        const next = raw[i + 1] ?? old.get(index)
        const done = renderLine(codec, frames, line, next, offset + (line.shift ?? 0), output)
        rendered.push(done)
        frames = done.placement.frames
        offset += done.length
      })
    } while (goesOn())
    const moved = lines.count - old.count
    lines = lines.splice(start.index + moved, index + moved, rendered)
    const to = index < old.count ? mirror.at(index).pos : old.size
    regions.push({ start, old: old.slice(start.index, index), from: start.pos, to, pos, output })
  }
  return { mirror: regions.length ? new Mirror(codec, lines) : mirror, regions }
}
