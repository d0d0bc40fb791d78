import type * as A from "@automerge/automerge/slim"
import { idsOf, type Move } from "../../../format/moves.js"
import { byOpId, saw, type Change, type OpId, type Vantage } from "../../store/timeline.js"
import type { Lineage } from "../lineage.js"
import { isCarrying, recordsIn } from "./records.js"
import { before, isIn, sawDeleted, type Act, type Strand, type Weave } from "./weave.js"

// Sorts the units of a weave into families, each of which is one character to the people who write.
//
// A user who moves a unit gives it a new place. Two kinds of copy do not, and only stand in for their
// source: one that a finisher has made, and one that puts deleted text back where it was. The member whose
// place a unit has is its *holder*.

/** A unit and all its copies, oldest first. */
export type Family = readonly Strand[]

/** What a copy was made of: a unit, as it was in a version. The unit is missing if it was deleted before the window. */
interface Provenance {
  readonly source: Strand | undefined
  readonly version: Vantage
}

/** One move in a window. */
export interface Copying {
  readonly move: Move
  readonly change: Change
  /** The version that it took its text from, and its heads. */
  readonly version: Vantage
  readonly heads: A.Heads
  readonly pairs: readonly (Provenance & { readonly copy: Strand })[]
}

/** Whether a copy brings back what was already deleted in the version that it names, as a restore does. */
export const isRestored = ({ source, version }: Provenance): boolean =>
  !source || sawDeleted(version, source)

export class Families {
  /** All that users have stored anew, each after what it saw. */
  readonly copyings: Copying[] = []
  /** Those that gave units new places. */
  readonly moves: Copying[] = []
  /**
   * The accepts of suggested moves. A pair has a unit that one deleted, and the suggested copy that has taken its
   * place. Those are two families, since both were alive while the suggestion was open.
   */
  readonly acceptances: Copying[] = []
  /** For a change that has put back what an earlier one of its author's deleted, that earlier one. */
  readonly undoings = new Map<Change, Change>()
  private readonly families = new Map<Strand, Strand[]>()
  private readonly copies = new Map<Strand, Provenance & { by: Copying }>()
  private readonly holders = new Map<Strand, Strand>()
  /** The origins of the copies that their own change has deleted again. A copy of one of those has that origin. */
  private readonly interim = new Map<Strand, Provenance>()
  /** The units from before the window, by the root of each one's family. */
  private elders: Map<string, Strand> | undefined

  constructor(
    private readonly weave: Weave,
    private readonly lineage: Lineage,
  ) {
    const { field, changes, timeline } = weave.window
    const byRoot = new Map<string, Strand[]>()
    for (const change of changes) {
      const all = recordsIn(field, change).flatMap(({ move, value, heads }): Copying[] => {
        const version = timeline.versionAt(heads)
        const pairs = this.pairsOf(move, change, version)
        if (!pairs) return []
        lineage.learn(value)
        if (!pairs.length) return []
        const by = { move, change, version, heads, pairs }
        if (move.accepted) {
          this.acceptances.push(by)
          return []
        }
        for (const { source, version, copy } of pairs) {
          if (this.copies.has(copy)) continue
          this.copies.set(copy, { source, version, by })
          // A restore may know the text by a member that is older than the window.
          const root = this.isPutBack(copy) && lineage.rootOf(copy.id)
          const family = (source && this.families.get(source)) || (root && byRoot.get(root)) || []
          if (source && !this.families.has(source)) family.unshift(source)
          if (source) this.families.set(source, family)
          if (root) byRoot.set(root, family)
          family.push(copy)
          this.families.set(copy, family)
        }
        return [by]
      })
      for (const by of all) this.sort(by)
    }
  }

  /** Whether a change is a finisher's, and so says nothing of what users want. Where a handle cannot sign, its moves tell. */
  isFinishing(change: Change): boolean {
    return change.sign
      ? !!change.sign.since
      : isCarrying(recordsIn(this.weave.window.field, change))
  }

  /**
   * The copy that a unit had when the window began. A restore names the unit as its version has it, and may
   * not know that it was moved and then deleted since.
   */
  private elderFor(id: string): Strand | undefined {
    const { lineage, weave } = this
    if (!this.elders) {
      const { field, base } = weave.window
      for (const value of weave.isNewField ? [] : field.at(base).origins()) lineage.learn(value)
      const old = weave.strands.filter(({ text, change }) => text && !change)
      this.elders = new Map(old.map((strand) => [lineage.rootOf(strand.id), strand]))
    }
    return this.elders.get(lineage.rootOf(id))
  }

