import * as A from "@automerge/automerge/slim"
import { sameItems } from "../../format/values.js"
import { opsOfChange } from "./change-ops.js"
import { actorOf } from "./internals.js"

/** The actors of a document's forks start with this many digits of its own. See `forkAt`. */
const SHARED_DIGITS = 16
/** Behind its own latest change, `changeAt` writes as an actor with this and a number before its own. */
const CONCURRENT = "13b22309"

/** The changes after `heads` that this copy of a document has made, and that touch only some fields. */
export function ownChangesIn(
  doc: A.Doc<unknown>,
  heads: A.Heads,
  fields: readonly string[],
): { meta: A.ChangeMetadata; bytes: Uint8Array }[] {
  const pathOf = (id: string): A.Prop[] | undefined => A.getBackend(doc).objInfo(id).path
  const paths = fields.map(pathOf)
  const own = actorOf(doc)
  const isOwn = (actor: string): boolean =>
    actor.startsWith(own.slice(0, SHARED_DIGITS)) ||
    (actor.startsWith(CONCURRENT) && actor.endsWith(own))
  /** The fields, and what was made in them since. A marker that is deleted again has no path. */
  const parts = new Set(fields)
  const isInside = (id: string): boolean =>
    parts.has(id) ||
    paths.some((path) => path && sameItems(path, pathOf(id)?.slice(0, path.length) ?? []))
  const all = A.getChangesSince(doc, heads)
  return A.getChangesMetaSince(doc, heads).flatMap((meta, index) => {
    const bytes = all[index]
    const isWanted =
      isOwn(meta.actor) &&
      opsOfChange(bytes).every(
        ({ id, action, obj }) => isInside(obj) && (!action.startsWith("make") || parts.add(id)),
      )
    return isWanted ? { meta, bytes } : []
  })
}
