import type * as A from "@automerge/automerge/slim"
import { Transform } from "prosemirror-transform"
import type { SpantreeError } from "../../format/errors.js"
import { sameItems } from "../../format/values.js"
import { rebase } from "../../translate/diff/rebase.js"
import type { LocalStep } from "../../translate/diff/step-matching.js"
import { transformBetween } from "../../translate/diff/transforms.js"
import type { Edit } from "../../translate/plan/edit-plan.js"
import { headsOf } from "../store/handle.js"
import type { Store } from "../store/store.js"
import type { Base, Entry } from "./entry.js"
import { advance, type Advance, type Snapshot } from "./snapshot.js"
import { writeWithIds } from "./stored-ids.js"

/**
 * Keeps documents and one field of a store in agreement. It knows no view: its hosts are the editor
 * plugin and `updateField`. A host does two things with it, as often and as late as it likes:
 *
 * - `settle(entry)` stores the steps that lead to an entry.
 * - `latest(snapshot)` gives the steps that bring a document up to date with the store.
 *
 * Both go by heads alone, so a store's events may be missed, repeated or nested.
 */
export class Engine {
  /** `onFailure` hears of an edit that could not be stored, and is taken back. */
  constructor(
    private readonly store: Store,
    private readonly onFailure: (error: unknown) => void,
  ) {}

  /** The field as it is now, and the steps that lead there from a snapshot. */
  latest(snapshot: Snapshot): Advance {
    const transform = new Transform(snapshot.doc)
    let stored: A.Doc<unknown>
    try {
      stored = this.store.doc
    } catch (error) {
      const lost = snapshot.lost ?? (error as SpantreeError)
      return { snapshot: { ...snapshot, heads: [], lost }, transform }
    }
    const heads = headsOf(stored)
    if (sameItems(heads, snapshot.heads)) return { snapshot, transform }
    return advance(snapshot, stored, this.store.news(snapshot, heads))
  }

  /**
   * Store an edit of a snapshot's document, at that snapshot's heads. Throws if it cannot be stored.
   * Null if the store cannot be written to just now.
   */
  write(snapshot: Snapshot, edit: Edit): Base | null {
    if (snapshot.lost) throw snapshot.lost
    return writeWithIds(this.store, snapshot, edit)
  }

  /** Whether the field has changed since an entry's base. If only others have, that base moves on. */
  hasNews(entry: Entry): boolean {
    const { from, base } = entry.unwritten()
    const { snapshot, transform } = this.latest(base.snapshot)
    if (transform.docChanged || snapshot.lost) return true
    from.settle({ snapshot, fix: base.fix })
    return false
  }

  /** Give an entry a base, by storing its steps. False if the store cannot be written to just now. */
  settle(entry: Entry): boolean {
    // An echo is never written, so the edits on either side of one go separately.
    const chain = entry.unwritten().entries
    const echo = chain.findLastIndex(({ isEcho }) => isEcho)
    const earlier = chain[entry.isEcho ? echo - 1 : echo]
    if (earlier && !this.settle(earlier)) return false

    const { base, entries, steps } = entry.unwritten()
    const { changes } = this.store
    try {
      const settled = entry.isEcho
        ? giveWay(entry, base.snapshot)
        : this.writeSteps(entry, base, steps)
      if (settled) entry.settle(settled)
      return !!settled
    } catch (error) {
      this.onFailure(error)
      // One bad edit must not take a whole batch back with it.
      if (entries.length > 1 && this.store.changes === changes)
        return entries.every((each) => this.settle(each))
      entry.settle(giveWay(entry, base.snapshot))
      return true
    }
  }

  /** Steps are written as they are, unless they were made on another document than the snapshot's. */
  private writeSteps(entry: Entry, base: Base, steps: readonly LocalStep[]): Base | null {
    const news = this.store.canWriteAt(base.snapshot.heads) ? null : this.latest(base.snapshot)
    const snapshot = news?.snapshot ?? base.snapshot
    const unseen = [...base.fix, ...(news?.transform.steps ?? [])]
    if (!unseen.length) return this.write(snapshot, { doc: entry.doc, steps })
    const rebased = rebase(steps, unseen)
    const written = this.write(snapshot, {
      doc: rebased.at(-1)?.after ?? snapshot.doc,
      steps: rebased,
    })
    return written && giveWay(entry, written.snapshot)
  }
}

/** The base of an entry whose document has to become a snapshot's. */
function giveWay({ doc }: Entry, snapshot: Snapshot): Base {
  return { snapshot, fix: transformBetween(snapshot.mirror.codec, doc, snapshot.doc).steps }
}
