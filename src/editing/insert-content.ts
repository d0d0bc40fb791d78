import { Fragment, Slice, type Node } from "prosemirror-model"
import { Selection, type Command, type Transaction } from "prosemirror-state"
import { fitSlice } from "../rules/fit-slice.js"
import { mayEdit } from "../sync/editor/state.js"

/** Replace the selection with content that is fitted to the rules. */
function replaceSelectionFitted(tr: Transaction, given: Slice): Transaction {
  const slice = fitSlice(given, tr.selection.$from)
  const only =
    !slice.openStart && !slice.openEnd && slice.content.childCount === 1 && slice.content.firstChild
  if (!only || only.isText) return tr.replaceSelection(slice)
  const { from } = tr.selection
  const { to } = tr.replaceSelectionWith(only, false).selection
  // The caret goes into a new node that has room for text.
  tr.doc.nodesBetween(
    Math.max(Math.min(from, to) - 1, 0),
    Math.min(Math.max(from, to) + 1, tr.doc.content.size),
    (node, pos) => {
      const inside =
        node === only &&
        !only.isAtom &&
        !only.textContent &&
        Selection.findFrom(tr.doc.resolve(pos), 1, true)
      if (inside && inside.from < pos + node.nodeSize) tr.setSelection(inside)
    },
  )
  return tr
}

/** A command that puts content at the selection: split where that is allowed, unwrapped where not. */
export function insertContent(
  content: Node | Fragment | Slice | readonly Node[] | string,
): Command {
  return (state, dispatch) => {
    if (!mayEdit(state)) return false
    const nodes =
      typeof content === "string"
        ? content
          ? state.schema.text(content, state.storedMarks ?? state.selection.$from.marks())
          : null
        : content
    const slice = nodes instanceof Slice ? nodes : new Slice(Fragment.from(nodes), 0, 0)
    const tr = replaceSelectionFitted(state.tr, slice)
    if (tr.docChanged) dispatch?.(tr.scrollIntoView())
    return tr.docChanged
  }
}
