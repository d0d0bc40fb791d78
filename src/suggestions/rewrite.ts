import { Slice } from "prosemirror-model"
import { Selection, TextSelection, type EditorState, type Transaction } from "prosemirror-state"
import { Mapping, ReplaceStep, type Mappable, type MapResult } from "prosemirror-transform"
import type { Tracked } from "../translate/tracking/track.js"
import { sizeOfUnit } from "../translate/tracking/units.js"

// A transaction is changed in place before it is applied, so that it works with any host. Deleting
// the text and putting it back in a second transaction would cost it its identity in Automerge.

/** Maps positions of the document that the command made to the one with the notes. */
function mappingOf({ units, positions, range, content }: Tracked): Mappable {
  const shown = units.flatMap((unit) =>
    unit.fresh && positions.has(unit)
      ? { unit, from: unit.fresh.pos, to: positions.get(unit)! }
      : [],
  )
  const map = (pos: number, side = 1): number => {
    const end = range.from + content.size
    if (pos < range.from || pos > range.to) return pos < range.from ? pos : pos - range.to + end
    const index = shown.findIndex(({ unit, from }) => from + sizeOfUnit(unit) > pos)
    const [last, next] = index < 0 ? [shown.at(-1), undefined] : [shown[index - 1], shown[index]]
    const touchesLast = last ? last.from + sizeOfUnit(last.unit) === pos : pos === range.from
    const isInText = next && next.from <= pos
    if (touchesLast && !(isInText && side > 0)) return last ? last.to + pos - last.from : pos
    return next ? next.to + pos - next.from : pos - range.to + end
  }
  return { map, mapResult: (pos, side) => ({ pos: map(pos, side), deleted: false }) as MapResult }
}

/**
 * Where the caret goes. It follows what was typed. Where something was only deleted, it goes before
 * that after Backspace, and otherwise past it, so that pressing the key again goes on deleting.
 */
function caretAfter(state: EditorState, pos: number, tracked: Tracked, mapping: Mappable): number {
  const { units, positions } = tracked
  const { empty, head } = state.selection
  const index = units.findLastIndex(({ fresh }) => fresh && fresh.pos < pos)
  const before = mapping.map(pos, -1)
  if ((units[index] && !units[index].old) || (empty && pos < head)) return before
  let past = before
  for (const unit of units.slice(index + 1)) {
    if (unit.fresh || (unit.line && !(empty && unit.node.isTextblock))) break
    past = (positions.get(unit) ?? past) + sizeOfUnit(unit)
  }
  return past
}

function selectionAfter(state: EditorState, made: Selection, tracked: Tracked): Selection {
  const { doc } = tracked.transform
  const mapping = mappingOf(tracked)
  const at = (pos: number) => doc.resolve(Math.min(Math.max(pos, 0), doc.content.size))
  if (!(made instanceof TextSelection))
    try {
      return made.map(doc, mapping)
    } catch {
      return Selection.near(at(mapping.map(made.from)))
    }
  if (made.empty) {
    const $caret = at(caretAfter(state, made.head, tracked, mapping))
    return TextSelection.between($caret, $caret)
  }
  const [anchor, head] = [made.anchor, made.head].map((pos) =>
    mapping.map(pos, pos === made.from ? 1 : -1),
  )
  return TextSelection.between(at(anchor), at(head))
}

/** Give a transaction the steps of its tracked form, in the place of its own. */
export function rewrite(tr: Transaction, state: EditorState, tracked: Tracked): void {
  const { storedMarks, storedMarksSet } = tr
  const selection = selectionAfter(state, tr.selection, tracked)
  const { steps, mapping } = tracked.transform
  let movesText = false
  for (const map of mapping.maps) map.forEach(() => (movesText = true))
  // The history groups edits by the ranges that they replace, and a suggested deletion replaces none.
  // Empty steps at the caret let a run of Backspaces be undone at once.
  const groups = steps.length > 0 && !movesText && tr.doc.content.size < tr.before.content.size
  const mark = (pos: number): unknown => groups && tr.step(new ReplaceStep(pos, pos, Slice.empty))

  // An app's own step that leaves the document alone is there for some plugin, and stays.
  const signals = tr.steps.filter((_, index) => tr.docs[index] === (tr.docs[index + 1] ?? tr.doc))

  Object.assign(tr, { doc: tr.before, steps: [], docs: [], mapping: new Mapping() })
  mark(state.selection.head)
  for (const step of steps) tr.step(step)
  for (const step of signals) tr.maybeStep(step)
  mark(selection.head)
  tr.setSelection(Selection.fromJSON(tr.doc, selection.toJSON()))
  if (storedMarksSet) tr.setStoredMarks(storedMarks)
}

/** Add steps that only change notes to a transaction. */
export function extend(tr: Transaction, { transform }: Tracked): void {
  const { storedMarks, storedMarksSet } = tr
  for (const step of transform.steps) tr.step(step)
  if (storedMarksSet) tr.setStoredMarks(storedMarks)
}
