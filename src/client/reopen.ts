import { SpantreeError } from "../format/errors.js"
import type { SchemaAdapter } from "../schema/adapter.js"
import { settingsOf, type SyncOptions } from "../sync/editor/options.js"
import type { Opened } from "../sync/editor/plugin.js"
import { ROLES } from "../sync/editor/roles.js"
import { localSteps } from "../translate/diff/step-matching.js"
import { checkAlike, fingerprintOf } from "../wire/fingerprint.js"
import { adapterOf } from "./calls.js"
import { linkOf, openOn, type Connection } from "./connect.js"
import type { WorkerLink } from "./link.js"

/** Have a link use an adapter that is like its own, and make its documents again in that schema. */
function adopt(link: WorkerLink, adapter: SchemaAdapter): void {
  const { packer, log } = link
  link.checkOpen()
  checkAlike(
    fingerprintOf(adapter),
    fingerprintOf(adapterOf(link)),
    "the editor and the connection",
  )
  link.flush()
  link.adapter = adapter
  packer.schema = adapter.schema
  let doc = (log.first.doc = packer.unpackNode(packer.packNode(log.first.doc)))
  log.items = log.items.map(({ event }) => {
    const transform = packer.play(doc, "steps" in event ? event.steps : [])
    return { event, steps: localSteps(transform), doc: (doc = transform.doc) }
  })
}

/** A connection's field for an editor that has built a schema of its own, as Tiptap does. The lesser role holds. */
export function reopen(
  connection: Connection,
  adapter: SchemaAdapter,
  options: SyncOptions,
): Opened {
  const link = linkOf(connection)
  const settings = link.options
  const { onError = settings.onError, batchMs = settings.batchMs, journal } = options
  const roles = [settings.role, settingsOf(options).role]
  const role = ROLES.findLast((each) => roles.includes(each))!
  const named = typeof journal === "object" && settingsOf({ journal }).journal
  if (named && settings.journal && named.owner !== settings.journal.owner)
    throw new SpantreeError(
      "invalid-option",
      "The connection has another user, or none. Give journal: { user } to connect",
    )
  adopt(link, adapter)
  link.onError = onError
  link.role = role
  if (journal === false) link.stopJournal()
  link.sendTerms()
  return openOn(link, settingsOf({ onError, batchMs, role }))
}
