import type { Node } from "prosemirror-model"
import { Selection, TextSelection } from "prosemirror-state"
import type { EditorView } from "prosemirror-view"
import { notedUnits } from "../translate/tracking/noted-units.js"
import { notesOf } from "../translate/tracking/notes.js"

// Moves the caret before the browser acts on a key, since it knows nothing of deleted text that stays.

const hasDeletion = (node: Node | null): boolean =>
  !!node && [...notesOf(node).byId.values()].some(({ del }) => del !== undefined)

/** Before Backspace (-1) or Delete (1), move the caret past text that is already suggested as deleted. */
export function skipDeleted({ state, dispatch }: EditorView, direction: -1 | 1): void {
  const { empty, $head } = state.selection
  if (!empty || !hasDeletion(direction < 0 ? $head.nodeBefore : $head.nodeAfter)) return
  const deleted = notedUnits(state.doc).all.filter(({ line, del }) => !line && del.size)
  let { pos } = $head
  for (const unit of direction < 0 ? deleted.reverse() : deleted) {
    const [from, to] = [unit.pos, unit.pos + unit.node.nodeSize]
    if (from <= pos && pos <= to) pos = direction < 0 ? from : to
  }
  if (pos !== $head.pos) dispatch(state.tr.setSelection(TextSelection.create(state.doc, pos)))
}

/**
 * Suggest deleting the selection before an input method writes over it, since putting it back would
 * break the composition off. The caret goes to its start, where the browser expects the new text.
 */
export function clearForComposition(view: EditorView): void {
  const { empty, from } = view.state.selection
  if (empty) return
  view.dispatch(view.state.tr.deleteSelection())
  const { tr, doc } = view.state
  view.dispatch(tr.setSelection(Selection.near(doc.resolve(Math.min(from, doc.content.size)))))
}
