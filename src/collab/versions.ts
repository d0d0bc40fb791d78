import type * as A from "@automerge/automerge/slim"
import { closeHistory } from "prosemirror-history"
import type { Node } from "prosemirror-model"
import type { Command, Transaction } from "prosemirror-state"
import type { SchemaAdapter } from "../schema/adapter.js"
import type { Path } from "../sync/backend.js"
import { docOf } from "../sync/handle.js"
import { transformBetween } from "../sync/snapshot.js"
import { syncStateOf } from "../sync/state.js"
import { transformFor } from "../sync/steps.js"
import { differences, type Difference } from "../translate/differences.js"
import { contentTokens } from "../translate/tokens.js"
import type { AnyHeads } from "./history.js"
import { pastOf, sharedBy } from "./past.js"

/** The document that a field showed at some heads. */
export function docAt(
  adapter: SchemaAdapter,
  doc: A.Doc<unknown>,
  path: Path,
  heads: AnyHeads,
): Node {
  return pastOf(adapter, doc, path, heads).doc
}

/** Mark steps leave the text alone, so that undoing them spares what a peer has typed there since. */
function restyle(tr: Transaction, { from, to, old: [before], tokens: [after] }: Difference): void {
  for (const mark of before!.marks) if (!mark.isInSet(after!.marks)) tr.removeMark(from, to, mark)
  for (const mark of after!.marks) if (!mark.isInSet(before!.marks)) tr.addMark(from, to, mark)
}

/** A command that makes the field as it was at some heads, in one edit that changes only what differs. */
export function restoreVersion(heads: AnyHeads): Command {
  return (state, dispatch) => {
    const { config, entry } = syncStateOf(state)
    const { adapter } = config
    if (dispatch) entry.flush?.()
    const { snapshot } = entry.unwritten().base
    if (snapshot.lost || config.handle.isReadOnly?.()) return false
    const stored = docOf(config.handle)
    const path = snapshot.path!
    const past = pastOf(adapter, stored, path, heads)
    if (past.doc.eq(state.doc)) return false
    if (!dispatch) return true

    const { tr } = state
    let transform = null
    if (snapshot.doc === state.doc) {
      const { positions } = sharedBy(stored, pastOf(adapter, stored, path, snapshot.heads), past)
      const found = differences(
        adapter.codec,
        contentTokens(state.doc.content),
        past.output.tokens,
        positions,
        0,
      )
      const isRestyle = ({ inPlace, old: [token] }: Difference): boolean =>
        inPlace && !!token?.isText
      for (const difference of found.filter(isRestyle)) restyle(tr, difference)
      transform = transformFor(
        tr.doc,
        found.filter((difference) => !isRestyle(difference)),
        past.doc,
      )
    }
    for (const step of transform?.steps ?? []) tr.step(step)
    // Whatever the history could not settle is found by comparing the documents.
    for (const step of transformBetween(adapter.codec, tr.doc, past.doc).steps) tr.step(step)
    dispatch(closeHistory(tr).scrollIntoView())
    return true
  }
}
