import { closeHistory } from "prosemirror-history"
import type { Command } from "prosemirror-state"
import { mayEdit } from "../sync/editor/state.js"
import { boundField, RESTORES, type AnyHeads } from "../sync/surface.js"

/** A command that makes the field as it was at some heads, in one edit that changes only what differs. */
export function restoreVersion(heads: AnyHeads): Command {
  return (state, dispatch) => {
    const field = boundField(state)
    if (!field.isEditable || !mayEdit(state)) return false
    if (!dispatch) return !field.docAt(heads).eq(state.doc)
    field.flush()
    const { tr } = state
    field.restore(tr, heads)
    if (tr.docChanged)
      dispatch(
        closeHistory(tr)
          .setMeta(RESTORES, [...heads])
          .scrollIntoView(),
      )
    return tr.docChanged
  }
}
