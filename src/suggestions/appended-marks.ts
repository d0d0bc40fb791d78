import type { Node } from "prosemirror-model"
import { Selection, type EditorState, type Transaction } from "prosemirror-state"
import { AddMarkStep, RemoveMarkStep, ReplaceStep } from "prosemirror-transform"
import type { Append } from "../editing/passing-deleted.js"
import { differingRange } from "../translate/diff/matching.js"
import { tryStep } from "../translate/diff/transforms.js"
import { livingState, shownPos } from "./living-state.js"
import { isSuggesting, UNTRACKED } from "./state.js"

// A plugin that links addresses reads the word before the caret, deleted letters included. With "two"
// replaced by "example.com", it would link to twoexample.com. So it is asked about the living document.

/** The transaction that makes `doc` in one step: at the selection if it can be, as typing and Enter do. */
function editTo(state: EditorState, doc: Node): Transaction | undefined {
  const differing = differingRange(state.doc, doc)
  if (!differing) return
  const growth = doc.content.size - state.doc.content.size
  for (const { from, to } of [state.selection, { from: differing.from, to: differing.endA }]) {
    const { tr } = state
    const step = from <= to + growth && new ReplaceStep(from, to, doc.slice(from, to + growth))
    if (step && tryStep(tr, step) && tr.doc.eq(doc)) return tr
  }
}

/** Has an `appendTransaction` that only sets marks answer a suggestion as it would the edit itself. */
export function overLiving(append: Append): Append {
  return (transactions, before, after) => {
    const isTracked = isSuggesting(after) && transactions.some((tr) => tr.getMeta(UNTRACKED))
    if (!isTracked) return append(transactions, before, after)
    const found = livingState(after)
    const [old, fresh] = [livingState(before)?.start ?? before, found?.start ?? after]
    const edit = editTo(old, fresh.doc)
    if (!edit) return null
    for (const tr of transactions) Object.assign(Reflect.get(edit, "meta"), Reflect.get(tr, "meta"))
    edit.setSelection(Selection.fromJSON(edit.doc, fresh.selection.toJSON()))
    const marking = append([edit], old, fresh)
    if (!marking || !found) return marking
    const { tr, storedMarks } = after
    for (const step of marking.steps) {
      if (!(step instanceof AddMarkStep || step instanceof RemoveMarkStep)) continue
      const [from, to] = [shownPos(found.living, step.from, 1), shownPos(found.living, step.to, -1)]
      if (step instanceof AddMarkStep) tr.addMark(from, to, step.mark)
      else tr.removeMark(from, to, step.mark)
    }
    return tr.setStoredMarks(storedMarks)
  }
}
