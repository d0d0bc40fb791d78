import type { Node } from "prosemirror-model"
import type { Marker } from "../format/marker.js"
import type { MarkValue } from "../format/marks.js"
import { END, FRONT_MATTER, WRAPS } from "../format/names.js"
import { runLength } from "../format/runs.js"
import { isDocMarker } from "./inline.js"
import { readLines, storedOffset, type Line } from "./line.js"
import type { Mirror } from "./mirror.js"
import { unknownAttrs } from "./origins.js"
import { parentLimit, pathOf } from "./path.js"
import { isFiller, LAST } from "./place.js"
import type { Located } from "./rope.js"
import { shownNode } from "./survivors.js"
import { opensOversizedTable } from "./table.js"

/** Something stored that the schema does not know, or that does not show as it is stored. */
export interface Finding {
  readonly kind:
    | "unknown-block"
    | "unknown-embed"
    | "unknown-mark"
    | "unknown-attribute"
    | "hidden-mark"
    | "hidden-embed"
    | "hidden-block"
    | "repaired"
    | "too-deep"
    | "too-large"
  /** The stored name of the block, embed, mark or attribute. */
  readonly name: string
  /** Where it is in the rendered document. */
  readonly pos: number
}

function findInLine({ codec, lines }: Mirror, at: Located<Line>, findings: Finding[]): void {
  const { line } = at
  const { marker, shown, placement } = line
  const { lead, own, body, repaired } = placement
  let pos = at.pos + Math.max(own < 0 ? body : own, 0)
  const add = (kind: Finding["kind"], name: string): unknown => findings.push({ kind, name, pos })
  const addAttrs = (stored: Marker, node: Node | null): void => {
    if (node)
      for (const key of unknownAttrs(codec, stored, node).keys()) add("unknown-attribute", key)
  }
  const addHidden = (name: string, value: MarkValue, node: Node | null): unknown =>
    node &&
    codec.marks.readOne(name, value)?.isInSet(node.marks) === false &&
    add("hidden-mark", name)

  if (marker) {
    const opened = lead.flatMap((token) => (token && codec.carriedBy(token)?.type) || [])
    const unshown = repaired ? pathOf(codec, marker).filter(({ type }) => !type) : []
    for (const name of new Set([...opened, ...unshown.map(({ name }) => name)]))
      add("unknown-block", name)
    addAttrs(marker, shownNode(line))
    for (const [name, value] of codec.marksIn(marker.attrs)) addHidden(name, value, shownNode(line))
    if (marker.parents.length > parentLimit(codec, marker)) add("too-deep", marker.type)
  }
  if (opensOversizedTable(shown)) add("too-large", shown!.type)
  const isFilled = lead.some((_, index) => isFiller(placement, index))
  // What the last block lacks is made up by the end of the field, which has no marker.
  const filled = isFilled && (shown === LAST ? lines.get(at.index - 1).marker : marker)
  const isSilent = marker && (marker.type === END || marker.attrs.has(WRAPS))
  if (repaired && !lead.length) add("hidden-block", (marker ?? shown)!.type)
  else if (repaired || (line.shift !== null && !isSilent)) add("repaired", (marker ?? shown)!.type)
  else if (filled) add("repaired", filled.type)

  const spots = new Map(readLines(codec, at, [line]).spots.map((spot) => [spot.from, spot]))
  let offset = storedOffset(at) + (marker ? 1 : 0)
  pos = at.pos + lead.length
  for (const run of line.runs) {
    const { value, marks } = run
    const spot = spots.get(offset)
    offset += runLength(run)
    pos = spot?.to ?? pos
    if (typeof value !== "string" && value.type !== END && !isDocMarker(run)) {
      if (!spot) add("hidden-embed", value.type)
      else if (spot.token!.type === codec.unknownLeaf) add("unknown-embed", value.type)
      else addAttrs(value, spot.token)
    }
    if (spot?.token)
      for (const [name, stored] of marks) {
        if (!codec.marks.knows(name)) add("unknown-mark", name)
        else addHidden(name, stored, spot.token)
      }
    pos += spot?.size ?? 0
  }
}

export function findingsOf(mirror: Mirror): Finding[] {
  const findings: Finding[] = []
  const top = mirror.top()
  for (const { marker } of mirror.docMarkers())
    for (const name of unknownAttrs(mirror.codec, marker, top).keys())
      if (name !== FRONT_MATTER) findings.push({ kind: "unknown-attribute", name, pos: 0 })
  for (let index = 0; index < mirror.lines.count; index++)
    findInLine(mirror, mirror.at(index), findings)
  return findings
}
