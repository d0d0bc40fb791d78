import type { Node } from "prosemirror-model"
import { TextSelection } from "prosemirror-state"
import type { EditorView } from "prosemirror-view"
import { notedUnits } from "../translate/tracking/noted-units.js"
import { notesOf } from "../translate/tracking/notes.js"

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
