import type * as A from "@automerge/automerge/slim"
import type { Node } from "prosemirror-model"
import { ReplaceStep, Transform } from "prosemirror-transform"
import type { SpantreeError } from "../../format/errors.js"
import { sameItems } from "../../format/values.js"
import { rebase } from "../../translate/diff/rebase.js"
import type { LocalStep } from "../../translate/diff/step-matching.js"
import type { Edit } from "../../translate/plan/edit-plan.js"
import { roleOf } from "../../translate/tables/roles.js"
import { OwnEdits } from "../lineage/write/own-edits.js"
import { headsOf } from "../store/handle.js"
import type { SharedStore, Store } from "../store/store.js"
import type { Base, Entry } from "./entry.js"
import { Finisher } from "./finisher.js"
import { baseFor, baseForGuess } from "./fixes.js"
import { idsAfterUndo } from "./ids/stored.js"
import { writeWithIds } from "./ids/write.js"
import { advance, type Advance, type Snapshot } from "./snapshot.js"
import { undoEvent } from "./undo.js"
import { APART, isLatest, type WriteResult } from "./write.js"

/** What an editor has done, which has to outlive any one engine. It starts as an empty object. */
export interface Memory {
  own?: OwnEdits
  finisher?: Finisher
}

/** Whether a step inserts too little to bring deleted text back, as typing, deleting and Enter do. */
const isTyping = ({ step, action }: LocalStep): boolean =>
  !action.cause && !action.restores && (!(step instanceof ReplaceStep) || step.slice.size <= 2)

/** Whether a step inserts a cell whose first block has a mark, as one that is suggested does. */
const bringsNote = ({ step }: LocalStep): boolean =>
  step instanceof ReplaceStep && !!step.slice.content.firstChild?.firstChild?.marks.length

function countCells(doc: Node): number {
  let count = 0
  doc.descendants((node) => ((count += Number(roleOf(node.type) === "cell")), !node.isTextblock))
  return count
}

/**
 * Keeps documents and one field of a store in agreement. It knows no view: its hosts are the editor
 * plugin, a worker's replica, `updateField` and `editField`. A host does three things with it, as often
 * and as late as it likes:
 *
 * - `settle(entry)` stores the steps that lead to an entry.
 * - `latest(snapshot)` gives the steps that bring a document up to date with the store.
 * - `finish(snapshot)` writes what a merge still lacks, such as typing that has to follow moved text.
 *
 * All go by heads alone, so a store's events may be missed, repeated or nested.
 */
export class Engine<S extends Store = Store> {
  /**
   * `onFailure` hears of an edit that could not be stored, and is taken back. `memory` keeps what the
   * host's editor has done. Give the same one again to an engine that takes over from this one.
   */
  constructor(
    private readonly store: S,
    private readonly onFailure: (error: unknown) => void,
    private readonly memory: Memory = {},
  ) {}

  /** The editor's own edits to a snapshot's field. Those to one that has been replaced are no use. */
  private ownEdits(snapshot: Snapshot): OwnEdits {
    if (this.memory.own?.id !== snapshot.id) this.memory.own = new OwnEdits(snapshot.id)
    return this.memory.own
  }

  finisherFor({ id }: Snapshot): Finisher {
    const { memory } = this
    if (memory.finisher?.id !== id)
      memory.finisher = new Finisher(
        id,
        ({ startOp, actor }) => !!memory.own?.owns(`${startOp}@${actor}`),
      )
    return memory.finisher
  }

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
  write(snapshot: Snapshot, edit: Edit): WriteResult {
    if (snapshot.lost) throw snapshot.lost
    const finisher = this.finisherFor(snapshot)
    this.store.signWith(finisher.signFor(snapshot.heads))
    const result = writeWithIds(this.store, this.ownEdits(snapshot), snapshot, edit)
    if (result && result !== APART && edit.steps?.every(isTyping))
      finisher.edited(snapshot.heads, result.snapshot.heads)
    return result
  }

