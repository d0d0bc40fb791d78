import type { Marker } from "../../../format/marker.js"
import { firstInCell, wentAlong, type Moved } from "../containers.js"
import { isAdopter, opensParagraph } from "./adopters.js"
import type { Copying } from "./families.js"
import type { Placer } from "./keep-blocks.js"
import { isSequel, type Place, type Places, type Shift, type Sight } from "./places.js"
import { isIn, type Strand } from "./weave.js"

// What was put among some units while a user moved them goes along with those units.
//
//   One types NEW             one [p]alpha NEW beta [p]three
//   Another moves the line    one  NEW [p]three [p]alpha beta       "alpha" and " beta" lie deleted
//   NEW follows "alpha"       one [p]three [p]alpha NEW beta
//
// At the two ends of what moved, text goes along only if its whole block moved, and a new block only if
// the list, quote or item that it was added to did.

/** A place that a move has left, and the one that its unit has gone to. */
export interface Pair {
  /** The unit that the mover took from `old`. Missing if a peer's move of the same text had put it there. */
  readonly source?: Strand
  readonly old: Place
  readonly fresh: Place
}

/** What has become of a place that is part of a passage. */
interface Passed {
  /** Its new place. If its unit had left before, it has none, and this is the place that it would follow. */
  readonly to: Place
  /** The moved unit that it has gone along with, or that it is. */
  readonly pair: Pair
}

/** The way from the old places of one move to the new. It takes along what belongs with them. */
export class Passage {
  private readonly passed = new Map<Place, Passed>()
  /** The holders of the places that have gone through. None goes twice, so following moves always ends. */
  private readonly taken = new Set<Strand>()
  /** What the mover had when they took the text, and what they had once they had moved it. */
  private readonly sights: { readonly taking: Sight; readonly after: Sight }
  private moved: Moved | undefined

  /** `index` has the passages that each place is part of, oldest first. This adds itself to it. */
  constructor(
    private readonly places: Places,
    private readonly placer: Placer,
    private readonly index: Map<Place, Passage[]>,
    private readonly by: Copying,
  ) {
    const { change, version } = by
    this.sights = { taking: places.sightOf(change, version), after: places.sightOf(change) }
  }

  /** Whether what is after the last unit in its block goes too. */
  private get hasEnd(): boolean {
    const { by, places } = this
    const { end, carried } = by.move
    // Text that has only been carried, or put back where it was, has not left what was typed after it.
    const staysPut = !!carried || places.families.isInPlace(by)
    return !!end || staysPut || places.weave.isBlock(by.pairs.at(-1)!.copy)
  }

  has(place: Place | undefined): boolean {
    return this.passed.has(place!)
  }

  private note(place: Place, passed: Passed): void {
    this.passed.set(place, passed)
    if (!this.index.get(place)?.push(this)) this.index.set(place, [this])
  }

  /** Add the places of moved units. */
  add(pairs: readonly Pair[]): void {
    for (const pair of pairs) this.note(pair.old, { to: pair.fresh, pair })
  }

  /** Add the places that a peer has moved the same units to, and take along what stands with them. */
  addBeaten(pairs: readonly Pair[]): void {
    this.add(pairs)
    // The peer may have typed at the start of the block, and then moved that with the rest.
    const isLead = (place: Place): boolean =>
      !opensParagraph(this.places, place) &&
      !this.has(place) &&
      place.holder.change === pairs[0].old.holder.change &&
      !place.successor
    const hasStart = !this.places.isBlock(pairs[0].old) && this.startsBlock(pairs[0].old)
    for (let first = pairs[0].old; hasStart && isLead(first.after!); first = first.after!)
      this.pass(first.after!, this.ahead(first))
    this.gather()
  }

