import * as A from "@automerge/automerge/slim"
import type { DocHandle } from "@automerge/automerge-repo/slim"
import type { Node } from "prosemirror-model"
import { SpantreeError } from "../format/errors.js"
import { sameItems } from "../format/values.js"
import type { SchemaAdapter } from "../schema/adapter.js"
import { applyEntry, isKept } from "../sync/editor/journal-storage.js"
import { takeSnapshot, type Snapshot } from "../sync/engine/snapshot.js"
import { docOf, headsOf, type AnyHandle } from "../sync/store/handle.js"
import { transformBetween } from "../translate/diff/transforms.js"
import type { Backlog, Heads, PageEvent, Terms } from "../wire/messages.js"
import { Packer } from "../wire/packer.js"
import { ownersOf } from "./copies.js"
import { stampOf, type Start } from "./replica.js"
import type { SessionOptions } from "./session.js"
import { hasVersion } from "../sync/store/internals.js"

// Picks up where an earlier worker ended. A page's edit can then be in one of three states:
//
// - Confirmed. The page has a copy of its change, unless that was safe. Changes go by hash, so it
//   does no harm to apply one again.
// - Written and saved, but the confirmation was lost. The change's message names the page and its
//   version, so the events up to that one are passed over.
// - Not written, or lost with the worker. Its event is played again, at the heads it was made on.

export const packerFor = ({ schema, codec }: SchemaAdapter): Packer =>
  new Packer(schema, (from, to) => transformBetween(codec, from, to))

/**
 * Apply a backlog's changes. Tells whether the document now has all that its events rest on. `terms` are given
 * for a backlog from a page's journal, whose changes are then noted as that user's, and so may be kept there again.
 */
export function applyChanges(
  handle: DocHandle<unknown>,
  { changes, checkpoint }: Backlog,
  terms?: Terms,
): boolean {
  for (const [hash, , , owner = terms?.owner] of changes.filter(isKept))
    if (owner) ownersOf(handle).set(hash, owner)
  let waits = false
  handle.update((before) => {
    const applied = applyEntry(before, changes)
    waits = applied.waits
    return applied.doc
  })
  return !waits && hasVersion(docOf(handle as AnyHandle), checkpoint.heads)
}

/**
 * Where to go on from, and the events that are left to play. `shown` is the page's document at the
 * checkpoint. The journal has no room for that, so for a page that is gone it is made again.
 */
export function startOf(
  { handle, adapter, packer }: SessionOptions,
  { page, checkpoint, events }: Backlog,
  shown?: Node,
): { start: Start; events: PageEvent[] } {
  const stored = docOf(handle as AnyHandle)
  const snapshotAt = (heads: Heads): Snapshot => {
    const then = sameItems(heads, headsOf(stored)) ? stored : A.view(stored, heads)
    return takeSnapshot(adapter.codec, then, checkpoint.path)
  }
  let { version, heads } = checkpoint
  const stamp = stampOf(page)
  for (const { hash, message } of A.getChangesMetaSince(stored, checkpoint.heads)) {
    const written = message?.startsWith(stamp) ? parseInt(message.slice(stamp.length)) : 0
    if (written > checkpoint.version && written >= version) [version, heads] = [written, [hash]]
  }
  const snapshot = snapshotAt(heads)
  const first =
    shown || (version === checkpoint.version ? snapshot : snapshotAt(checkpoint.heads)).doc
  let doc = shown ?? packer.play(first, checkpoint.unfix).doc
  if (doc.content.size !== checkpoint.size)
    throw new SpantreeError("adapter-mismatch", "The edits were made under another schema")
  const done = version - checkpoint.version
  for (const event of events.slice(0, done))
    if ("steps" in event) doc = packer.play(doc, event.steps).doc
  return { start: { version, doc, snapshot }, events: events.slice(done) }
}