  /**
   * Finish the merges that have come in. Call this with the latest snapshot once the host's edits are all
   * stored. Gives whether a change is being made, which arrives as a peer's does.
   */
  finish(this: Engine<SharedStore>, snapshot: Snapshot): boolean {
    if (snapshot.lost || !isLatest(this.store, snapshot)) return false
    return this.finisherFor(snapshot).look(this.store, () => snapshot)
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
    // An echo is never written and an undo is worked out anew, so each is settled by itself.
    const chain = entry.unwritten().entries
    const isApart = (each: Entry | undefined): boolean => !!each && (each.isEcho || !!each.undo)
    const ends = chain.filter(
      (each, index) => each === entry || isApart(each) || isApart(chain[index + 1]),
    )
    return ends.every((each) => this.settleTogether(each))
  }

  private isKnownUndo({ undo }: Entry): boolean {
    return !!undo && !!this.memory.own?.deedsOf(undo.undoes)
  }

  private settleTogether(entry: Entry): boolean {
    const { base, entries, steps } = entry.unwritten()
    const { changes } = this.store
    const oneByOne = (): boolean => {
      // What plugins appended to a transaction is written with it.
      const ends = entries.filter((each, index) => each.action !== entries[index + 1]?.action)
      return ends.every((each) => this.settleTogether(each))
    }
    const isOne = entries.every(({ action }) => action === entry.action)
    try {
      // An undo may be stored otherwise than the editor showed it, to spare a peer's text. Steps that
      // plugins appended to it were made for the shown document, so they are dropped as an echo is.
      const isEcho =
        entry.isEcho || (entry.action.undoes !== undefined && !entry.undo && base.fix.length > 0)
      const settled = isEcho
        ? baseFor(entry.doc, base.snapshot)
        : this.isKnownUndo(entry)
          ? this.writeUndo(entry, base, steps)
          : this.writeSteps(entry, base, steps)
      if (settled === APART) return oneByOne()
      if (settled) entry.settle(settled)
      return !!settled
    } catch (error) {
      this.onFailure(error)
      // One bad edit must not take a whole batch back with it.
      if (!isOne && this.store.changes === changes) return oneByOne()
      entry.settle(baseFor(entry.doc, base.snapshot))
      return true
    }
  }

  /** The editor shows what stock history made of an undo. It gives way to what the deeds make of it. */
  private writeUndo(entry: Entry, base: Base, shown: readonly LocalStep[]): Base | null {
    const { snapshot, transform: news } = this.latest(base.snapshot)
    if (snapshot.lost) throw snapshot.lost
    if (snapshot.id !== base.snapshot.id) return baseFor(entry.doc, snapshot)
    if (entry.action.event) this.ownEdits(snapshot).open(entry.action.event)
    this.store.signWith(this.finisherFor(snapshot).signFor(snapshot.heads))
    if (!undoEvent(this.store, this.ownEdits(snapshot), snapshot, entry.undo!)) return null
    const { snapshot: undone, transform } = this.latest(snapshot)
    const ids = idsAfterUndo(undone, { before: snapshot.doc, meant: entry.doc }, entry.undo!.event)
    if (ids) this.write(undone, ids)
    const { doc } = entry
    const guess = { before: shown[0]?.before ?? doc, doc, steps: shown.map(({ step }) => step) }
    const truth = [...base.fix, ...news.steps, ...transform.steps]
    return baseForGuess(guess, truth, this.latest(undone).snapshot)
  }

  /** Steps are written as they are, unless they were made on another document than the snapshot's. */
  private writeSteps(entry: Entry, base: Base, made: readonly LocalStep[]): WriteResult {
    const { snapshot, fix } = base
    for (const { action } of made) if (action.event) this.ownEdits(snapshot).open(action.event)
    if (!fix.length) return this.write(snapshot, { doc: entry.doc, steps: made })
    // The rendering fills a table up, and doing it twice would add a column. But a suggested cell has to be
    // stored with its note, unless the rendering has made that cell already.
    const repair = entry.tableRepair
    const isNeeded =
      repair.some(bringsNote) && countCells(snapshot.doc) <= countCells(made[0].before)
    const steps = rebase(made.slice(0, made.length - (isNeeded ? 0 : repair.length)), fix)
    const written = this.write(snapshot, { doc: steps.at(-1)?.after ?? snapshot.doc, steps })
    return written && written !== APART ? baseFor(entry.doc, written.snapshot) : written
  }
}
