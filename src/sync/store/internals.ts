import * as A from "@automerge/automerge/slim"
import { SpantreeError } from "../../format/errors.js"

// Small undocumented details of Automerge's documents. test/sync/store/internals.test.ts fails if one
// of them changes.

/** The wasm object behind a document. */
export type Backend = ReturnType<typeof A.getBackend>

/** Whether a document is the one that a change function is given. */
export const isDraft = (doc: object): boolean =>
  Reflect.get(doc, Symbol.for("_am_isProxy")) === true

/** Have a draft forget the values that it has read, as Automerge's own text functions do. */
export function refreshDraft(draft: object): void {
  Reflect.set(draft, Symbol.for("_am_clearCache"), true)
}

export function checkDraft(doc: object): void {
  if (!isDraft(doc))
    throw new SpantreeError(
      "read-only",
      "A document can be updated only inside a change, such as handle.change(doc => ...)",
    )
}

/** The actor that the next change on the latest heads is made as. */
export const writingActor = (backend: Backend): string => backend.getActorId()

export const actorOf = (doc: A.Doc<unknown>): string => writingActor(backendOf(doc))

/** A document's heads. Asking a draft would close its change, so one that has begun gives none. */
export function headsIfKnown(doc: A.Doc<unknown>): A.Heads {
  if (!isDraft(doc)) return A.getHeads(doc)
  const backend = A.getBackend(doc)
  return backend.pendingOps() ? [] : backend.getHeads()
}

/** Keep this rather than a document, each version of which has a copy of the whole text. */
export const backendOf = (doc: A.Doc<unknown>): Backend => A.getBackend(doc)

/** Whether a document has a version. `A.hasHeads` says the same, but rebuilds each change. */
export const hasVersion = (doc: A.Doc<unknown>, heads: readonly string[]): boolean =>
  heads.every((hash) => backendOf(doc).getChangeMetaByHash(hash))
