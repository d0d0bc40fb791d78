import type * as A from "@automerge/automerge/slim"
import type { Marker } from "../../../format/marker.js"
import { EARLIER, saw, type Vantage } from "../../store/timeline.js"
import type { Copying, Families } from "./families.js"
import { isIn, type Strand, type Weave } from "./weave.js"

// The order that the writers meant, as a list of places. There is one for each unit that a user inserted
// or moved, and each knows the place that its author put it after. The list starts as the stored order
// would be if no merge had ever been finished. follow-moves.ts and keep-blocks.ts then apply the one rule:
//
//   A unit belongs right after the unit that it was put after, wherever a user has moved that. Of two that
//   were put there apart, the one that goes on with the block, or with the deeper container, comes first.

/** A move that has taken a place along. For a block, it has the markers of its old and its new neighbour. */
export interface Shift {
  readonly by: Copying
  readonly homes?: readonly [from: Marker | null, to: Marker | null]
}

export interface Place {
  /** The unit that a user put here. */
  readonly holder: Strand
  /** That unit, and the copies that stand in for it. */
  readonly strands: readonly Strand[]
  /** Undefined for what is older than the window. */
  readonly after: Place | undefined
  /** How many places have it as their `after`. */
  readonly followers: number
  readonly previous: Place | undefined
  readonly next: Place | undefined
  /** The moves that its author had not seen and that have taken it along, in order. */
  readonly shifts: readonly Shift[]
  /** The rule has taken it away from where it is stored. */
  readonly isReordered: boolean
}

type MutablePlace = { -readonly [Key in keyof Place]: Place[Key] } & {
  strands: Strand[]
  shifts: Shift[]
}

const START: Strand = { ...EARLIER, id: "", text: "", deletions: [], index: -1 }

const linkFor = (holder: Strand): MutablePlace => ({
  ...{ holder, strands: [holder], shifts: [], followers: 0, isReordered: false },
  ...{ after: undefined, previous: undefined, next: undefined },
})

export class Places {
  /** Stands before all others, for the start of the field. */
  readonly start: Place = linkFor(START)
  private readonly byStrand = new Map<Strand, MutablePlace>()
  /** For a unit, the one that its author saw before it, if they saw all that lies between as deleted. */
  private readonly leaps = new Map<Strand, Strand | undefined>()
  /** The places that do not start where their units are stored, because of a stand-in. */
  private readonly offStore = new Set<Place>()

  constructor(
    readonly weave: Weave,
    readonly families: Families,
  ) {
    let last = this.start
    for (const strand of weave.strands.filter(({ change }) => !change)) {
      this.link(this.byStrand.set(strand, linkFor(strand)).get(strand)!, last)
      last = last.next!
    }
    // Stand-ins and edges have no place, but others may have been inserted after them.
    const links = new Map<Strand | undefined, Place>(this.byStrand).set(undefined, this.start)
    for (const strand of weave.inserted) {
      const holder = families.holderOf(strand)
      const anchor = links.get(strand.anchor)!
      const isOff = this.offStore.has(anchor)
      const [after, previous] = holder === strand && strand.text ? this.spotOf(strand, isOff) : []
      const link = linkFor(strand)
      this.link(link, previous ?? anchor)
      this.hang(link, after)
      if (previous || isOff) this.offStore.add(link)
      links.set(strand, link)
      this.byStrand.set(strand, holder === strand ? link : this.byStrand.get(holder)!)
      if (holder !== strand) this.byStrand.get(holder)!.strands.push(strand)
    }
    for (const [strand, link] of links)
      if (strand && (!strand.text || families.holderOf(strand) !== strand)) this.unlink(link)
  }

  /**
   * The place of the unit before a strand on its author's screen. Automerge may have stored the strand behind
   * deleted text, and mostly it can stay there. Beside a stand-in it cannot, and this also gives where it goes.
   */
  private spotOf(strand: Strand, isAnchorOff: boolean): [after: Place, previous?: Place] {
    const { weave, families } = this
    const { anchor } = strand
    let unit = anchor
    let passesPlace = false
    if (anchor && !isIn(strand, anchor)) {
      let isClear = true
      for (unit = weave.strands[strand.index - 1]; unit && !isIn(strand, unit);) {
        const isSeen = saw(strand, unit)
        const place = isSeen && unit.text ? this.of(unit) : undefined
        const shown = place?.holder === unit && this.shownIn(strand, place)
        passesPlace ||= !!shown && shown.index > strand.index
        isClear &&= !unit.text || (isSeen && !families.hasStandIns(unit))
        unit = isSeen && this.leaps.has(unit) ? this.leaps.get(unit) : weave.strands[unit.index - 1]
      }
      // Each move to one spot lands behind all the earlier copies there. This passes them at once.
      if (isClear) this.leaps.set(strand, unit)
    }
    const after = this.of(unit)
    const isOff = isAnchorOff || after.holder !== (unit ?? START) || this.offStore.has(after)
    if (!passesPlace && !isOff) return [after]
    // What peers put there unseen keeps its stored order with it.
    const isAhead = ({ holder }: Place): boolean =>
      !saw(strand, holder) && (unit?.index ?? -1) < holder.index && holder.index < strand.index
    let previous = after
    while (previous.next && isAhead(previous.next)) previous = previous.next
    return [after, previous]
  }

