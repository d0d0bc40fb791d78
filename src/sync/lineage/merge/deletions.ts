import { addTo } from "../../../format/grouping.js"
import { areApart, byOpId, saw, type Change, type Vantage } from "../../store/timeline.js"
import { isTablePart } from "../containers.js"
import { isVerdict } from "../verdicts/policy.js"
import type { Copying, Families, Family } from "./families.js"
import { before, isIn, type Strand, type Weave } from "./weave.js"

// Tells which families a user has deleted. In the history, a move, a withdrawn copy and a finisher's work
// all look like deletions too. A deletion is meant only if it left its author no member of the family, and
// is not that of a finisher or an earlier release who merely repeated one that they had seen.
//
// It then holds for every copy, until its author puts the text back, or someone restores it knowingly. It also
// holds for the suggested copy of that text, if someone accepted the move without having seen the deletion.

interface MeantDeletion {
  readonly change: Change
  /** The changes that have put the text back, or that overrule the deletion. */
  readonly liftedBy: Change[]
}

export class Deletions {
  /** The moves that have a unit of each family among their sources. */
  private readonly moves = new Map<Family, Copying[]>()
  /** The accepts of suggested moves that no rejection or undo has taken back. */
  readonly acceptances: readonly Copying[]
  /** For the first member of an accepted copy's family, the units whose place it has taken. */
  private readonly replaced = new Map<Strand, { source: Strand; by: Copying }[]>()

  constructor(
    private readonly weave: Weave,
    private readonly families: Families,
  ) {
    for (const by of families.moves)
      for (const family of by.pairs.map(({ copy }) => families.of(copy)))
        addTo(this.moves, family, by)
    for (const by of families.acceptances)
      for (const { source, copy } of by.pairs) {
        const [first] = families.of(copy)
        addTo(this.replaced, first, { source: source!, by })
      }
    this.acceptances = families.acceptances.filter(({ pairs, change }) =>
      pairs.some(({ source }) => this.holding(source!).includes(change)),
    )
  }

  /** The change by which a user has deleted a strand's family, if that still holds. */
  of(strand: Strand): Change | undefined {
    return this.holding(strand)[0] ?? this.inherited(strand)[0]
  }

  /**
   * The deletions of the text whose place an accepted copy has taken, of which the accept knew nothing. That text
   * may be an accepted copy too. Only accepts before the counter `until` are followed, so this ends.
   */
  private inherited(copy: Strand, until = Infinity): Change[] {
    const { weave } = this
    return (this.replaced.get(this.families.of(copy)[0]) ?? []).flatMap(({ source, by }) => {
      // Whoever sees both texts, and deletes all of the old one, is only tidying up, or accepts it too.
      const isTidying = (change: Change): boolean =>
        saw(change, copy) && !by.pairs.some((pair) => isIn(change, pair.source!))
      const isCorrection = (change: Change): boolean =>
        !saw(by.change, change) &&
        !this.families.isFinishing(change) &&
        !isTidying(change) &&
        !(
          weave.isBlock(source) &&
          (this.isJoin(source, change) || isTablePart(weave.codec, weave.markerOf(source)!))
        )
      const { startOp } = by.change
      if (startOp >= until || !this.acceptances.includes(by)) return []
      return [...this.holding(source), ...this.inherited(source, startOp)].filter(isCorrection)
    })
  }

  /** The changes that have deleted a strand's family, and that nothing has lifted. */
  private holding(strand: Strand): Change[] {
    const { families } = this
    const family = families.of(strand)
    const makers = new Set(family.map(({ change }) => change))
    const events = [
      ...family.flatMap((each) => each.deletions.map((act) => ({ act, deleted: each }))),
      ...family.flatMap((act) => (families.isPutBack(act) ? { act, deleted: null } : [])),
    ].sort((a, b) => byOpId(a.act, b.act))
    const meant: MeantDeletion[] = []
    for (const { act, deleted } of events) {
      const change = act.change!
      if (!deleted) this.lift(meant, change, families.versionOf(act as Strand))
      if (!deleted || meant.some((each) => each.change === change)) continue
      if (this.replaced.has(family[0]) && families.isFinishing(change)) continue
      // Most moves are told by a glance, which keeps a long chain of them linear.
      const isMove = makers.has(change)
      const isRepeat =
        (!change.sign || families.isFinishing(change)) &&
        meant.some(
          (each) => saw(change, each.change) && !each.liftedBy.some((other) => saw(change, other)),
        )
      if (!isMove && !isRepeat && !families.living(strand, change).length)
        meant.push({ change, liftedBy: this.overrulers(deleted, change) })
    }
    // What a user has seen to be gone, with all that could bring it back, stays gone.
    const isOver = ({ liftedBy }: MeantDeletion): boolean =>
      !families.living(strand).length &&
      this.weave.isSettled(...liftedBy, ...events.map(({ act }) => act))
    return meant.flatMap((each) => (each.liftedBy.length && !isOver(each) ? [] : each.change))
  }

