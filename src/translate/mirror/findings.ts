import type { Node } from "prosemirror-model"
import type { Marker } from "../../format/marker.js"
import type { MarkValue } from "../../format/marks.js"
import { END, FRONT_MATTER, isNoteName, MARKED, VERBATIM, WRAPS } from "../../format/names.js"
import { runLength, type Run } from "../../format/runs.js"
import type { NodeCodec } from "../../schema/node-codec.js"
import { unknownAttrs } from "../base/origins.js"
import { parentLimit, pathOf } from "../base/path.js"
import type { Located } from "../base/rope.js"
import { isDocMarker, type Spot } from "../render/inline.js"
import { readLines, shownNode, storedOffset, type Line } from "../render/line.js"
import { isFiller, LAST } from "../render/place.js"
import { opensOversizedTable } from "../render/table.js"
import type { Mirror } from "./mirror.js"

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
    | "unfinished-merge"
  /** The stored name of the block, embed, mark or attribute. For a merge, what is left to do. */
  readonly name: string
  /** Where it is in the rendered document. */
  readonly pos: number
}

type Add = (kind: Finding["kind"], name: string) => void

/** The attributes of a marker that `node`, its rendering, does not show. */
function addAttrs(codec: NodeCodec, marker: Marker, node: Node, add: Add): void {
  for (const key of unknownAttrs(codec, marker, node).keys())
    if (key !== MARKED + VERBATIM) add("unknown-attribute", key)
}

/** Whether the schema knows a stored mark, yet `node` is without it, as text in a code block is. */
function isHiddenMark(codec: NodeCodec, name: string, value: MarkValue, node: Node): boolean {
  return codec.marks.readOne(name, value)?.isInSet(node.marks) === false
}

/** What a line's block marker holds that is unknown or does not show. */
function findInMarker(codec: NodeCodec, line: Line, marker: Marker, add: Add): void {
  const { lead, repaired } = line.placement
  // An unknown block shows as a placeholder, or not at all where the schema has no place for one.
  const opened = lead.flatMap((token) => (token && codec.carriedBy(token)?.type) || [])
  const unshown = repaired ? pathOf(codec, marker).filter(({ type }) => !type) : []
  for (const name of new Set([...opened, ...unshown.map(({ name }) => name)]))
    add("unknown-block", name)
  const node = shownNode(line)
  if (node) {
    addAttrs(codec, marker, node, add)
    for (const [name, value] of codec.marksIn(marker.attrs))
      if (isHiddenMark(codec, name, value, node)) add("hidden-mark", name)
  }
  if (marker.parents.length > parentLimit(codec, marker)) add("too-deep", marker.type)
}

/** Whether a line's block is hidden, moved, changed, or given nodes that are not stored. */
function findRepair({ lines }: Mirror, { line, index }: Located<Line>, add: Add): void {
  const { marker, shown, placement, shift } = line
  const { lead, repaired } = placement
  if (opensOversizedTable(shown)) add("too-large", shown!.type)
  const isFilled = lead.some((_, at) => isFiller(placement, at))
  // What the last block lacks is made up by the end of the field, which has no marker.
  const filled = isFilled && (shown === LAST ? lines.get(index - 1).marker : marker)
  // An end marker or a mere wrapper has nothing of its own to show, so moving it changes nothing.
  const isSilent = marker && (marker.type === END || marker.attrs.get(WRAPS) === true)
  if (repaired && !lead.length) add("hidden-block", (marker ?? shown)!.type)
  else if (repaired || (shift !== null && !isSilent)) add("repaired", (marker ?? shown)!.type)
  else if (filled) add("repaired", filled.type)
}

/** What a run of text or an embed holds that is unknown or does not show. `spot` is where it shows. */
function findInRun(codec: NodeCodec, run: Run, spot: Spot | undefined, add: Add): void {
  const { value, marks } = run
  const node = spot?.token
  if (typeof value !== "string" && value.type !== END && !isDocMarker(run)) {
    if (!node) add("hidden-embed", value.type)
    else if (node.type === codec.unknownLeaf) add("unknown-embed", value.type)
    else addAttrs(codec, value, node, add)
  }
  if (node)
    for (const [name, stored] of marks) {
      if (isNoteName(name) || name === VERBATIM) continue
      if (!codec.marks.knows(name)) add("unknown-mark", name)
      else if (isHiddenMark(codec, name, stored, node)) add("hidden-mark", name)
    }
}

/** The findings of one line: first of its block, and then of each run, at the position of each. */
function findInLine(mirror: Mirror, at: Located<Line>, findings: Finding[]): void {
  const { codec } = mirror
  const { line } = at
  const { lead, own, body } = line.placement
  const addAt =
    (pos: number): Add =>
    (kind, name) =>
      findings.push({ kind, name, pos })
  const addToBlock = addAt(at.pos + Math.max(own < 0 ? body : own, 0))
  if (line.marker) findInMarker(codec, line, line.marker, addToBlock)
  findRepair(mirror, at, addToBlock)

  const spots = new Map(readLines(codec, at, [line]).spots.map((spot) => [spot.from, spot]))
  let offset = storedOffset(at) + (line.marker ? 1 : 0)
  // A hidden run is reported at the end of the last one that shows.
  let end = at.pos + lead.length
  for (const run of line.runs) {
    const spot = spots.get(offset)
    findInRun(codec, run, spot, addAt(spot?.to ?? end))
    offset += runLength(run)
    if (spot) end = spot.to + spot.size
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
