import { type Node } from "prosemirror-model"
import { ReplaceStep, type Step } from "prosemirror-transform"
import { NO_MARKS } from "../../../format/marks.js"
import { cutRun, runLength, type Run } from "../../../format/runs.js"
import { inherited } from "../../base/inherit.js"
import type { Range } from "../../base/matches.js"
import type { Mirror } from "../../mirror/mirror.js"
import type { Plan } from "../plan.js"
import { opsFromEdits, type UnitEdit } from "../unit-edits.js"
import { isPlain, SURROGATE } from "./plain-lines.js"

// A short cut for the commonest edit: one inside a block that holds only text, before and after. Its
// offsets are its positions less a constant, and no marker can be concerned. It gives the same
// operations as the general path, which takes over whenever the result is not the expected one.

/** New text, or none, for a range within one textblock. */
export interface TextEdit extends Range {
  readonly text: Node | null
}

function runsBetween(runs: readonly Run[], from: number, to: number): Run[] {
  const found: Run[] = []
  for (let i = 0, start = 0; i < runs.length && start < to; start += runLength(runs[i++])) {
    const end = Math.min(runLength(runs[i]), to - start)
    if (end > Math.max(from - start, 0)) found.push(cutRun(runs[i], Math.max(from - start, 0), end))
  }
  return found
}

/** The plan for an edit of text, or null if it is not that simple. */
export function planTyping(mirror: Mirror, { from, to, text }: TextEdit): Plan | null {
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
  const edits: UnitEdit[] = []
  if (text) {
    const parent = placement.lead[placement.body]!.type
    const before = from > start ? around[0].marks : at.line.marks
    const was = before.size ? inherited(codec, before, mirror.marksAt(offset)) : NO_MARKS
    const value = codec.marks.edit(was, codec.marks.read(was, parent), text.marks, "typed")
    edits.push({ at: offset, size: text.nodeSize, insert: text.text, marks: { was, value } })
  }
  if (from < to) edits.push({ at: offset, size: to - from, remove: true })
  const inserted = text ? [{ from, to: from + text.nodeSize }] : []
  return { ops: opsFromEdits(edits), touched: [{ from: at.index, to: at.index + 1 }], inserted }
}

/** The step as an edit of text alone, if it may be one. */
export function textEditOf(step: Step): TextEdit | null {
  if (step.constructor !== ReplaceStep) return null
  const { from, to, slice } = step as ReplaceStep
  const text = slice.content.firstChild
  return !text || (text.isText && slice.content.childCount === 1) ? { from, to, text } : null
}
