import type * as A from "@automerge/automerge/slim"
import { sameItems } from "../../format/values.js"
import { notedUnits } from "../../translate/tracking/noted-units.js"
import { Fork } from "../store/fork.js"
import { docOf, headsOf, type AnyHandle } from "../store/handle.js"
import type { Engine } from "./engine.js"
import type { Snapshot } from "./snapshot.js"

const streams = new WeakMap<AnyHandle, Stream>()

/**
 * What is kept between a script's edits of one handle, where each goes on from the heads of the last while
 * peers write too. An agent that streams its answer does that.
 */
export class Stream {
  /** The heads that the last edit behind the latest ones led to, and a copy of the document at those. */
  private last: { heads: A.Heads; fork?: Fork } | undefined
  /** What peers had done by then, and the suggestions that they had closed. */
  private closed: { news: string; ids: ReadonlySet<string> } | undefined

  private constructor(private readonly handle: AnyHandle) {}

  static of(handle: AnyHandle): Stream {
    if (!streams.has(handle)) streams.set(handle, new Stream(handle))
    return streams.get(handle)!
  }

  private isBehind(heads: A.Heads): boolean {
    return !sameItems(heads, headsOf(docOf(this.handle)))
  }

  /** The copy to write on top of `heads` in, if they go on from the last edit. */
  forkAt(heads: A.Heads): Fork | undefined {
    const { handle, last } = this
    // Until the next write has gone well, the copy may hold changes that the handle never gets.
    this.last = undefined
    if (handle.update && last && sameItems(last.heads, heads) && this.isBehind(heads))
      return last.fork ?? new Fork(docOf(handle), heads)
  }

  /** An edit has led to `heads`, in the handle or in a copy. */
  wrote(heads: A.Heads, fork: Fork | undefined): void {
    if (this.isBehind(heads)) this.last = { heads, fork }
  }

  /** The suggestions of a snapshot that are no longer open. */
  closedSince(engine: Engine, base: Snapshot): ReadonlySet<string> {
    const others = headsOf(docOf(this.handle)).filter((hash) => !base.heads.includes(hash))
    if (!others.length) return new Set()
    const news = `${base.id} ${others}`
    if (this.closed?.news !== news) {
      const [then, now] = [base, engine.latest(base).snapshot].map(
        ({ doc }) => notedUnits(doc).signatures,
      )
      this.closed = { news, ids: new Set([...then.keys()].filter((id) => !now.has(id))) }
    }
    return this.closed.ids
  }
}
