import { Mark, type Node } from "prosemirror-model"
import type { Run } from "../../../format/runs.js"
import type { NodeCodec } from "../../../schema/node-codec.js"
import type { Range } from "../../base/matches.js"
import type { Op } from "../../base/op.js"
import { PieceTable, type Revision } from "../../base/piece-table.js"
import { Point } from "../../base/point.js"
import { Mirror } from "../../mirror/mirror.js"
import { revisedLines } from "../../mirror/revised-lines.js"
import { storedLength, type Line } from "../../render/line.js"

// What the short cuts share. A plain line shows as a textblock of nothing but its text, so an edit
// to that text changes no marker, and the line need not be rendered again to know how it looks.

export const SURROGATE = /[\ud800-\udfff]/

const isText = ({ value }: Run): boolean => typeof value === "string"

/** Whether a line is in its stored place, and shows as a textblock of nothing but its text. */
export function isPlain({ marker, runs, shift, length, size, placement }: Line): boolean {
  return (
    shift === null &&
    placement.body >= 0 &&
    size - placement.lead.length === length - (marker ? 1 : 0) &&
    runs.length > 0 &&
    runs.every(isText)
  )
}

/** Whether runs of text show as the content of a textblock. */
function showAs(codec: NodeCodec, runs: readonly Run[], { type, content }: Node): boolean {
  if (runs.length !== content.childCount) return false
  for (let index = 0; index < runs.length; index++) {
    const { text, marks } = content.content[index]
    const run = runs[index]
    if (text !== run.value || !Mark.sameSet(marks, codec.marks.read(run.marks, type))) return false
  }
  return true
}

/**
 * The mirror after the operations that Automerge made of a short cut's plan. Null unless they changed
 * only the text and marks of the lines in `range`, and those now show as they do in `doc`.
 */
export function followPlainEdit(
  mirror: Mirror,
  range: Range,
  ops: readonly Op[],
  doc: Node,
): Mirror | null {
  const { codec, lines } = mirror
  const old = lines.slice(range.from, range.to)
  const start = mirror.at(range.from)
  const end = old.reduce((sum, { length }) => sum + length, start.offset)
  const revisions = new PieceTable(lines.length, ops).revisions()
  const isInside = ({ from, to, piece }: Revision): boolean =>
    from >= start.offset + (old[0].marker && !piece?.restyled ? 1 : 0) &&
    to <= end &&
    typeof piece?.value !== "object"
  if (!revisions.every(isInside)) return null
  const revised = revisedLines(mirror, range, revisions)
  if (revised.length !== old.length) return null

  let { pos } = start
  let point = Point.at(doc, pos)
  for (const [index, raw] of revised.entries()) {
    const { marks, runs } = raw
    const line = old[index]
    const textStart = pos + line.placement.lead.length
    while (point.pos < textStart && !point.atEnd) point = point.next()
    const isAtStart = point.pos === textStart && !point.index
    if (line.runs.length && !(isAtStart && showAs(codec, runs, point.parent))) return null
    const length = storedLength(raw)
    const size = line.size + length - line.length
    old[index] = { ...line, marks, runs: runs.length ? runs.slice() : line.runs, length, size }
    pos += size
  }
  return new Mirror(codec, lines.splice(range.from, range.to, old))
}
