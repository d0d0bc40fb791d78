import { isHistoryTransaction, redo, undo } from "prosemirror-history"
import type { EditorState, Transaction } from "prosemirror-state"
import { transactionOf } from "../editing/within-rules.js"
import { isPermitted, notPermitted, permit } from "../sync/editor/roles.js"
import { isRemote, roleIn, syncStateOf } from "../sync/editor/state.js"

/**
 * Whether a user's role allows a transaction that the plugin has been through. For a suggester that is one which it
 * has made a suggestion, the withdrawal of their own, or an undo or a redo with no other edit chained to it.
 */
export function fitsRole(tr: Transaction, state: EditorState): boolean {
  const role = roleIn(state)
  if (role !== "suggester" || isRemote(tr)) return true
  const isUndo = isHistoryTransaction(tr)
  if (isUndo && [undo, redo].some((each) => transactionOf(each, state)?.doc.eq(tr.doc))) permit(tr)
  if ((!isUndo && !tr.docChanged) || isPermitted(role, tr)) return true
  syncStateOf(state).config.onError(notPermitted(role, "make an edit that is no suggestion"))
  return false
}
