import { Mark, type Node } from "prosemirror-model"
import { markSet, NO_MARKS } from "../format/marks.js"
import { cutRun, pushRun, runLength, type Run } from "../format/runs.js"
import type { NodeCodec } from "../schema/node-codec.js"
import { Cursor } from "./cursor.js"
import type { Op } from "./draft.js"
import { opsFromEdits, type Edit } from "./edits.js"
import { inherited } from "./inherit.js"
import type { Line } from "./line.js"
import type { Range } from "./matches.js"
import { Mirror } from "./mirror.js"
import type { Plan } from "./plan.js"
import type { Located } from "./rope.js"

// A short cut for the commonest edit: one inside a block that holds only text, before and after. Its
// offsets are its positions less a constant, and no marker can be concerned. It gives the same
// operations as the general path, which takes over whenever the result is not the expected one.

/** New text, or none, for a range within one textblock. */
export interface TextEdit extends Range {
  readonly text: Node | null
}

export interface TypingPlan extends Plan {
  readonly at: Located<Line>
}

export const SURROGATE = /[\ud800-\udfff]/

const isText = ({ value }: Run): boolean => typeof value === "string"

function runsBetween(runs: readonly Run[], from: number, to: number): Run[] {
  const found: Run[] = []
  for (let i = 0, start = 0; i < runs.length && start < to; start += runLength(runs[i++])) {
    const end = Math.min(runLength(runs[i]), to - start)
    if (end > Math.max(from - start, 0)) found.push(cutRun(runs[i], Math.max(from - start, 0), end))
  }
  return found
}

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

/** The plan for an edit of text, or null if it is not that simple. */
export function planTyping(mirror: Mirror, { from, to, text }: TextEdit): TypingPlan | null {
  const { codec } = mirror
  const at = mirror.beforePos(from)
  const { runs, length, size, placement } = at.line
  const start = at.pos + placement.lead.length
  const end = at.pos + size
  const isEmptied = from === start && to === end && !text
  if (!isPlain(at.line) || from < start || to > end || isEmptied) return null
  const around = runsBetween(runs, from - start - 1, to - start + 1)
  if (around.some(({ value }) => SURROGATE.test(value as string))) return null

  const offset = at.offset + length - end + from
  const edits: Edit[] = []
  if (text) {
    const parent = placement.lead[placement.body]!.type
    const before = from > start ? around[0].marks : at.line.marks
    const was = before.size ? inherited(codec, before, mirror.marksAt(offset)) : NO_MARKS
    const value = codec.marks.edit(was, codec.marks.read(was, parent), text.marks, "typed")
    edits.push({ at: offset, size: text.nodeSize, insert: text.text, marks: { was, value } })
  }
  if (from < to) edits.push({ at: offset, size: to - from, remove: true })
  const inserted = text ? [{ from, to: from + text.nodeSize }] : []
  return { at, ops: opsFromEdits(edits), touched: [{ from: at.index, to: at.index + 1 }], inserted }
}

/** Whether runs of text show as the content of a textblock. */
export function showAs(codec: NodeCodec, runs: readonly Run[], { type, content }: Node): boolean {
  if (runs.length !== content.childCount) return false
  for (let index = 0; index < runs.length; index++) {
    const { text, marks } = content.content[index]
    const run = runs[index]
    if (text !== run.value || !Mark.sameSet(marks, codec.marks.read(run.marks, type))) return false
  }
  return true
}

/** The mirror after the operations that Automerge made of such a plan, if it then renders as `doc`. */
export function followTyping(
  mirror: Mirror,
  { at }: TypingPlan,
  ops: readonly Op[],
  doc: Node,
): Mirror | null {
  const { codec } = mirror
  const { line } = at
  const start = at.offset + (line.marker ? 1 : 0)
  let { runs } = line
  let textLength = line.length - (start - at.offset)
  for (const op of ops) {
    if (op.kind === "marker" || (op.kind === "insert" && typeof op.value !== "string")) return null
    const from = op.at - start
    const to = op.kind === "insert" ? from : from + op.size
    if (from < 0 || to > textLength) return null
    const next = runsBetween(runs, 0, from)
    if (op.kind === "insert") pushRun(next, { value: op.value, marks: op.marks! })
    else if (op.kind === "mark")
      for (const { value, marks } of runsBetween(runs, from, to))
        pushRun(next, { value, marks: markSet([...marks, [op.name, op.value]]) })
    for (const run of runsBetween(runs, to, textLength)) pushRun(next, run)
    if (op.kind !== "mark")
      textLength += op.kind === "insert" ? (op.value as string).length : -op.size
    runs = next.slice()
  }

  const { length: leadSize } = line.placement.lead
  if (!showAs(codec, runs, Cursor.at(doc, at.pos + leadSize).parent)) return null
  const typed = {
    ...line,
    runs,
    length: start - at.offset + textLength,
    size: leadSize + textLength,
  }
  return new Mirror(codec, mirror.lines.splice(at.index, at.index + 1, [typed]))
}
