import type { Marker } from "../../../format/marker.js"
import { EARLIER, saw, type Change, type Vantage } from "../../store/timeline.js"
import type { Copying, Families } from "./families.js"
import { deletedAt, isIn, type Strand, type Weave } from "./weave.js"

// The order that the writers meant, as a list of places. A unit gets a place when a user inserts it, and
// another each time that it is moved or goes along with a move. Only its last place counts. The earlier
// ones stay in the list, since a user who had not heard of the move may have put something beside them.
//
//   One moves "ab", while another types X after "a"      a X b  c d  a' X' b'      The last five count.
//
// replay.ts fills the list.

/** How a place came about by going along with a move. */
export interface Shift {
  readonly from: Place
  readonly by: Copying
  /** The move has a copy of its own of the unit. This place counts instead, for whoever also knows of `from`. */
  readonly isRival: boolean
  /** The markers of the blocks that it was put in, at the move's old and new place. */
  homes(): readonly [from: Marker | null, to: Marker | null]
}

export class Place {
  previous: Place | undefined
  next: Place | undefined
  /** The place that it was put after. Undefined for what is older than the window. */
  after: Place | undefined
  /** The place that it was put before. Only a block has it, and text at the start of one. */
  before: Place | undefined
  /** The places that have it as their `after` or their `before`. */
  readonly dependants: Place[] = []
  /** The stored units that are here: its holder, or copies that stand in for that. */
  readonly strands: Strand[] = []
  /** The place that has counted instead of it. */
  successor: Place | undefined

  constructor(
    /** The unit that a user inserted, here or at the place that this one has come from. */
    readonly holder: Strand,
    /** How many places were made before it. */
    readonly serial: number,
    readonly shift?: Shift,
  ) {}

  /** The moves that its author had not seen and that have taken it along, in order. */
  get shifts(): Shift[] {
    const all: Shift[] = []
    for (let { shift } = this as Place; shift; shift = shift.from.shift)
      if (!saw(this.holder, shift.by.change)) all.push(shift)
    return all.reverse()
  }
}

/** Whether a place was put right after another, and in the same change. */
export const isSequel = (place: Place, other: Place): boolean =>
  place.after === other &&
  !!place.holder.change &&
  place.holder.change === other.holder.change &&
  place.serial > other.serial

/**
 * What a place was to some user.
 *
 * - `shown`: its unit was on their screen, there.
 * - `gone`: they knew that its unit had been deleted or had left, or it never shows.
 * - `unseen`: they had never seen its unit there.
 */
export type Sight = (place: Place) => "shown" | "gone" | "unseen"

const START: Strand = { ...EARLIER, id: "", text: "", deletions: [], index: -1 }

/** Whether a version has all that brought a place about. */
export const sawPlace = (version: Vantage, { holder, shift }: Place): boolean =>
  saw(version, holder) &&
  (!shift || (saw(version, shift.by.change) && (!shift.isRival || sawPlace(version, shift.from))))

export class Places {
  /** Stands before all others, for the start of the field. */
  readonly start = new Place(START, 0)
  private count = 1
  private readonly byStrand = new Map<Strand, Place>()
  /** For the oldest member of each family that has had several places, those that have counted, in order. */
  private readonly trails = new Map<Strand, Place[]>()

  constructor(
    readonly weave: Weave,
    readonly families: Families,
  ) {
    let last = this.start
    for (const strand of weave.strands.filter(({ text, change }) => text && !change)) {
      this.move([this.create(strand)], last)
      last = last.next!
    }
  }

  /** A place for a unit, which is not in the list yet. */
  create(holder: Strand, shift?: Shift): Place {
    const place = new Place(holder, this.count++, shift)
    if (!shift) this.settle(holder, place)
    return place
  }

  /** Note the place at which a unit is stored. */
  settle(strand: Strand, place: Place): void {
    this.byStrand.set(strand, place)
    place.strands.push(strand)
  }

  /** Whether a strand has been played. */
  has(strand: Strand): boolean {
    return this.byStrand.has(strand)
  }

  private trailOf(strand: Strand): Place[] {
    const [first] = this.families.of(strand)
    if (!this.trails.has(first)) this.trails.set(first, [this.of(first)])
    return this.trails.get(first)!
  }

  /** The place that counts for a strand's family. */
  latest(strand: Strand): Place {
    return this.trailOf(strand).at(-1)!
  }

  /** The holders of the places that users have moved a family through to reach the one that counts, latest first. */
  wayOf(strand: Strand): Strand[] {
    const way: Strand[] = []
    for (let place = this.latest(strand) as Place | undefined; place;) {
      const source = this.families.sourceOf(place.holder)
      way.push(place.holder)
      place = source && this.of(source)
    }
    return way
  }

