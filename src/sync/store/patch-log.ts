import * as A from "@automerge/automerge/slim"
import { sameItems, sameValue } from "../../format/values.js"
import { opsOfChange, type ChangeOp } from "./change-ops.js"
import type { Backend } from "./internals.js"

// Reads Automerge's undocumented log of its last patches, to tell them from the less exact ones that
// `diff` works out. test/sync/store/internals.test.ts fails if that log changes.

/** A change or a delivery with more operations than this is not searched for marks. */
const FEW_OPS = 100

/** The operations of a change, unless they are many or a mark is among them. */
export function plainOps(
  backend: Backend,
  { hash, startOp, maxOp }: A.ChangeMetadata,
): ChangeOp[] | null {
  const ops = maxOp - startOp < FEW_OPS && opsOfChange(backend.getChangeByHash(hash)!)
  return ops && !ops.some(({ action }) => action.startsWith("mark")) ? ops : null
}

const sizeOfPatch = (patch: A.Patch): number =>
  patch.action === "splice" ? patch.value.length : (patch.action === "del" && patch.length) || 1

/**
 * Whether the patches between two heads are those that Automerge logged while it made `doc`. Others
 * come from comparing two states, which leaves out the marks on markers and can get those on new
 * text wrong. False where in doubt.
 */
export function areLogged(
  doc: A.Doc<unknown>,
  patches: readonly A.Patch[],
  before: A.Heads,
  after: A.Heads,
): boolean {
  const log: { patches: A.Patch[]; after: A.Heads } | undefined = Reflect.get(
    doc,
    Symbol.for("_am_meta"),
  )?.mostRecentPatch
  if (log?.patches === patches) return true
  // After a sync message or a merge, the log does not say which heads it starts from, and `diff`
  // hands back a copy of it. That copy misses a mark that an earlier change of the same update put
  // on a marker. Searching for such a mark takes time for each change, and each typed letter may be
  // a change, so only a short delivery is searched.
  const size = patches.reduce((sum, patch) => sum + sizeOfPatch(patch), 0)
  if (!log || size > FEW_OPS || !sameItems(log.after, after)) return false
  const backend = A.getBackend(doc)
  const changes = backend.getChangesMeta(before)
  return (
    (changes.length === 1 || changes.every((change) => hasNoMark(backend, change))) &&
    sameValue(patches, log.patches)
  )
}

/** More changes than this, arriving at once, are not searched for marks. */
const FEW_CHANGES = 8

/** Whether the changes since some heads hold a mark. True where in doubt. */
export function mayHaveMarked(doc: A.Doc<unknown>, since: A.Heads): boolean {
  const backend = A.getBackend(doc)
  const changes = backend.getChangesMeta(since)
  return changes.length > FEW_CHANGES || !changes.every((change) => hasNoMark(backend, change))
}

function hasNoMark(backend: Backend, change: A.ChangeMetadata): boolean {
  return change.maxOp <= change.startOp || !!plainOps(backend, change)
}
