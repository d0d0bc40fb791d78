import type { Marker } from "../../../format/marker.js"
import { firstInCell } from "../containers.js"
import { isAdopter } from "./adopters.js"
import type { Copying } from "./families.js"
import type { BlockKeeper } from "./keep-blocks.js"
import { Landings, type Landing, type MovedPlace } from "./landings.js"
import { isSequel, type Place, type Places, type Shift, type Sight } from "./places.js"
import { Reach } from "./reach.js"
import type { Strand } from "./weave.js"

// What was put among some units while a user moved them goes along with those units.
//
//   One types NEW             one [p]alpha NEW beta [p]three
//   Another moves the line    one  NEW [p]three [p]alpha beta       "alpha" and " beta" lie deleted
//   NEW follows "alpha"       one [p]three [p]alpha NEW beta
//
// This file decides what goes. reach.ts knows the two ends of the move, and landings.ts where things land.

/** The way from the old places of one move to the new. */
export class Passage {
  private readonly landings: Landings
  private readonly reach: Reach
  /** The holders of the places that have gone through. None goes twice, so following moves always ends. */
  private readonly taken = new Set<Strand>()

  /** `onEnter` hears of each place that becomes part of it, so that what is put there later can be offered. */
  constructor(
    private readonly places: Places,
    private readonly keeper: BlockKeeper,
    private readonly by: Copying,
    /** How many were opened before it. */
    readonly serial: number,
    private readonly onEnter: (place: Place) => void,
  ) {
    this.landings = new Landings(places, by.change)
    this.reach = new Reach(places, by)
  }

  has(place: Place | undefined): boolean {
    return !!this.landings.of(place)
  }

  private enter(place: Place, to: Place, along: MovedPlace): void {
    this.landings.add(place, to, along)
    this.onEnter(place)
  }

  /** Add the places that the mover took units from. */
  add(moved: readonly MovedPlace[]): void {
    for (const each of moved) this.enter(each.old, each.fresh, each)
  }

  /** Take along the deleted text around those, as a peer may still have been writing in it. It ends at any of `sources`. */
  takeDeleted(moved: readonly MovedPlace[], sources = new Set(moved.map(({ old }) => old))): void {
    const { landings, reach } = this
    for (const { old } of moved)
      reach
        .deletedAfter(old, sources, old === moved.at(-1)!.old)
        .forEach((place, index, all) => this.take(place, landings.behind(all[index - 1] ?? old)))
    const first = moved[0].old
    reach
      .deletedBefore(first, sources)
      .forEach((place, index, all) => this.take(place, landings.ahead(all[index - 1] ?? first)))
  }

  /** Add the places that a move which has lost gave the same units, and take along what belongs with them. */
  addBeaten(moved: readonly MovedPlace[]): void {
    const { places } = this
    this.add(moved)
    // The loser may have typed at the start of the block, and then moved that with the rest.
    let first = moved.find(({ old }) => !places.isBlock(old))?.old
    for (const place of first && this.startsBlock(first) ? places.from(first, -1) : []) {
      if (places.wasEmptyFor(place, first!.holder)) continue
      if (places.isBlock(place) || !place.after || this.has(place)) break
      if (!isSequel(first!, place)) continue
      if (place.successor) break
      this.take(place, this.landings.ahead(first!))
      first = place
    }
    this.gather()
  }

  /**
   * Offer all that the mover had not seen, and that was put beside a place in here, or beside that in turn. `rivals`
   * are places that a peer has moved the same units to. One that is inside what moved goes along, and then counts.
   */
  gather(rivals: ReadonlySet<Place> = new Set()): void {
    const { places, by } = this
    // Empty blocks that are pasted or put back fetch nothing that their author has seen elsewhere since.
    const isEmpty = by.pairs.every(({ copy }) => places.weave.isBlock(copy))
    const sight = places.sightOf(by.change, isEmpty ? by.change : by.version)
    const found = new Set(this.landings.keys())
    for (const { dependants } of found)
      for (const place of dependants)
        if (!found.has(place) && sight(place) === "unseen") found.add(place)
    for (const place of [...found].sort((a, b) => a.serial - b.serial))
      this.offer(place, rivals.has(place))
  }

