import type * as A from "@automerge/automerge/slim"
import { hash } from "../../format/hash.js"
import { writeSign } from "../../format/signs.js"
import { sameItems } from "../../format/values.js"
import type { Lineage } from "../lineage/lineage.js"
import { choresFor, type Chore } from "../lineage/merge/chores.js"
import { intentOf } from "../lineage/merge/intent.js"
import { Arrivals } from "../lineage/merge/triage.js"
import { lastFinished, windowSince } from "../lineage/merge/window.js"
import { Units } from "../lineage/units.js"
import { Patchwork } from "../lineage/write/patchwork.js"
import { Scribe } from "../lineage/write/scribe.js"
import { stampAfter } from "../store/changes.js"
import { Field } from "../store/field.js"
import { headsOf } from "../store/handle.js"
import { actorOf, isDraft } from "../store/internals.js"
import type { SharedStore } from "../store/store.js"
import type { Change } from "../store/timeline.js"
import { lineageOf, type Snapshot } from "./snapshot.js"

// Decides when to look for an unfinished merge, and whether to be the one who finishes it. What there is to
// do comes from the history alone: see lineage/merge/intent.ts. All that is kept here only saves work.

/** An editor that had no part in a merge waits for a time in this range, and mostly finds it done by then. */
const WAIT_MS = { least: 1000, most: 4000 }

/** What is left to do in a field, and the base of the window that this was worked out from. */
interface Work {
  readonly units: Units
  readonly base: A.Heads
  readonly chores: readonly Chore[]
  readonly isUnsure: boolean
}

function workSince(doc: A.Doc<unknown>, snapshot: Snapshot, since: A.Heads): Work {
  const field = Field.asOf(doc, snapshot.id, snapshot.heads)
  const units = new Units(field, snapshot.mirror, lineageOf(snapshot, doc))
  const window = windowSince(field, since)
  if (!window) return { units, base: since, chores: [], isUnsure: false }
  const intent = intentOf(window, units.mirror.codec, units.lineage)
  return { units, base: window.base, chores: choresFor(intent, units), isUnsure: intent.isUnsure }
}

/** Where someone who has never seen a field has to start looking. Null if there is nothing to look at. */
function startFor(field: Field, { moves }: Lineage): A.Heads | null {
  const firstMove = moves.reduce(
    (least, { at, roots }) => (roots ? Math.min(least, at) : least),
    Infinity,
  )
  return lastFinished(field, firstMove)
}

/** What someone who opened a snapshot of `doc` would have to do. It writes nothing. */
export function choresIn(doc: A.Doc<unknown>, snapshot: Snapshot): readonly Chore[] {
  // Reading the history would close a draft's change.
  if (isDraft(doc)) return []
  const field = Field.asOf(doc, snapshot.id, snapshot.heads)
  const since = startFor(field, lineageOf(snapshot, doc))
  const isOpen = since && new Arrivals(field, since).mayClash(() => false)
  return isOpen ? workSince(doc, snapshot, since).chores : []
}

/** Finishes the merges of one field for one host. */
export class Finisher {
  /** The latest version that has been looked at. */
  private examined: A.Heads | undefined
  /** A merge after this version is unfinished, and is left to another for now. */
  private unfinished: { since: A.Heads; isWaiting: boolean } | undefined
  /** The counter of the first operation that was made after the host had opened the field. */
  private opened = Infinity

  /** `isOwn` tells the changes that the host has written under another actor than the document's. */
  constructor(
    readonly id: string,
    private readonly isOwn: (change: Change) => boolean,
  ) {}

  /** The sign for an edit that is made on some heads. */
  signFor(heads: A.Heads): string {
    return writeSign(this.id, { kind: this.isClean(heads) ? "clean" : "edit" })
  }

  private isClean(heads: A.Heads): boolean {
    return !this.unfinished && !!this.examined && sameItems(this.examined, heads)
  }

  /** The host has typed. If it had seen all that has been looked at, that clashes with none of it. */
  edited(before: A.Heads, after: A.Heads): void {
    if (this.examined && sameItems(this.examined, before)) this.examined = after
  }

  /** Take all up to some heads as someone else's business. */
  startAt(heads: A.Heads): void {
    this.examined = heads
    this.unfinished = undefined
  }

  /**
   * Look at what is new in `store`. `latest` gives a snapshot at its heads, and is called only if there may
   * be work. Gives whether a change is being made.
   */
  look(store: SharedStore, latest: () => Snapshot, mayWait = true): boolean {
    const { doc } = store
    const heads = headsOf(doc)
    const { examined, unfinished } = this
    const isDue = !!unfinished?.isWaiting && store.hasWaited(this.patience(doc))
    if (examined && sameItems(examined, heads) && !isDue) return false

    const field = new Field(doc, this.id)
    if (!examined) this.opened = stampAfter(field.backend, heads).startOp
    const since = examined ?? startFor(field, lineageOf(latest(), doc))
    this.examined = heads
    if (!since) return false
    const arrivals = new Arrivals(field, since)
    const isOwn = (change: Change | undefined): boolean =>
      !!change &&
      (this.isOwn(change) || (change.actor === actorOf(doc) && change.startOp >= this.opened))
    const last = arrivals.changes.at(-1)
    if (heads.length === 1 && last?.sign?.kind === "finish") return this.rest(store)
    const isHelped =
      !!unfinished && arrivals.changes.some((each) => each.sign?.since && !isOwn(each))
    if (!isDue && !isHelped && !arrivals.mayClash(isOwn)) return false

    const snapshot = latest()
    const work = workSince(doc, snapshot, unfinished?.since ?? since)
    // Chores on nodes or marks that the schema lacks are left to others, unless this host's own edit caused them.
    const chores = work.chores.filter(({ isKnown, by }) => isKnown || by.some(isOwn))
    const isWhole = chores.length === work.chores.length && !work.isUnsure
    if (!chores.length && isWhole) return this.rest(store)
    const goesFirst = !examined || !mayWait || isDue || chores.some(({ by }) => by.some(isOwn))
    this.unfinished = { since: work.base, isWaiting: chores.length > 0 }
    if (isDue || !chores.length) store.stopWaiting()
    if (chores.length && !goesFirst) store.hasWaited(this.patience(doc))
    if (!chores.length || !goesFirst) return false
    this.write(store, snapshot, { ...work, chores }, isWhole)
    return true
  }

  private write(
    store: SharedStore,
    snapshot: Snapshot,
    { units, base, chores }: Work,
    isWhole: boolean,
  ): void {
    const { lineage } = units
    const work = new Patchwork(units, true)
    for (const chore of chores) chore.addTo(work)
    const scribe = new Scribe(units.field.backend, snapshot.heads, true, lineage)
    const sign = writeSign(this.id, { kind: isWhole ? "finish" : "partial", since: base })
    // The store may drop the change, if another comes first. Then the next look has to see it all again.
    this.examined = base
    store.writeSoon(snapshot, sign, (field) => {
      lineage.tentatively(() => work.write(field, scribe))
      this.examined = snapshot.heads
      this.unfinished = isWhole ? undefined : { since: base, isWaiting: false }
      store.stopWaiting()
    })
  }

  private rest(store: SharedStore): false {
    this.unfinished = undefined
    store.stopWaiting()
    return false
  }

  /** How long to wait. It differs from editor to editor, and from merge to merge. */
  private patience(doc: A.Doc<unknown>): number {
    const share =
      parseInt(hash(`${actorOf(doc)} ${this.unfinished!.since}`).slice(-4), 36) / 36 ** 4
    return WAIT_MS.least + share * (WAIT_MS.most - WAIT_MS.least)
  }
}
