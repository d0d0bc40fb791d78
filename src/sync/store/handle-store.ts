import * as A from "@automerge/automerge/slim"
import { decodeHeads, encodeHeads } from "@automerge/automerge-repo/slim"
import { sameItems } from "../../format/values.js"
import type { MarkCodec } from "../../schema/mark-codec.js"
import type { Op } from "../../translate/base/op.js"
import { changeIsolated, forkAt, meetsLaterMarks, mergeInto } from "./behind.js"
import { Field } from "./field.js"
import {
  docOf,
  headsOf,
  nowOrNever,
  type AnyHandle,
  type DocHandleChangePayload,
} from "./handle.js"
import { hasVersion, headsIfKnown } from "./internals.js"
import { areLogged } from "./patch-log.js"
import { fieldPatches } from "./patches.js"
import type { FieldAt, News, SharedStore, Written } from "./store.js"

interface Patches {
  readonly patches: readonly A.Patch[]
  /** They are complete: see `areLogged`. */
  readonly logged: boolean
}

/** Watches a handle, and writes to it at given heads. */
export class HandleStore implements SharedStore {
  /** The last change event. Automerge's `diff` over several changes is slow, so this one is reused. */
  private last: (Patches & { before: A.Heads; after: A.Heads }) | null = null
  changes = 0
  /** How the message starts of each change that `write` makes from now on. Its sign follows. */
  message: string | undefined
  private sign: string | undefined
  private waiting: { timer: ReturnType<typeof setTimeout>; isOver: boolean } | undefined
  private isUntold = false
  private onNext: ((heads: A.Heads) => void) | null = null
  private readonly listener = (event: DocHandleChangePayload<A.Doc<unknown>>): void => {
    try {
      const { doc, patches, patchInfo } = event
      const [before, after] = [headsOf(patchInfo.before), headsOf(doc)]
      this.onNext?.(after)
      this.last = { before, after, patches, logged: areLogged(doc, patches, before, after) }
    } catch {
      // The event's patches are only a short cut. If they cannot be read, `news` works them out from the heads.
      this.last = null
    }
    this.onNext = null
    this.isUntold = false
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
    if (!("documentId" in this.handle)) return
    this.handle[method]("delete" as "change", this.onDelete)
    this.handle[method]("heads-changed" as "change", this.onHeads)
  }

  /**
   * A change that makes no patch has no change event, yet may leave a merge to finish. So it is when a peer
   * deletes text that has been moved here. A repo's handles tell of that only by this event, which comes first.
   */
  private readonly onHeads = (): void => {
    this.isUntold = true
    queueMicrotask(() => {
      if (this.isUntold) this.onChange()
      this.isUntold = false
    })
  }

  private readonly onDelete = (): void => queueMicrotask(this.onChange)

  close(): void {
    this.listen("off")
    this.stopWaiting()
    this.isUntold = false
  }

  hasWaited(ms: number): boolean {
    const end = (): void => {
      this.waiting!.isOver = true
      this.onChange()
    }
    return (this.waiting ??= { timer: setTimeout(end, ms), isOver: false }).isOver
  }

  stopWaiting(): void {
    clearTimeout(this.waiting?.timer)
    this.waiting = undefined
  }

  signWith(sign: string): void {
    this.sign = sign
  }

  get doc(): A.Doc<unknown> {
    return docOf(this.handle)
  }

  news({ heads: before, path }: FieldAt, after: A.Heads): News | null {
    const found = path && this.patches(before, after)
    return found && Object.assign(fieldPatches(found.patches, path), { logged: found.logged })
  }

  /** The patches between two states, or null if the document does not have the first. */
  private patches(before: A.Heads, after: A.Heads): Patches | null {
    const { last, doc } = this
    if (last && sameItems(last.before, before) && sameItems(last.after, after)) return last
    if (!hasVersion(doc, before)) return null
    // After a `changeAt`, which leaves several heads, `A.diff` from the heads that it was made at gives that
    // change's logged patches. But those start from the heads that were the latest.
    const patches =
      after.length > 1 ? A.getBackend(doc).diff(before, after) : A.diff(doc, before, after)
    return { patches, logged: areLogged(doc, patches, before, after) }
  }

  /** Let go of the last event's patches, which can be large. */
  forget(): void {
    this.last = null
  }

  writeSoon({ heads, id }: FieldAt, message: string, make: (field: Field) => void): void {
    const change = (draft: A.Doc<unknown>): void => {
      if (sameItems(heads, headsIfKnown(draft))) make(new Field(draft, id))
    }
    this.handle.change(change, { message })
  }

  write(
    at: FieldAt,
    planned: readonly Op[],
    marks: MarkCodec,
    make = (field: Field): void => void field.write(planned, marks),
  ): Written | null {
    const heads = this.change(at, planned, make)
    if (!heads) return null
    const { ops, logged } = heads === at.heads ? { ops: [], logged: true } : this.news(at, heads)!
    return { heads, ops, logged }
  }

  /**
   * Make one change on top of `heads`, and return its own heads. Inside a listener, a handle puts a
   * change off until later. The change is then withdrawn, and the result is null.
   */
  private change(
    { heads, id }: FieldAt,
    ops: readonly Op[],
    make: (field: Field) => void,
  ): A.Heads | null {
    const { handle } = this
    let result: A.Heads | undefined
    const before = headsOf(this.doc)
    const options = { message: [this.message, this.sign].filter(Boolean).join(" ") || undefined }
    const change = (draft: A.Doc<unknown>): void => make(new Field(draft, id))
    const firstSince = (): A.Heads =>
      A.getChangesMetaSince(this.doc, before)
        .slice(0, 1)
        .map(({ hash }) => hash)
    const forked = (doc: A.Doc<unknown>): A.Doc<unknown> => {
      const fork = A.change(forkAt(doc, heads), options, change)
      result = A.getHeads(fork)
      return fork
    }
    try {
      const isMade = nowOrNever((begin) => {
        const changeNow = (draft: A.Doc<unknown>): void => void (begin() && change(draft))
        const { doc } = this
        if (sameItems(heads, before)) {
          this.onNext = (after) => (result = after)
          handle.change(changeNow, options)
        } else if (meetsLaterMarks(doc, id, heads, ops)) {
          if (handle.update)
            handle.update((latest) => (begin() ? A.merge(latest, forked(latest)) : latest))
          else handle.change((draft) => void (begin() && mergeInto(draft, id, forked(doc))))
        } else if (handle.changeAt) {
          const made = handle.changeAt(encodeHeads(heads), changeNow, options)
          result = made ? decodeHeads(made) : []
        } else handle.change((draft) => void (begin() && changeIsolated(draft, heads, change)))
      })
      if (!isMade) return null
      result ??= firstSince()
      return result.length ? result : heads
    } finally {
      if (!sameItems(before, headsOf(this.doc))) this.changes++
      this.onNext = null
    }
  }
}
