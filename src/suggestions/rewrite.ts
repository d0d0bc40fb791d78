import { Slice } from "prosemirror-model"
import { Selection, type EditorState, type Transaction } from "prosemirror-state"
import { ReplaceStep, type Step, type Transform } from "prosemirror-transform"
import { startOver } from "../sync/editor/start-over.js"

// A transaction is changed in place before it is applied, so that it works with any host. Deleting
// the text and putting it back in a second transaction would cost it its identity in Automerge.

export interface Meant {
  /** The edit as it was meant, with no notes. */
  readonly made: Transaction
  /** The steps that suggest it, and the selection after those. */
  readonly transform: Transform
  readonly selection: Selection
}

/** Give a transaction the steps of its tracked form, in the place of its own. */
export function rewrite(tr: Transaction, state: EditorState, meant: Meant): void {
  const { made, transform, selection } = meant
  const { storedMarks, storedMarksSet } = made.storedMarksSet ? made : tr
  const { steps, mapping } = transform
  let movesText = false
  for (const map of mapping.maps) map.forEach(() => (movesText = true))
  // The history groups edits by the ranges that they replace, and a suggested deletion replaces none.
  // Empty steps at the caret let a run of Backspaces be undone at once.
  const groups = steps.length > 0 && !movesText && made.doc.content.size < made.before.content.size
  const mark = (pos: number): unknown => tr.step(new ReplaceStep(pos, pos, Slice.empty))
  // Likewise, an undo takes the caret back only to a place that it changes, such as the source of a move.
  const leavesPlace = steps.length > 0 && tr.mapping.mapResult(state.selection.head).deletedAcross

  // An app's own step that leaves the document alone is there for some plugin, and stays.
  const signals = tr.steps.filter((_, index) => tr.docs[index] === (tr.docs[index + 1] ?? tr.doc))

  startOver(tr, tr.before)
  if (groups || leavesPlace) mark(state.selection.head)
  for (const step of steps) tr.step(step)
  for (const step of signals) tr.maybeStep(step)
  if (groups) mark(selection.head)
  tr.setSelection(Selection.fromJSON(tr.doc, selection.toJSON()))
  if (storedMarksSet) tr.setStoredMarks(storedMarks)
}

/** Add steps that only change notes to a transaction. */
export function extend(tr: Transaction, steps: readonly Step[]): void {
  if (!steps.length) return
  const { storedMarks, storedMarksSet } = tr
  for (const step of steps) tr.step(step)
  if (storedMarksSet) tr.setStoredMarks(storedMarks)
}