  /** The place that a user gave a unit, or the last that moves have taken that one along to. */
  followed(holder: Strand): Place {
    let place = this.of(holder)
    while (place.successor?.holder === holder) place = place.successor
    return place
  }

  /** Let a place count from now on. */
  promote(place: Place): void {
    const trail = this.trailOf(place.holder)
    for (const old of [trail.at(-1), place.shift?.from]) if (old) old.successor = place
    trail.push(place)
  }

  /** Let the place that has counted so far go on counting, instead of a new one. */
  demote(place: Place): void {
    place.successor = this.latest(place.holder)
  }

  /** The last place that has counted for a copy's family, of those that the copy's author knew of. */
  countedFor(copy: Strand): Place | undefined {
    return this.trailOf(copy).findLast((place) => sawPlace(copy, place))
  }

  /**
   * The place at which a strand is stored, or with none the start. To the author of a change, it was also at any
   * later place that a settled version of theirs had: it then happened to need no carrying.
   */
  of(strand: Strand | undefined, viewer?: Change, version?: Vantage): Place {
    let place = strand ? this.byStrand.get(strand)! : this.start
    const isSettled = (next: Place): boolean =>
      !!viewer &&
      (!version || sawPlace(version, next)) &&
      this.weave.settledVersions(viewer).some((each) => sawPlace(each, next))
    while (place.successor && isSettled(place.successor)) place = place.successor
    return place
  }

  /** What places were to the author of a change, in a version that they had. */
  sightOf(viewer: Change, version: Vantage = viewer): Sight {
    const isThere = (strand: Strand): boolean => isIn(version, strand) && this.has(strand)
    return (place) => {
      const { holder, successor, strands, serial } = place
      if (this.weave.isDocMarker(holder)) return "gone"
      if (!sawPlace(version, place)) return "unseen"
      // Most places are told by their own units, which keeps a long chain of moves linear.
      const hasLeft = !!successor && sawPlace(version, successor)
      if (hasLeft !== strands.some(isThere)) return hasLeft ? "gone" : "shown"
      const living = this.families.of(holder).filter(isThere)
      const shown = living.map((strand) => this.of(strand, viewer, version))
      if (shown.includes(place)) return "shown"
      // It belongs here, but nobody had carried it over yet.
      return shown.some((each) => each.holder === holder && each.serial < serial)
        ? "unseen"
        : "gone"
    }
  }

  /** Of the units that a version has had at a place, the one that stayed longest. */
  lastAt({ strands }: Place, version: Vantage): Strand | undefined {
    return strands.reduce<Strand | undefined>(
      (last, each) =>
        saw(version, each) && (!last || deletedAt(each, version) >= deletedAt(last, version))
          ? each
          : last,
      undefined,
    )
  }

  /** When a place became empty, as far as a version knows. If it has had no unit there, that of the former place. */
  emptiedAt(place: Place, version: Vantage): number {
    for (let at = place as Place | undefined; at; at = at.shift?.from) {
      const last = this.lastAt(at, version)
      if (last) return deletedAt(last, version)
    }
    return Infinity
  }

  /** Whether a version has a place's unit as deleted, even if it lacks the move that has taken that along to here. */
  isDeletedIn(version: Vantage, { holder }: Place): boolean {
    return saw(version, holder) && !this.families.living(holder, version).length
  }

  /** Whether a place had become empty before the change that inserted a strand. */
  wasEmptyFor(place: Place, { change }: Strand): boolean {
    return !!change && this.emptiedAt(place, change) < change.startOp
  }

  /** The places before (-1) or after (1) one, nearest first. */
  *from(place: Place, side: -1 | 1): Generator<Place> {
    const step = side > 0 ? "next" : "previous"
    for (let at = place[step]; at && at !== this.start; at = at[step]) yield at
  }

  /** Put some places behind `previous`, which is not one of them. */
  move(places: readonly Place[], previous: Place): void {
    for (const place of places) {
      if (place.previous) place.previous.next = place.next
      if (place.next) place.next.previous = place.previous
      place.previous = previous
      place.next = previous.next
      if (place.next) place.next.previous = place
      previous = previous.next = place
    }
  }

  /** Say what a place was put after or before. */
  hang(place: Place, side: "after" | "before", neighbour: Place | undefined): void {
    place[side] = neighbour
    neighbour?.dependants.push(place)
  }

  isBlock({ holder }: Place): boolean {
    return this.weave.isBlock(holder)
  }
}