  /**
   * Add the deleted text that lay among some pairs on the mover's screen, or in their blocks. A peer may still
   * have been writing in it.
   */
  addDeleted(pairs: readonly Pair[]): void {
    const { places } = this
    const sight: Sight = (place) => {
      const seen = this.sights.taking(place)
      const isDropped = seen === "shown" && !place.successor && this.sights.after(place) === "gone"
      return isDropped ? "gone" : seen
    }
    const deleted = function* (this: Passage, from: Place, side: -1 | 1): Generator<Place> {
      for (const place of places.from(from, side)) {
        const seen = sight(place)
        if (seen === "shown" || this.has(place)) return
        if (seen === "gone") yield place
      }
    }.bind(this)
    for (const { old } of this.hasEnd ? pairs : pairs.slice(0, -1)) {
      let last = old
      for (const place of deleted(old, 1)) {
        if (old === pairs.at(-1)!.old && places.isBlock(place) && !this.isInside(place, 1)) break
        this.pass(place, this.behind(last))
        last = place
      }
    }
    let first = pairs[0].old
    const isBlock = places.isBlock(first)
    let line: Place[] = []
    const passLine = (): void => {
      for (const place of line) this.pass(place, this.ahead(first)), (first = place)
      line = []
    }
    for (const place of isBlock || this.by.move.start ? deleted(first, -1) : []) {
      if (places.isBlock(place) && !(isBlock && this.isInside(place, -1))) break
      line.push(place)
      if (places.isBlock(place)) passLine()
    }
    if (!isBlock) passLine()
  }

  /**
   * Take along what the mover had not seen beside the places that it has so far. `rivals` are places that a peer
   * has moved the same units to. One that is inside what moved goes along, and then counts.
   */
  gather(rivals: ReadonlySet<Place> = new Set()): void {
    const found = new Set(this.passed.keys())
    for (const { dependants } of found)
      for (const place of dependants)
        if (!found.has(place) && this.sights.taking(place) === "unseen") found.add(place)
    for (const place of [...found].sort((a, b) => a.serial - b.serial))
      this.offer(place, rivals.has(place))
  }

  /** Take a place along if it belongs with what moved. Gives its new place, if it has got one. */
  offer(place: Place, isRival = false): Place | undefined {
    if (this.has(place) || place.holder.change === this.by.change) return
    const goes = this.has(place.after) ? this.goesBehind(place) : this.goesAhead(place)
    return goes ? this.pass(place, this.spotFor(place), isRival) : undefined
  }

  /** For a place that was put after one that moves. */
  private goesBehind(place: Place): boolean {
    const { places, by } = this
    if (!places.isBlock(place)) {
      const last = places.families.of(by.pairs.at(-1)!.copy)
      return this.hasEnd || places.families.of(place.after!.holder) !== last
    }
    return this.isEnclosed(place) || (this.hasEnd && this.isInside(place, 1))
  }

  /** For a place that was not. */
  private goesAhead(place: Place): boolean {
    const { places } = this
    if (!this.has(place.before)) return false
    if (isAdopter(places, place) && !places.isBlock(place.before!)) return true
    return places.isBlock(place.before!)
      ? places.isBlock(place) && this.isInside(place, -1)
      : !places.isBlock(place) && this.startsBlock(place.before!)
  }

  /** Whether a place that has passed is in the text of a block that has moved from its start on. */
  private startsBlock(place: Place): boolean {
    const { after } = this.ahead(place)
    const isMoved = this.places.families.makerOf(after.holder) === this.by
    return !!this.by.move.start || (isMoved && this.places.isBlock(after))
  }

  /** Whether a block was put before something that moves, or came in one change with such a thing behind it. */
  private isEnclosed(block: Place): boolean {
    let place: Place | undefined = block
    if (this.has(block.before)) return true
    while (place && !this.has(place))
      place = place.dependants.find((each): boolean => isSequel(each, place!))
    return !!place
  }

  /** Whether a block at one end of the passage is in a container that has moved. */
  private isInside({ holder }: Place, side: -1 | 1): boolean {
    const { weave, families } = this.places
    const { by } = this
    const sources = by.pairs.flatMap(({ source }) => source ?? [])
    // A copy that has landed right beside its source says nothing of which containers have stayed.
    const neighbour = (source: Strand, towards: -1 | 1): Marker | null => {
      const stays = (each: Strand): boolean =>
        isIn(by.change, each) && weave.isBlock(each) && families.makerOf(each) !== by
      const block = weave.find(source, towards, stays)
      return block ? weave.markerOf(block, [by.change.hash]) : null
    }
    this.moved ??= {
      markers: sources.flatMap((source) =>
        weave.isBlock(source) && isIn(by.version, source) ? weave.markerOf(source, by.heads)! : [],
      ),
      before: neighbour(sources[0], -1),
      after: neighbour(sources.at(-1)!, 1),
    }
    return wentAlong(weave.codec, weave.markerUntil(holder, holder, by.change), this.moved, side)
  }

