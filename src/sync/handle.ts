import * as A from "@automerge/automerge/slim"
import { decodeHeads, encodeHeads, type UrlHeads } from "@automerge/automerge-repo/slim"
import { SpantreeError } from "../format/errors.js"
import { sameItems } from "../format/values.js"
import type { Op } from "../translate/draft.js"
import type { MarkCodec } from "../schema/mark-codec.js"
import { areLogged, Field } from "./backend.js"
import { forkAt, meetsLaterMarks } from "./behind.js"

export interface DocHandleChangePayload<T> {
  handle: DocHandle<T>
  doc: A.Doc<T>
  patches: A.Patch[]
  patchInfo: A.PatchInfo<T>
}

/** What spantree needs of an automerge-repo `DocHandle`. */
export interface DocHandle<T> {
  doc(): T
  change(fn: (doc: T) => void): void
  on(event: "change", callback: (payload: DocHandleChangePayload<T>) => void): void
  off(event: "change", callback: (payload: DocHandleChangePayload<T>) => void): void
  /** Without it, an edit made while the editor is behind the handle is rebased, not merged. */
  changeAt?(heads: UrlHeads, fn: (doc: T) => void): UrlHeads | undefined
  update?(fn: (doc: A.Doc<T>) => A.Doc<T>): void
  isReadOnly?(): boolean
}

export type AnyHandle = DocHandle<A.Doc<unknown>>

export function docOf(handle: AnyHandle): A.Doc<unknown> {
  let cause: unknown
  try {
    const doc = handle.doc()
    if (doc) return doc
  } catch (error) {
    cause = error
  }
  throw new SpantreeError(
    "handle-not-ready",
    "The handle has no document. Await repo.find(url) or handle.whenReady() first, and keep the document loaded",
    cause,
  )
}

/** Why a handle cannot be edited, if it is a view of past heads. */
export function readOnlyError(handle: AnyHandle): SpantreeError | undefined {
  if (handle.isReadOnly?.())
    return new SpantreeError(
      "read-only",
      "The handle is a view of past heads, and cannot be edited",
    )
}

const knownHeads = new WeakMap<object, A.Heads>()

/** An edit asks for the same heads several times, and each would be a call into wasm. */
export function headsOf(doc: A.Doc<unknown>): A.Heads {
  let heads = knownHeads.get(doc)
  if (!heads) knownHeads.set(doc, (heads = A.getHeads(doc)))
  return heads
}

export interface Patches {
  readonly patches: readonly A.Patch[]
  /** They are complete: see `areLogged`. */
  readonly logged: boolean
}

/** Watches a handle, and writes to it at given heads. */
export class Store {
  /** The last change event. Automerge's `diff` over several changes is slow, so this one is reused. */
  private last: (Patches & { before: A.Heads; after: A.Heads }) | null = null
  /** How many changes it has made. */
  changes = 0
  private onNext: ((heads: A.Heads) => void) | null = null
  private readonly listener = (event: DocHandleChangePayload<A.Doc<unknown>>): void => {
    try {
      const { doc, patches, patchInfo } = event
      const [before, after] = [headsOf(patchInfo.before), headsOf(doc)]
      this.onNext?.(after)
      this.last = { before, after, patches, logged: areLogged(doc, patches, before, after) }
    } catch {
      // The event only saves working its patches out. Whatever is wrong shows when they are.
      this.last = null
    }
    this.onNext = null
    this.onChange()
  }

  constructor(
    private readonly handle: AnyHandle,
    private readonly onChange: () => void,
  ) {
    this.listen("on")
  }

  private listen(method: "on" | "off"): void {
    this.handle[method]("change", this.listener)
    // A repo's handles also tell of their deletion, while their state is still changing.
    if ("documentId" in this.handle) this.handle[method]("delete" as "change", this.onDelete)
  }

  private readonly onDelete = (): void => queueMicrotask(this.onChange)

  close(): void {
    this.listen("off")
  }

  get doc(): A.Doc<unknown> {
    return docOf(this.handle)
  }

  /** Whether a change can be made on top of these heads. Some handles offer only the latest. */
  canWriteAt(heads: A.Heads): boolean {
    return !!this.handle.changeAt || sameItems(heads, headsOf(this.doc))
  }

  /** The patches between two states, or null if the document does not have the first. */
  patches(before: A.Heads, after: A.Heads): Patches | null {
    const { last, doc } = this
    if (last && sameItems(last.before, before) && sameItems(last.after, after)) return last
    if (!A.hasHeads(doc, before)) return null
    const patches = A.diff(doc, before, after)
    return { patches, logged: areLogged(doc, patches, before, after) }
  }

  /** Let go of the last event's patches, which can be large. */
  forget(): void {
    this.last = null
  }

  /**
   * Make one change on top of `heads`, and return its own heads. Inside a listener, a handle puts a
   * change off until later. The change is then withdrawn, and the result is null.
   */
  write(heads: A.Heads, id: string, ops: readonly Op[], marks: MarkCodec): A.Heads | null {
    const { handle } = this
    if (!this.canWriteAt(heads)) return null
    let state = "waiting" as "waiting" | "made" | "withdrawn"
    let result: A.Heads | undefined
    const change = (draft: A.Doc<unknown>): void => {
      if (state === "withdrawn") return
      state = "made"
      new Field(draft, id).write(ops, marks)
    }
    const before = headsOf(this.doc)
    try {
      if (sameItems(heads, before)) {
        this.onNext = (after) => (result = after)
        handle.change(change)
        if (state === "made")
          result ??= A.getChangesMetaSince(this.doc, heads)
            .slice(0, 1)
            .map(({ hash }) => hash)
      } else if (handle.update && meetsLaterMarks(this.doc, id, heads, ops))
        handle.update((doc) => {
          if (state === "withdrawn") return doc
          const fork = A.change(forkAt(doc, heads), change)
          result = A.getHeads(fork)
          return A.merge(doc, fork)
        })
      else {
        const made = handle.changeAt!(encodeHeads(heads), change)
        result = made && decodeHeads(made)
      }
      return state === "made" ? (result?.length ? result : heads) : null
    } finally {
      if (!sameItems(before, headsOf(this.doc))) this.changes++
      state = "withdrawn"
      this.onNext = null
    }
  }
}
