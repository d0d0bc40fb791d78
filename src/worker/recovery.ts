import { SpantreeError } from "../format/errors.js"
import { attempt } from "../sync/editor/journal-keys.js"
import { docOf, type AnyHandle } from "../sync/store/handle.js"
import type { Left } from "../wire/messages.js"
import { applyChanges, packerFor, startOf } from "./backlog.js"
import { Session, sessionsOf, type SessionOptions } from "./session.js"
import { hasVersion } from "../sync/store/internals.js"

/**
 * Writes what pages that are gone have left in the journal. An entry has only its user's changes,
 * so it may have to wait until peers have brought those that it rests on.
 */
export class Recovery {
  /** For each entry, whether it is now in the document. */
  readonly done: boolean[]

  /** An entry that is not this worker's to write is null. */
  constructor(
    private readonly options: SessionOptions,
    private readonly entries: readonly (Left | null)[],
  ) {
    this.done = entries.map(() => false)
  }

  /** Go on whenever the document changes, and tell a session's page. Call the result to stop. */
  follow(session: Session): () => void {
    const { handle } = this.options
    // A handle cannot be written to inside its listeners.
    const listener = (): void =>
      queueMicrotask(() => {
        if (isFollowing && handle.isReady() && this.proceed())
          session.tell({ recovered: this.done })
      })
    let isFollowing = this.entries.some((left, index) => left && !this.done[index])
    if (isFollowing) handle.on("heads-changed", listener)
    return () => {
      isFollowing = false
      handle.off("heads-changed", listener)
    }
  }

  /** Write the entries that can be written now. Tells whether there were any. */
  proceed(): boolean {
    const { entries, done, options } = this
    if (options.terms.role === "viewer") return false
    const waiting = entries.flatMap((left, index) => (left && !done[index] ? { left, index } : []))
    // One page may have kept the change of an edit that another has left as unconfirmed.
    for (const { left } of waiting) attempt(() => applyChanges(options.handle, left, options.terms))
    return waiting.filter(({ left, index }) => (done[index] = this.recover(left))).length > 0
  }

  private recover(left: Left): boolean {
    const { options } = this
    const { handle, adapter, faults, terms } = options
    let session: Session | undefined
    try {
      // A page that is only hidden has an entry too.
      if (sessionsOf(handle).has(left.page) || !applyChanges(handle, left, terms)) return false
      if (!left.events.length) return true
      const shown = left.events.flatMap(
        (event) => (event.kind === "shown" && event.offer?.heads) || [],
      )
      if (!hasVersion(docOf(handle as AnyHandle), shown)) return false
      const packer = packerFor(adapter)
      const { start, events } = startOf({ ...options, packer }, left)
      session = new Session({ ...options, packer, page: left.page }, start)
      for (const event of events) session.take(event)
    } catch (cause) {
      const what = "Edits from before the page was reloaded could not be stored"
      faults.note(new SpantreeError("write-failed", what, cause), true)
    } finally {
      session?.close()
    }
    return true
  }
}
