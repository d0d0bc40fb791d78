import { closeHistory } from "prosemirror-history"
import type { Node } from "prosemirror-model"
import type { EditorState, Transaction } from "prosemirror-state"
import { RESTORES } from "../sync/editor/actions.js"
import { mayEdit } from "../sync/editor/state.js"
import type { VersionDiff } from "../sync/versions/diff.js"
import type { AnyHeads, Version } from "../sync/versions/list-versions.js"
import { checkVersionOptions, type VersionOptions } from "../sync/versions/version-options.js"
import { rebase } from "../translate/diff/rebase.js"
import { localSteps } from "../translate/diff/step-matching.js"
import { transformBetween } from "../translate/diff/transforms.js"
import type { Finding } from "../translate/mirror/findings.js"
import type { PackedDiff } from "../wire/messages.js"
import type { PackedNode, PackedStep } from "../wire/packer.js"
import { adapterOf, ask, callOn } from "./calls.js"
import { linkOf, views, type Connection } from "./connect.js"

// The functions of `spantree/collab` by the same names, as promises. A connection, or a state with
// its plugin, takes the place of the adapter, the document and the path.

export async function listVersions(
  field: Connection | EditorState,
  options: VersionOptions = {},
): Promise<Version[]> {
  checkVersionOptions(options)
  // JSON has no infinity.
  const [gapMs, limit] = [options.gapMs, options.limit].map(
    (value) => value && Math.min(value, Number.MAX_SAFE_INTEGER),
  )
  return ask(field, { name: "versions", gapMs, limit, byAuthor: options.byAuthor })
}

export async function docAt(field: Connection | EditorState, heads: AnyHeads): Promise<Node> {
  const packed = await ask<PackedNode>(field, { name: "docAt", heads })
  return linkOf(field).packer.unpackNode(packed)
}

export async function diffVersions(
  field: Connection | EditorState,
  from: AnyHeads,
  to?: AnyHeads,
): Promise<VersionDiff> {
  return unpackDiff(field, await ask(field, { name: "diff", from, to }))
}

export function unpackDiff(field: Connection | EditorState, diff: PackedDiff): VersionDiff {
  const { unpackNode } = linkOf(field).packer
  return { ...diff, before: unpackNode(diff.before), after: unpackNode(diff.after) }
}

/**
 * Like a command, but it gives a promise. What is typed or arrives before the worker's answer
 * stays, and `dispatch` gets a transaction for the state that the view has by then.
 */
export function restoreVersion(
  heads: AnyHeads,
): (state: EditorState, dispatch?: (tr: Transaction) => void) => Promise<boolean> {
  return async (state, dispatch) => {
    const link = linkOf(state)
    if (link.refusal || link.lost || !mayEdit(state)) return false
    link.flush()
    const { doc } = link.log
    const packed = await link.call<PackedStep[]>({ name: "restore", heads })
    if (!dispatch) return packed.length > 0
    const { tr } = views.get(link)?.state ?? state
    const since = transformBetween(adapterOf(link).codec, doc, tr.doc).steps
    const wanted = localSteps(link.packer.play(doc, packed))
    for (const { step } of since.length ? rebase(wanted, since) : wanted) tr.step(step)
    if (tr.docChanged)
      dispatch(
        closeHistory(tr)
          .setMeta(RESTORES, [...heads])
          .scrollIntoView(),
      )
    return tr.docChanged
  }
}

/** What the editor's field holds that the schema does not know, or that is shown repaired. */
export async function inspect(state: EditorState): Promise<Finding[]> {
  const { value, mapping } = await callOn<Finding[]>(state, () => ({ name: "inspect" }))
  const back = mapping.invert()
  return value.map((finding) => ({ ...finding, pos: back.map(finding.pos) }))
}