  /** The spot right behind the new place of one that has passed. */
  private behind(place: Place): Spot {
    const { to, pair } = this.passed.get(place)!
    return { previous: to, after: to, pair }
  }

  /** The spot right before it. */
  private ahead(place: Place): Spot {
    const { to, pair } = this.passed.get(place)!
    const isOwn = pair.old === place || to.shift?.from === place
    return { previous: isOwn ? to.previous! : to, after: isOwn ? to.after! : to, pair }
  }

  /** Where a place goes, so that it keeps its order with all that has passed. */
  private spotFor(place: Place): Spot {
    const { places } = this
    const isText = !places.isBlock(place)
    if (this.has(place.after)) {
      const spot = this.behind(place.after!)
      let between: Place[] = []
      for (const other of places.from(place, -1)) {
        if (other === place.after) break
        // Text may be stored behind a block that its author knew to be gone. It stays in the block before.
        if (this.has(other) && isText && places.isBlock(other)) between = []
        else if (this.has(other)) between.push(this.behind(other).previous)
      }
      if (!between.length) return spot
      // A block has had a peer's typing put before it, and that has yet to be done at the new place.
      const right = this.passed.get(place.before!)?.to
      for (const other of right && !isText ? places.from(spot.after, 1) : []) {
        if (other === right) return { ...spot, previous: right.previous!, parted: between }
        if (other === between[0]) break
      }
      return { ...spot, previous: between[0] }
    }
    if (isAdopter(places, place)) {
      const spot = this.ahead(place.before!)
      let { previous } = spot
      while (!opensParagraph(places, previous)) previous = previous.previous!
      return { ...spot, previous, after: previous }
    }
    for (const other of places.from(place, 1))
      if (this.has(other) && !(isText && places.isBlock(other))) return this.ahead(other)
    return this.ahead(place.before!)
  }

  private pass(place: Place, { previous, after, pair, parted }: Spot, isRival = false): Place | undefined {
    const { places, by } = this
    const { holder } = place
    if ((place.successor && !isRival) || this.taken.has(holder))
      return void this.note(place, { to: previous, pair })
    const shift: Shift = { from: place, by, homes: () => this.homesOf(place, pair) }
    const fresh = places.create(holder, shift)
    this.taken.add(holder)
    this.note(place, { to: fresh, pair })
    places.promote(fresh)
    places.hang(fresh, "after", after)
    if (place.before) places.hang(fresh, "before", this.passed.get(place.before)?.to ?? this.next)
    const isMoved = ({ holder, shift }: Place): boolean =>
      holder.change === by.change || shift?.by === by
    this.placer.put(fresh, previous, (other) =>
      parted?.includes(other) ? "unseen" : isMoved(other) ? "shown" : this.sights.after(other),
    )
    return fresh
  }

  /** The place that the mover put the last unit before. */
  private get next(): Place | undefined {
    const { change, pairs } = this.by
    const strand = this.places.weave.beside(pairs.at(-1)!.copy, 1, change)
    return strand && this.places.of(strand, change)
  }

  private homesOf(place: Place, { source, old, fresh }: Pair): ReturnType<Shift["homes"]> {
    const { places, by } = this
    const { weave } = places
    /** The marker of the block that a place is in, as the user who chose that place had it. */
    const blockOf = ({ holder, shift }: Place): Marker | null =>
      shift && !places.families.makerOf(holder)
        ? shift.homes()[1]
        : weave.blockOf(holder, holder.change ?? by.version, holder.change ? [holder.change.hash] : by.heads)
    const from =
      by.move.start && isAdopter(places, place)
        ? firstInCell(weave.codec, weave.markerOf(place.holder)!)
        : source
          ? weave.blockOf(source, by.version, by.heads)
          : blockOf(old)
    return [from, blockOf(fresh)]
  }
}

/** Where a place is to go: behind `previous`, as one that was put after `after`. */
interface Spot {
  readonly previous: Place
  readonly after: Place
  readonly pair: Pair
  /** Places further on that belong before it. */
  readonly parted?: readonly Place[]
}
