import { Mark, type Node } from "prosemirror-model"
import { markSet, NO_MARKS } from "../format/marks.js"
import { cutRun, pushRun, runLength, type Run } from "../format/runs.js"
import type { NodeCodec } from "../schema/node-codec.js"
import { Cursor } from "./cursor.js"
import type { Op } from "./draft.js"
import { opsFromEdits, type Edit } from "./edits.js"
import { inherited } from "./inherit.js"
import type { Line } from "./line.js"
import { Mirror } from "./mirror.js"
import type { Plan } from "./plan.js"
import type { Located } from "./rope.js"

// A short cut for the commonest edit: one inside a block that holds only text, before and after. Its
// offsets are its positions less a constant, and no marker can be concerned. It gives the same
// operations as the general path, which takes over whenever the result is not the expected one.

/** An edit within one textblock: new text for a range, or new marks on it. */
export interface TextEdit {
  readonly from: number
  readonly to: number
  readonly text?: Node | null
  readonly restyle?: { readonly mark: Mark; readonly isAdded: boolean }
}

export interface TypingPlan extends Plan {
  readonly at: Located<Line>
}

const SURROGATE = /[\ud800-\udfff]/

function runsBetween(runs: readonly Run[], from: number, to: number): Run[] {
  const found: Run[] = []
  for (let i = 0, start = 0; i < runs.length && start < to; start += runLength(runs[i++])) {
    const end = Math.min(runLength(runs[i]), to - start)
    if (end > Math.max(from - start, 0)) found.push(cutRun(runs[i], Math.max(from - start, 0), end))
  }
  return found
}

/** The line of a text edit and its edits to the store, or null if it is not that simple. */
export function editsInLine(
  mirror: Mirror,
  { from, to, text, restyle }: TextEdit,
): { at: Located<Line>; edits: Edit[] } | null {
  const { codec } = mirror
  const at = mirror.beforePos(from)
  const { marker, runs, shift, length, size, placement } = at.line
  const start = at.pos + placement.lead.length
  const textLength = size - placement.lead.length
  const isPlain =
    shift === null &&
    placement.body >= 0 &&
    textLength === length - (marker ? 1 : 0) &&
    runs.every(({ value }) => typeof value === "string")
  const isInside = from >= start && to <= start + textLength
  if (!isPlain || !isInside || !textLength || (to - from === textLength && !text && !restyle))
    return null
  const around = runsBetween(runs, from - start - 1, to - start + 1)
  if (around.some(({ value }) => SURROGATE.test(value as string))) return null

  const parent = placement.lead[placement.body]!.type
  let offset = at.offset + length - textLength + from - start
  const edits: Edit[] = []
  if (text) {
    const before = from > start ? around[0].marks : at.line.marks
    const was = before.size ? inherited(codec, before, mirror.marksAt(offset)) : NO_MARKS
    const value = codec.marks.edit(was, codec.marks.read(was, parent), text.marks)
    edits.push({ at: offset, size: text.nodeSize, insert: text.text, marks: { was, value } })
  }
  if (restyle)
    for (const run of runsBetween(runs, from - start, to - start)) {
      const value = codec.marks.toggle(run.marks, parent, restyle.mark, restyle.isAdded)
      edits.push({ at: offset, size: runLength(run), marks: { was: run.marks, value } })
      offset += runLength(run)
    }
  else if (from < to) edits.push({ at: offset, size: to - from, remove: true })
  return { at, edits }
}

export function planTyping(mirror: Mirror, edit: TextEdit): TypingPlan | null {
  const found = editsInLine(mirror, edit)
  if (!found) return null
  const { at, edits } = found
  const { from, text } = edit
  const inserted = text ? [{ from, to: from + text.nodeSize }] : []
  return { at, ops: opsFromEdits(edits), touched: [{ from: at.index, to: at.index + 1 }], inserted }
}

/** Whether runs of text show as the content of the textblock that starts at `pos`. */
export function showAs(codec: NodeCodec, runs: readonly Run[], doc: Node, pos: number): boolean {
  const { parent } = Cursor.at(doc, pos)
  const isShown = (run: Run, index: number): boolean => {
    const { text, marks } = parent.child(index)
    return text === run.value && Mark.sameSet(marks, codec.marks.read(run.marks, parent.type))
  }
  return runs.length === parent.childCount && runs.every(isShown)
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
  if (!showAs(codec, runs, doc, at.pos + leadSize)) return null
  const typed = {
    ...line,
    runs,
    length: start - at.offset + textLength,
    size: leadSize + textLength,
  }
  return new Mirror(codec, mirror.lines.splice(at.index, at.index + 1, [typed]))
}
