import { closeHistory } from "prosemirror-history"
import type { Node } from "prosemirror-model"
import type { Command } from "prosemirror-state"
import { adoptDocument, type SchemaAdapter } from "../schema/adapter.js"
import { mayEdit, REWRITES } from "../sync/editor/state.js"
import { rebase } from "../translate/diff/rebase.js"
import { localSteps } from "../translate/diff/step-matching.js"
import { editBetween } from "../translate/diff/transforms.js"

/**
 * A command that makes the editor show `doc`, as one edit that changes only what differs and that
 * undo takes back. If `doc` was made from an earlier document, pass that as `base`, and what has
 * been edited since then stays.
 */
export function setContent(adapter: SchemaAdapter, doc: Node, base?: Node): Command {
  return (state, dispatch) => {
    if (!mayEdit(state)) return false
    const { codec } = adapter
    const from = base ? adoptDocument(adapter, base) : state.doc
    const made = localSteps(editBetween(codec, from, adoptDocument(adapter, doc)))
    const since = editBetween(codec, from, state.doc).steps
    const { tr } = state
    for (const { step } of since.length ? rebase(made, since) : made) tr.step(step)
    if (tr.docChanged) dispatch?.(closeHistory(tr).setMeta(REWRITES, true))
    return tr.docChanged
  }
}
