import type * as A from "@automerge/automerge/slim"
import { readSign, type Sign } from "../../format/signs.js"
import { opsOfChange, type ChangeOp } from "./change-ops.js"
import type { Field } from "./field.js"

// The latest part of a document's history, read so that "had this one seen that one?" is a comparison
// of two numbers. An actor's operations have rising counters, so a version is told by the last counter
// that it has of each actor.

/** An operation, or the last one of a change. */
export interface OpId {
  readonly actor: string
  readonly counter: number
}

/** What the author of an operation had: their own operations up to it, and those of `others`. */
export interface Vantage extends OpId {
  readonly others: ReadonlyMap<string, number>
}

/** Stands for everything from before a timeline. Every version has seen it. */
export const EARLIER: Vantage = { actor: "", counter: 0, others: new Map() }

export const saw = (version: Vantage, { actor, counter }: OpId): boolean =>
  counter <= (actor === version.actor ? version.counter : (version.others.get(actor) ?? 0))

/** Whether two operations were made with neither in view of the other. */
export const areApart = (a: Vantage, b: Vantage): boolean => !saw(a, b) && !saw(b, a)

const byActor = (a: { actor: string }, b: { actor: string }): number =>
  +(a.actor > b.actor) - +(a.actor < b.actor)

/** Automerge's order of operations. Each comes after all that it saw. */
export const byOpId = (a: OpId, b: OpId): number => a.counter - b.counter || byActor(a, b)

/** A change, which is also the version that it led to. */
export interface Change extends Vantage {
  readonly hash: string
  readonly deps: A.Heads
  readonly startOp: number
  readonly sign: Sign | undefined
  /** Its operations, which are read when they are first asked for. */
  ops(): readonly ChangeOp[]
}

/** The operations of changes by their hashes. One merge takes several timelines, and then they can go. */
let lastRead: WeakRef<Map<string, ChangeOp[]>> | undefined

export class Timeline {
  /** Each after those that it saw. */
  readonly changes: Change[] = []
  private readonly byHash = new Map<string, Change>()
  /** The indexes of each actor's changes. */
  private readonly byActor = new Map<string, number[]>()

  /** The changes of the version that `field` reads, as far as any of the versions `since` lacks them. */
  constructor({ backend, id, heads }: Field, since: readonly A.Heads[]) {
    const later = new Set(heads && backend.getChangesMeta(heads).map(({ hash }) => hash))
    const read = lastRead?.deref() ?? new Map<string, ChangeOp[]>()
    lastRead = new WeakRef(read)
    const found = new Map<string, A.ChangeMetadata & Pick<Change, "ops">>()
    for (const version of since) {
      let bytes: Uint8Array[] | undefined
      backend.getChangesMeta(version).forEach((meta, index) => {
        const ops = (): ChangeOp[] =>
          read.get(meta.hash) ??
          read
            .set(meta.hash, opsOfChange((bytes ??= backend.getChanges(version))[index]))
            .get(meta.hash)!
        if (!later.has(meta.hash) && !found.has(meta.hash)) found.set(meta.hash, { ...meta, ops })
      })
    }
    const sorted = [...found.values()].sort(
      (a, b) =>
        // A change with no operations comes before the next that has its counter.
        a.startOp - b.startOp || +(a.maxOp >= a.startOp) - +(b.maxOp >= b.startOp) || byActor(a, b),
    )
    for (const { hash, deps, actor, startOp, maxOp: counter, message, ops } of sorted) {
      const only = deps.length === 1 ? this.byHash.get(deps[0]) : undefined
      const { others } = only?.actor === actor ? only : this.versionAt(deps)
      const sign = readSign(id, message)
      const change = { hash, deps, actor, startOp, counter, others, sign, ops }
      if (!this.byActor.has(actor)) this.byActor.set(actor, [])
      this.byActor.get(actor)!.push(this.changes.push(change) - 1)
      this.byHash.set(hash, change)
    }
  }

  has(hash: string): boolean {
    return this.byHash.has(hash)
  }

  versionAt(heads: readonly string[]): Vantage {
    const others = new Map<string, number>()
    for (const change of heads.flatMap((hash) => this.byHash.get(hash) ?? []))
      for (const [actor, counter] of [...change.others, [change.actor, change.counter] as const])
        others.set(actor, Math.max(counter, others.get(actor) ?? 0))
    return { ...EARLIER, others }
  }

  /** The index of the first change that a version lacks, or else the number of changes. */
  firstLackedBy(version: Vantage): number {
    let first = this.changes.length
    for (const indexes of this.byActor.values()) {
      let [low, high] = [0, indexes.length]
      while (low < high) {
        const middle = (low + high) >> 1
        if (saw(version, this.changes[indexes[middle]])) low = middle + 1
        else high = middle
      }
      first = Math.min(first, indexes[low] ?? first)
    }
    return first
  }
}
