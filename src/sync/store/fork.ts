import * as A from "@automerge/automerge/slim"
import { forkAt } from "./behind.js"
import { Field } from "./field.js"
import { nowOrNever, type AnyHandle, type DocHandleChangePayload } from "./handle.js"

// A write behind the latest heads takes Automerge five walks over the field. A stream of such writes goes
// to a copy of the document instead, where each is the latest, and from there to the handle in one walk.

type ChangeListener = (event: DocHandleChangePayload<A.Doc<unknown>>) => void

/** A handle on a copy of another's document as of some heads. */
export class Fork implements AnyHandle {
  private readonly listeners = new Set<ChangeListener>()

  private copy: A.Doc<unknown>

  /** A copy of a past version takes as long as loading the document. By default it is of the document's own. */
  constructor(doc: A.Doc<unknown>, heads = Field.headsToRead(doc)) {
    this.copy = heads ? forkAt(doc, heads) : A.clone(doc)
  }

  /** Run a task on a copy of a document, and then free the copy's memory. */
  static during<T>(doc: A.Doc<unknown>, task: (fork: Fork) => T): T {
    const fork = new Fork(doc)
    try {
      return task(fork)
    } finally {
      A.free(fork.copy)
    }
  }

  /** Take in another document's changes, and of a view only those up to its heads. No listener hears of it. */
  merge(other: A.Doc<unknown>): void {
    if (Field.headsToRead(other)) Fork.during(other, ({ copy }) => this.merge(copy))
    else this.copy = A.merge(this.copy, other)
  }

  doc(): A.Doc<unknown> {
    return this.copy
  }

  change(make: (draft: A.Doc<unknown>) => void, options?: { message?: string }): void {
    let made: { patches: A.Patch[]; patchInfo: A.PatchInfo<unknown> } | undefined
    const patchCallback: A.PatchCallback<unknown> = (patches, patchInfo) =>
      (made = { patches, patchInfo })
    this.copy = A.change(this.copy, { ...options, patchCallback }, make as A.ChangeFn<unknown>)
    for (const listener of made ? this.listeners : [])
      listener({ ...made!, handle: this, doc: this.copy })
  }

  on(_: "change", listener: ChangeListener): void {
    this.listeners.add(listener)
  }

  off(_: "change", listener: ChangeListener): void {
    this.listeners.delete(listener)
  }

  /** Give a handle the changes since some heads. False inside its listener, where it would put that off. */
  deliver(handle: AnyHandle, since: A.Heads): boolean {
    return nowOrNever((begin) =>
      handle.update!((doc) =>
        begin() ? A.applyChanges(doc, A.getChangesSince(this.copy, since))[0] : doc,
      ),
    )
  }
}
