import * as A from "@automerge/automerge/slim"
import { sameItems } from "../../format/values.js"
import { forkAt } from "./behind.js"
import {
  docOf,
  headsOf,
  nowOrNever,
  type AnyHandle,
  type DocHandleChangePayload,
} from "./handle.js"

// A write behind the latest heads takes Automerge five walks over the field. A stream of such writes goes
// to a copy of the document instead, where each is the latest, and from there to the handle in one walk.

type ChangeListener = (event: DocHandleChangePayload<A.Doc<unknown>>) => void

/** For each handle, the heads that its last write behind the latest ones led to, and a copy at those. */
const streams = new WeakMap<AnyHandle, { heads: A.Heads; fork?: Fork }>()

/** A handle on a copy of another's document as of some heads. */
export class Fork implements AnyHandle {
  private readonly listeners = new Set<ChangeListener>()

  private constructor(private copy: A.Doc<unknown>) {}

  /** The copy to write on top of `heads` in, if they go on from the last write. Making one takes a load. */
  static toGoOn(handle: AnyHandle, heads: A.Heads): Fork | undefined {
    const last = streams.get(handle)
    // Until the next write has gone well, the copy may hold changes that the handle never gets.
    streams.delete(handle)
    const doc = docOf(handle)
    if (!handle.update || !last || !sameItems(last.heads, heads) || sameItems(heads, headsOf(doc)))
      return
    return last.fork ?? new Fork(forkAt(doc, heads))
  }

  /** A write has led to `heads`, in the handle or in a copy. */
  static wrote(handle: AnyHandle, heads: A.Heads, fork: Fork | undefined): void {
    if (!sameItems(heads, headsOf(docOf(handle)))) streams.set(handle, { heads, fork })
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
