import type { ResolvedPos } from "prosemirror-model"
import { Selection, TextSelection, type EditorState } from "prosemirror-state"
import type { EditorView } from "prosemirror-view"
import { notedUnits } from "../translate/tracking/noted-units.js"
import { hasDeletion } from "../translate/tracking/notes.js"
import { livingState, shownPos } from "./living-state.js"

// Moves the caret before the browser acts on a key, since it knows nothing of deleted text that stays.

/** The far end of the deleted text that is before (-1) or after (1) a position, in its block. */
function pastText($pos: ResolvedPos, direction: -1 | 1): number {
  let { pos } = $pos
  const next = direction < 0 ? $pos.nodeBefore : $pos.nodeAfter
  if (!next || !hasDeletion(next)) return pos
  const deleted = notedUnits($pos.doc).all.filter(({ line, del }) => !line && del.size)
  for (const unit of direction < 0 ? deleted.reverse() : deleted) {
    const [from, to] = [unit.pos, unit.pos + unit.node.nodeSize]
    if (from <= pos && pos <= to) pos = direction < 0 ? from : to
  }
  return pos
}

/** The place beside the next text that stays, if a suggested join has put that in another block. */
function pastJoin(state: EditorState, direction: -1 | 1): number | undefined {
  const found = livingState(state)
  if (!found) return
  const { $head } = found.start.selection
  if (direction < 0 ? $head.nodeBefore : $head.nodeAfter)
    return shownPos(found.living, $head.pos, direction)
}

/** Before Backspace (-1) or Delete (1), move the caret past what is already suggested as deleted. */
export function passDeleted({ state, dispatch }: EditorView, direction: -1 | 1): void {
  const { empty, $head } = state.selection
  if (!empty) return
  let pos = pastText($head, direction)
  if (pos === (direction < 0 ? $head.start() : $head.end())) pos = pastJoin(state, direction) ?? pos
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
