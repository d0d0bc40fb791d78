import { addTo } from "../../../format/grouping.js"
import { sameItems, sameValue } from "../../../format/values.js"
import { saw } from "../../store/timeline.js"
import { isInherited } from "../verdicts/policy.js"
import { claimsAmong, winningClaim, type Claim } from "./claims.js"
import { PastMarks } from "./past-marks.js"
import type { Place, Places } from "./places.js"
import { Spills } from "./spills.js"
import { sawDeleted, type Marking, type Strand } from "./weave.js"

// The marks that users have put on, or taken off, units that have copies. See claims.ts.

/** The winning claims by the names of their marks. A null value takes the mark off. */
export type MarkClaims = ReadonlyMap<string, Claim<unknown>>

const NONE: MarkClaims = new Map()

export class Marks {
  /** The markings between whose edges each member of a family lies. */
  private readonly covering = new Map<Strand, Marking[]>()
  private readonly claims = new Map<Strand, MarkClaims>()
  private readonly past: PastMarks
  private readonly spills: Spills

  constructor(private readonly places: Places) {
    const { weave, families } = places
    this.past = new PastMarks(weave.window.field)
    this.spills = new Spills(weave, families, this.past)
    const byEdge = new Map(
      weave.markings.flatMap((each) => [each.begin, each.end].map((edge) => [edge, each] as const)),
    )
    let open: Marking[] = []
    for (const strand of byEdge.size ? weave.strands : []) {
      const marking = byEdge.get(strand)
      if (marking?.end === strand) open = open.filter((each) => each !== marking)
      else if (marking && marking.end.index > strand.index) open = [...open, marking]
      else if (open.length && families.hasCopies(strand)) this.covering.set(strand, open)
    }
  }

  private on(strand: Strand): Marking[] {
    return this.covering.get(strand) ?? []
  }

  /** Whether a marking is a user's, and was not made before the strand, with it, or after it was gone. */
  private isSetting(marking: Marking, strand: Strand): boolean {
    const { families } = this.places
    // A range also covers a copy that a peer's move has put inside it, but says nothing of that one's family.
    const isPassing =
      !saw(marking, strand) && families.holderOf(strand) === strand && families.makerOf(strand)
    return (
      !families.isFinishing(marking.change) &&
      !isPassing &&
      !this.spills.has(marking, strand) &&
      marking.change !== strand.change &&
      !saw(strand, marking) &&
      !sawDeleted(marking, strand) &&
      !this.isClosing(marking, strand) &&
      !this.isCorrection(marking, strand)
    )
  }

  /** A change that deletes struck text first takes its note off. That says nothing of a copy that undo puts back. */
  private isClosing(marking: Marking, strand: Strand): boolean {
    return (
      !isInherited(marking.name) &&
      saw(marking, strand) &&
      !this.places.families.living(strand, marking.change).length
    )
  }

  /**
   * A copy may inherit a mark from deleted text at its new place, which its editor takes off in the next change.
   * That only gives the copy what its source had.
   */
  private isCorrection({ change, name, value }: Marking, copy: Strand): boolean {
    const { families } = this.places
    const [by, source] = [families.makerOf(copy), families.sourceOf(copy)]
    const isNext = change.actor === copy.actor && sameItems(change.deps, [copy.change?.hash])
    if (!by || !source || !isNext) return false
    const had = this.past.valueOn(source, name, by.heads)
    return had !== undefined && sameValue(had, value)
  }

  /** What users have claimed for the family of a strand. */
  of(strand: Strand): MarkClaims {
    const { families } = this.places
    if (!this.covering.size || !families.hasCopies(strand)) return NONE
    const family = families.of(strand)
    if (this.claims.has(family[0])) return this.claims.get(family[0])!
    const settings = new Map<string, Claim<unknown>[]>()
    for (const member of family)
      for (const marking of this.on(member)) {
        if (!this.isSetting(marking, member)) continue
        const setting = { ...marking, rank: families.holderOf(member).counter }
        addTo(settings, marking.name, setting)
      }
    const found = new Map<string, Claim<unknown>>()
    for (const [name, all] of settings) {
      const claims = claimsAmong(all, families.undoings)
      const drops = family.flatMap((copy) => this.droppedBy(copy, name, claims))
      const claim = winningClaim(claimsAmong([...all, ...drops], families.undoings))!
      if (claim.value !== undefined) found.set(name, claim)
    }
    this.claims.set(family[0], found)
    return found
  }

  /**
   * A user's move may leave a mark behind on purpose, as a paste of plain text does. That ends the claim,
   * and whatever the copy has is right. This gives it as a claim with no value.
   */
  private droppedBy(
    copy: Strand,
    name: string,
    claims: readonly Claim<unknown>[],
  ): Claim<unknown>[] {
    const { families } = this.places
    const [by, source] = [families.makerOf(copy), families.sourceOf(copy)]
    const claim = by && !families.isFinishing(by.change) && winningClaim(claims, by.version)
    if (!claim) return []
    const gives = (marking: Marking): boolean =>
      marking.name === name && sameValue(marking.value, claim.value)
    const had =
      families.isPutBack(copy) ||
      this.on(source!).some((each) => gives(each) && saw(by.version, each))
    const has = (): boolean =>
      this.on(copy).some((each) => gives(each) && each.change === by.change) ||
      sameValue(this.past.valueOn(copy, name, [by.change.hash]), claim.value)
    return had && !has()
      ? [{ ...by.change, change: by.change, value: undefined, rank: copy.counter }]
      : []
  }

  /**
   * The same for each of some living places, in order. Text that follows a move also gets the marks that
   * were put on both its neighbours meanwhile, as it would have if it had been between them. Text
   * that a mark has spilled over loses that: see spills.ts.
   */
  ofAll(living: readonly Place[]): MarkClaims[] {
    const { places } = this
    const all = living.map(({ holder }) => this.of(holder))
    const isFirm = (place: Place): boolean => !place.shifts.length || places.isBlock(place)
    for (let [from, to] = [0, 0]; from < living.length && this.covering.size; from = ++to) {
      while (living[to + 1] && !isFirm(living[to + 1])) to++
      if (from === to || places.isBlock(living[from])) continue
      const next = living[to + 1] && !places.isBlock(living[to + 1]) ? all[to + 1] : undefined
      const reaching = [...all[from]].filter(
        ([name, { value }]) =>
          isInherited(name) &&
          (next
            ? sameValue(next.get(name)?.value, value)
            : places.weave.codec.marks.expand(name) === "after"),
      )
      for (let index = from + 1; index <= to; index++) {
        const place = living[index]
        const missed = reaching.filter(
          ([, claim]) =>
            ![place.holder, ...place.strands].some((each) => saw(each, claim)) &&
            places.sightOf(claim.change)(place) === "unseen" &&
            // At the end of a mark, text that its author had elsewhere on their screen is left as they left it.
            (next || !saw(claim, place.holder)),
        )
        all[index] = new Map([...missed, ...all[index]])
      }
    }
    if (this.spills.isEmpty) return all
    return living.map(({ holder }, index) => {
      const [strand = holder] = places.families.living(holder)
      return new Map([...this.spills.claimsFor(strand), ...all[index]])
    })
  }
}