  /** Take a place along if it belongs with what moved. Gives its new place, if it has got one. */
  offer(place: Place, isRival = false): Place | undefined {
    const { landings } = this
    if (this.has(place) || place.holder.change === this.by.change) return
    if (this.has(place.after))
      return this.follows(place) ? this.take(place, landings.following(place), isRival) : undefined
    if (this.has(place.before) && this.leads(place))
      return this.take(place, landings.leading(place), isRival)
  }

  /** Whether a place goes that was put after one that goes. */
  private follows(place: Place): boolean {
    const { places, reach } = this
    if (places.isBlock(place))
      return this.isEnclosed(place) || (reach.hasEnd && reach.holds(place, 1))
    const { source, copy } = this.by.pairs.at(-1)!
    return reach.hasEnd || !places.families.of(source ?? copy).includes(place.after!.holder)
  }

  /** Whether a place goes that was only put before one that goes. */
  private leads(place: Place): boolean {
    const { places } = this
    const isBlock = places.isBlock(place)
    if (places.isBlock(place.before!)) return isBlock && this.reach.holds(place, -1)
    return (!isBlock || isAdopter(places, place)) && this.startsBlock(place.before!)
  }

  /** Whether the move has all the text of the block that a place has landed in, or that place is its start. */
  private startsBlock(place: Place): boolean {
    const { places, by } = this
    const { after } = this.landings.ahead(place)
    return (
      !!by.move.start || (places.isBlock(after) && places.families.makerOf(after.holder) === by)
    )
  }

  /** Whether a block was put before something that goes, or came in one change with such a thing behind it. */
  private isEnclosed(block: Place): boolean {
    let place: Place | undefined = block
    if (this.has(block.before)) return true
    while (place && !this.has(place))
      place = place.dependants.find((each): boolean => isSequel(each, place!))
    return !!place
  }

  /** Give a place a successor at the other end, unless its unit has left it already. */
  private take(place: Place, landing: Landing, isRival = false): Place | undefined {
    const { places, by } = this
    const { previous, after, along, parted } = landing
    if ((place.successor && !isRival) || this.taken.has(place.holder))
      return void this.enter(place, previous, along)
    const homes: Shift["homes"] = () => this.homesOf(place, along)
    const fresh = places.create(place.holder, { from: place, by, isRival, homes })
    this.taken.add(place.holder)
    this.enter(place, fresh, along)
    places.promote(fresh)
    places.hang(fresh, "after", after)
    const movers = places.sightOf(by.change)
    const isDeleted = !isRival && (movers(place) === "gone" || places.isDeletedIn(by.change, place))
    // What a deleted block was put before may be older than the window.
    const before = isDeleted
      ? places.isBlock(place) && previous.next
      : place.before && (this.landings.of(place.before) ?? this.next())
    if (before) places.hang(fresh, "before", before)
    const sight: Sight = (other) => {
      if (parted?.includes(other)) return "unseen"
      return other.holder.change === by.change || other.shift?.by === by ? "shown" : movers(other)
    }
    // A deleted block parts no text, so it needs no ordering with what peers have put there.
    if (isDeleted) places.move([fresh], previous)
    else this.keeper.put(fresh, previous, sight)
    return fresh
  }

  /** The place that the mover put the last unit before. */
  private next(): Place | undefined {
    const { change, pairs } = this.by
    const strand = this.places.weave.beside(pairs.at(-1)!.copy, 1, change)
    return strand && this.places.of(strand, change)
  }

  private homesOf(place: Place, { source, old, fresh }: MovedPlace): ReturnType<Shift["homes"]> {
    const { places, by } = this
    const { weave } = places
    /** The marker of the block that a place is in, as the user who chose that place had it. */
    const blockOf = ({ holder, shift }: Place): Marker | null => {
      if (shift && !places.families.makerOf(holder)) return shift.homes()[1]
      const { change } = holder
      return weave.blockOf(holder, change ?? by.version, change ? [change.hash] : by.heads)
    }
    if (by.move.start && isAdopter(places, place))
      return [firstInCell(weave.codec, weave.markerOf(place.holder)!), blockOf(fresh)]
    return [source ? weave.blockOf(source, by.version, by.heads) : blockOf(old), blockOf(fresh)]
  }
}