  private link(place: MutablePlace, previous: MutablePlace | Place): void {
    Object.assign(place, { previous, next: previous.next })
    if (place.next) (place.next as MutablePlace).previous = place
    ;(previous as MutablePlace).next = place
  }

  private unlink({ previous, next }: Place): void {
    ;(previous as MutablePlace).next = next
    if (next) (next as MutablePlace).previous = previous
  }

  /** The place of a strand. With none, the start. */
  of(strand: Strand | undefined): Place {
    return strand ? this.byStrand.get(strand)! : this.start
  }

  /** The places before (-1) or after (1) one, nearest first. */
  *from(place: Place, side: -1 | 1): Generator<Place> {
    const step = side > 0 ? "next" : "previous"
    for (let at = place[step]; at && at !== this.start; at = at[step]) yield at
  }

  /** Take some places out, and put them behind `previous`, which is not one of them. */
  move(places: readonly Place[], previous: Place): void {
    for (const place of places) this.unlink(place)
    for (const place of places) {
      this.link(Object.assign(place as MutablePlace, { isReordered: true }), previous)
      previous = place
    }
  }

  /**
   * Where some places go that are to follow `host`. That is right behind it, unless someone who saw them
   * there, or a finisher's copy of them, has put something in between.
   */
  lastAhead(host: Place, arriving: readonly Place[]): Place {
    const copies = arriving.flatMap(({ holder }) =>
      this.families
        .of(holder)
        .filter((copy) => copy.counter > holder.counter && saw(copy, host.holder)),
    )
    const members = [...copies, ...arriving.map(({ holder }) => holder)]
    const sawGone = ({ holder }: Place): boolean =>
      saw(holder, host.holder) && !this.shownIn(holder, host)
    const [own, ahead] = [new Set(arriving), new Set<Place>()]
    for (const place of this.from(host, 1)) {
      const { holder, after } = place
      if (!host.holder.change || saw(host.holder.change, holder)) break
      // Who has deleted the host, and typed in its place, is ahead of all that they saw after that.
      const isInstead =
        !!after && !this.isBlock(place) && saw(host.holder.change, after.holder) && sawGone(place)
      const isAhead =
        ahead.has(after!) ||
        (after === host && copies.some((copy) => saw(holder, copy))) ||
        (isInstead && members.some((each) => isIn(holder, each) && holder.index < each.index))
      if (isAhead && !own.has(place)) ahead.add(place)
    }
    return [...ahead].at(-1) ?? host
  }

  hang(place: Place, after: Place | undefined): void {
    if (place.after) (place.after as MutablePlace).followers--
    if (after) (after as MutablePlace).followers++
    ;(place as MutablePlace).after = after
  }

  shifted(place: Place, shift: Shift): void {
    ;(place as MutablePlace).shifts.push(shift)
  }

  isBlock({ holder }: Place): boolean {
    return this.weave.isBlock(holder)
  }

  /** The unit that shows for a place in a version, if any does. */
  shownIn(version: Vantage, { strands }: Place): Strand | undefined {
    return strands.find((strand) => isIn(version, strand))
  }

  /** The marker, as of `heads`, of the nearest block before (-1) or after (1) a place that a version shows. */
  blockBeside(place: Place, side: -1 | 1, version: Vantage, heads: A.Heads): Marker | null {
    for (const each of this.from(place, side)) {
      const marker = this.blockAt(each, version, heads)
      if (marker) return marker
    }
    return null
  }

  /** The marker at a place, as of `heads`, if it starts a block that a version shows. */
  blockAt(place: Place, version: Vantage, heads: A.Heads): Marker | null {
    const shown = place.holder.text === "\ufffc" && this.shownIn(version, place)
    return shown && this.isBlock(place) ? this.weave.markerOf(shown, heads) : null
  }
}