  /** Any peer may have written the record, so it counts only if each copy is like its source. */
  private pairsOf(move: Move, change: Change, version: Vantage): Copying["pairs"] | undefined {
    const { weave, interim } = this
    // An accept names the first unit of a family, and means the member that it has deleted.
    const deletedFor = (root: Strand | undefined): Strand | undefined =>
      root && this.of(root).find(({ deletions }) => deletions.some((act) => act.change === change))
    const sources = idsOf(move, "source")
    const pairs: Copying["pairs"][number][] = []
    for (const [index, id] of idsOf(move, "copy").entries()) {
      const named = weave.withId(sources[index]) ?? this.elderFor(sources[index])
      const earlier = interim.get(named!)
      const source = earlier ? earlier.source : move.accepted ? deletedFor(named) : named
      const origin = earlier && named!.change === change ? earlier : { source, version }
      const copy = weave.withId(id)
      if (!copy || !(move.accepted ? source && saw(before(change), copy) : copy.change === change))
        return
      if (!copy.text) interim.set(copy, origin)
      else if (!source || source.text === copy.text) pairs.push({ ...origin, copy })
      else if (source.text) return
    }
    return pairs
  }

  /** Tell whether a move gives new places, or its copies only stand in for their sources. */
  private sort(by: Copying): void {
    const { change, pairs } = by
    const standsIn = this.isFinishing(change) || this.isInGap(by)
    if (!standsIn) this.moves.push(by)
    for (const { source, copy } of standsIn ? pairs : [])
      if (source) this.holders.set(copy, this.holderOf(source))
    if (this.isFinishing(change)) return
    this.copyings.push(by)
    const [{ source, version, copy }] = pairs
    const isUndone = (act: Act): boolean => act.actor === change.actor && !saw(version, act)
    const deletion = this.isPutBack(copy) && source?.deletions.find(isUndone)
    if (deletion) this.undoings.set(change, deletion.change)
  }

  /** Whether a move's sources lie deleted between the two units that stay on either side of its copy. */
  private isInGap({ pairs, change }: Copying): boolean {
    const { weave } = this
    // The source of a restored unit may be older than the window, so it must make no difference where that lies.
    if (pairs.some((pair) => isRestored(pair) || !this.isPutBack(pair.copy))) return false
    const stays = (each: Strand): boolean => each.change !== change && weave.shows(change, each)
    const from = weave.find(pairs[0].copy, -1, stays)?.index ?? -1
    const to = weave.find(pairs[0].copy, 1, stays)?.index ?? Infinity
    return pairs.every(({ source }) => from < source!.index && source!.index < to)
  }

  of(strand: Strand): Family {
    return this.families.get(strand) ?? [strand]
  }

  hasCopies(strand: Strand): boolean {
    return this.families.has(strand)
  }

  holderOf(strand: Strand): Strand {
    return this.holders.get(strand) ?? strand
  }

  /** The copies by which users have put a unit of a strand's family back where it was. */
  putBackFor(strand: Strand): Strand[] {
    return this.of(strand).filter(
      (copy) => this.holderOf(copy) !== copy && !this.isFinishing(copy.change!),
    )
  }

  /** Whether a user has had a unit in a settled version that has an edit of its family. Then the unit shows what came of that. */
  hasSettled(strand: Strand, edit: OpId): boolean {
    const { change } = strand
    const taken = change?.sign?.kind === "clean" && this.copies.get(strand)?.version
    return (!!taken && saw(taken, edit)) || this.weave.isSettled(strand, edit)
  }

  /** Whether a user who saw a unit in two places deleted this copy, which a finisher would have kept. */
  isGivenUp(copy: Strand): boolean {
    return copy.deletions.some(({ change }) => {
      const isMove = this.of(copy).some((each) => each.change === change)
      const [left] = isMove || this.isFinishing(change) ? [] : this.living(copy, change)
      const isOlder = left && saw(before(change), left) && this.byRank(left, copy) < 0
      return isOlder && this.holderOf(left) !== copy
    })
  }

  sourceOf(strand: Strand): Strand | undefined {
    return this.copies.get(strand)?.source
  }

  /** The version that a copy was taken from. */
  versionOf(copy: Strand): Vantage {
    return this.copies.get(copy)!.version
  }

  /** The move that made a copy. */
  makerOf(strand: Strand): Copying | undefined {
    return this.copies.get(strand)?.by
  }

  /** Whether a strand is the copy of one that had been deleted before, as for an undo, a paste or a restore. */
  isPutBack(strand: Strand): boolean {
    const { source, by } = this.copies.get(strand) ?? {}
    return !!by && (!source || sawDeleted(before(by.change), source))
  }

  /** Which of two members stays if both are alive: the greater. Clients of version 2 use this order too. */
  readonly byRank = (a: Strand, b: Strand): number => {
    const [first, second] = [a, b].map((each) => ({
      actor: each.actor,
      counter: this.makerOf(each)?.move.at ?? 0,
    }))
    return byOpId(first, second) || a.counter - b.counter
  }

  /** The members of a strand's family that are alive in a version, or else now. The greatest is first. */
  living(strand: Strand, version?: Vantage): Strand[] {
    return this.of(strand)
      .filter((each) => (version ? isIn(version, each) : !each.deletions.length))
      .sort((a, b) => this.byRank(b, a))
  }
}
