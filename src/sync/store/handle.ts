import * as A from "@automerge/automerge/slim"
import { type UrlHeads } from "@automerge/automerge-repo/slim"
import { SpantreeError } from "../../format/errors.js"

export interface DocHandleChangePayload<T> {
  handle: DocHandle<T>
  doc: A.Doc<T>
  patches: A.Patch[]
  patchInfo: A.PatchInfo<T>
}

/** What spantree needs of an automerge-repo `DocHandle`. */
export interface DocHandle<T> {
  doc(): T
  change(fn: (doc: T) => void, options?: { message?: string }): void
  on(event: "change", callback: (payload: DocHandleChangePayload<T>) => void): void
  off(event: "change", callback: (payload: DocHandleChangePayload<T>) => void): void
  changeAt?(
    heads: UrlHeads,
    fn: (doc: T) => void,
    options?: { message?: string },
  ): UrlHeads | undefined
  update?(fn: (doc: A.Doc<T>) => A.Doc<T>): void
  isReadOnly?(): boolean
  isDeleted?(): boolean
}

export type AnyHandle = DocHandle<A.Doc<unknown>>

/** Throw if a value is a part of a document, as the `doc()` of a `handle.sub()` is. */
export function checkRoot(doc: A.Doc<unknown> | undefined): A.Doc<unknown> {
  if (typeof doc === "object" && doc && A.getObjectId(doc) === "_root") return doc
  throw new SpantreeError(
    "not-root",
    "This is not the root of an Automerge document. In place of handle.sub(...), pass the document's own handle and the whole path",
  )
}

/** The documents whose heads have been read, which only a root has. */
const knownHeads = new WeakMap<object, A.Heads>()

export function docOf(handle: AnyHandle): A.Doc<unknown> {
  let doc: A.Doc<unknown> | undefined
  let cause: unknown
  try {
    // In automerge-repo 2.6, a deleted handle still gives its document, and takes changes.
    if (!handle.isDeleted?.()) doc = handle.doc()
  } catch (error) {
    cause = error
  }
  if (knownHeads.has(doc!)) return doc!
  // A sub-handle has a path, and no value while nothing is there.
  if (doc || (handle as { path?: unknown[] } | null)?.path?.length) return checkRoot(doc)
  throw new SpantreeError(
    "handle-not-ready",
    "This is no handle, or it has no document. Await repo.find(url) or handle.whenReady() first, and keep the document loaded",
    cause,
  )
}

/**
 * Inside one of its listeners, a handle puts a change off until later, when it would no longer fit. `ask` hands
 * it a function that calls `begin` first, and does nothing if that gives false. This gives whether it ran at once.
 */
export function nowOrNever(ask: (begin: () => boolean) => void): boolean {
  let [isOpen, hasBegun] = [true, false]
  try {
    ask(() => isOpen && (hasBegun = true))
  } finally {
    isOpen = false
  }
  return hasBegun
}

/** Why a handle cannot be edited, if it is a view of past heads or its editor is `readOnly`. */
export function readOnlyError(handle: AnyHandle): SpantreeError | undefined {
  if (handle.isReadOnly?.())
    return new SpantreeError(
      "read-only",
      "The editor is readOnly, or its handle is a view of past heads",
    )
}

/** An edit asks for the same heads several times, and each would be a call into wasm. */
export function headsOf(doc: A.Doc<unknown>): A.Heads {
  let heads = knownHeads.get(doc)
  if (!heads) knownHeads.set(doc, (heads = A.getHeads(doc)))
  return heads
}
