import { isHistoryTransaction } from "prosemirror-history"
import type { EditorState, Selection, Transaction } from "prosemirror-state"

/** Whether a transaction changes something in or beside the blocks of a selection of its document. */
function touches({ mapping }: Transaction, { $from, $to }: Selection): boolean {
  let isTouched = false
  mapping.maps.forEach((map, index) => {
    const rest = mapping.slice(index + 1)
    map.forEach((_from, _to, from, to) => {
      isTouched ||= rest.map(from, -1) <= $to.end() + 1 && $from.start() - 1 <= rest.map(to, 1)
    })
  })
  return isTouched
}

/**
 * An undo restores the selection from before its edit. If a peer has moved that text since, history has
 * mapped the selection to the place that the text has left. The caret, which has followed, then stays.
 */
export function keepCaretOnUndo(tr: Transaction, state: EditorState): void {
  if (!isHistoryTransaction(tr) || touches(tr, tr.selection)) return
  const current = state.selection.map(tr.doc, tr.mapping)
  if (!tr.docChanged || touches(tr, current)) tr.setSelection(current)
}