  /**
   * Putting text back lifts the deletions that its author had seen. But where it takes back their own deletion,
   * as an undo or a paste does, a peer's deletion of the same text still holds. A finisher lifts none.
   */
  private lift(meant: readonly MeantDeletion[], change: Change, version: Vantage): void {
    if (this.families.isFinishing(change)) return
    const seen = meant.filter((each) => saw(change, each.change))
    const isOwn = (each: MeantDeletion): boolean => each.change.actor === change.actor
    const hasOwn = seen.some((each) => isOwn(each) && !saw(version, each.change))
    for (const each of seen)
      if (!hasOwn || isOwn(each) || saw(version, each.change)) each.liftedBy.push(change)
  }

  private movesOf(strand: Strand | undefined): readonly Copying[] {
    return (strand && this.moves.get(this.families.of(strand))) ?? []
  }

  private movesApart(strand: Strand | undefined, change: Change): Copying[] {
    return this.movesOf(strand).filter((by) => areApart(by.change, change))
  }

  /** The changes that cancel a deletion, though they were made without it. */
  private overrulers(strand: Strand, change: Change): Change[] {
    const { weave, families } = this
    const movers = this.movesApart(strand, change).map((by) => by.change)
    // A finisher deletes a marker that has lost its text. One that a user has moved meanwhile has not.
    if (families.isFinishing(change)) return movers
    // A rejection keeps the old text of a replacement by storing it anew, and wins over an accept that lacked it.
    if (isVerdict(change)) {
      const undone = [...families.undoings.values()]
      return this.movesOf(strand)
        .map((by) => by.change)
        .filter((each) => !saw(change, each) && isVerdict(each) && !undone.includes(each))
    }
    if (!saw(before(change), strand) || !weave.isBlock(strand)) return []
    // Text may move without its marker, as into another block. If a peer's move of both wins, it needs that.
    const text = weave.beside(strand, 1, before(change))
    if (movers.length && this.movesOf(text).some((by) => by.change === change))
      return movers.filter((each) => byOpId(before(each), before(change)) > 0)
    return this.isJoin(strand, change) ? this.parters(strand, change) : []
  }

  /**
   * A join is given up if only one of the two blocks has moved, or a third has been put between them. It would
   * join blocks that nobody did. These are the changes that have done so.
   *
   *   One joins "one" and "alpha"    [p]onealpha [p]three
   *   Another moves "alpha"          [p]one [p]three [p]alpha
   */
  private parters(marker: Strand, join: Change): Change[] {
    const [above, below] = ([-1, 1] as const).map((side) => this.weave.beside(marker, side, join))
    const [first, second] = [above, marker].map((each) => this.movesApart(each, join))
    // Whoever had not seen the split moved the text on both sides of it as one block.
    const whole = this.movesApart(below, join).filter((by) => !saw(by.change, marker))
    const parting = [
      ...second.filter((by) => !first.includes(by)),
      ...first.filter((by) => by.move.end && !second.includes(by) && !whole.includes(by)),
    ]
    return [...parting.map((by) => by.change), ...this.writtenBetween(above, marker, join)]
  }

  /** The changes, made apart from a join, that wrote in a new block between a unit and the marker that it deleted. */
  private writtenBetween(unit: Strand | undefined, marker: Strand, join: Change): Change[] {
    const { weave, families } = this
    const isPeers = ({ text, change }: Strand): boolean =>
      !!text && !!change && areApart(change, join) && !families.isFinishing(change)
    const added = weave.strands.slice((unit?.index ?? -1) + 1, marker.index).filter(isPeers)
    const block = added.findLastIndex((each) => weave.isBlock(each))
    return block < 0 ? [] : added.slice(block + 1).map(({ change }) => change!)
  }

  /** Whether a change that deleted a block's marker left some of that block's text. */
  private isJoin(marker: Strand, change: Change): boolean {
    const right = this.weave.beside(marker, 1, change)
    return !!right && !this.weave.isBlock(right) && right.change !== change
  }
}
