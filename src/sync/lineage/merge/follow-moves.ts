import type * as A from "@automerge/automerge/slim"
import type { Marker } from "../../../format/marker.js"
import type { Move } from "../../../format/moves.js"
import { areApart, saw, type Vantage } from "../../store/timeline.js"
import { firstInCell, wentAlong, type Moved } from "../containers.js"
import { adoptFrom, isAdopter } from "./adopters.js"
import type { Copying } from "./families.js"
import type { Place, Places } from "./places.js"
import type { Rivals } from "./rivals.js"
import { isIn, sawDeleted } from "./weave.js"

// What was put among some units while a user moved them goes along with those units.
//
//   One types NEW             one [p]alpha NEW beta [p]three
//   Another moves the line    one  NEW [p]three [p]alpha beta       "alpha" and " beta" lie deleted
//   NEW follows "alpha"       one [p]three [p]alpha NEW beta
//
// At the two ends of what moved, text goes along only if its whole block moved, and a new block only if
// the list, quote or item that it was added to did.

/** Some places that stood side by side, and whose units have gone to others. */
interface Passage {
  readonly pairs: readonly { readonly old: Place; readonly fresh: Place }[]
  /** The move that made the new places. */
  readonly by: Copying
  /** A version in which the old places show, and its heads. */
  readonly origin: { readonly version: Vantage; readonly heads: A.Heads }
  /** Whether what is before the first, or after the last, in its block goes too. */
  readonly start: boolean
  readonly end: boolean
  /** The old places are those of a rival move that lost. */
  readonly isLoser: boolean
}

/** Takes along what one passage leaves behind. */
class Escort {
  private readonly old: ReadonlySet<Place>
  private readonly going = new Set<Place>()
  private moved: Moved | undefined

  constructor(
    private readonly places: Places,
    private readonly passage: Passage,
  ) {
    this.old = new Set(passage.pairs.map(({ old }) => old))
  }

  run(): void {
    const { pairs, end } = this.passage
    const twins = this.twinsOf(pairs[0].old)
    const lead = this.leadOf(pairs[0].old)
    const tails = pairs.map(({ old }, index) =>
      index < pairs.length - 1 ? this.tailOf(old, false) : end ? this.tailOf(old, true) : [],
    )
    tails[0].unshift(...twins)
    if (lead.length) {
      const { old, fresh } = pairs[0]
      this.note(lead, old, fresh)
      this.put(lead, fresh.previous!, fresh.after)
    }
    pairs.forEach(({ old, fresh }, index) => {
      const tail = tails[index]
      if (!tail.length) return
      this.note(tail, old, fresh)
      this.put(tail, this.places.lastAhead(fresh, tail), fresh)
      adoptFrom(this.places, tail.at(-1)!.next)
    })
  }

  /** Whether the mover saw a place's unit where it belongs, and left it there. Nothing beyond it goes. */
  private stays(place: Place): boolean {
    const { version } = this.passage.by
    const shift = place.shifts.at(-1)
    return (
      this.old.has(place) ||
      place.strands.some(
        (strand) => isIn(version, strand) && (!shift || saw(strand, shift.by.change)),
      )
    )
  }

  /** For a place that does not stay: whether the mover knew its unit as deleted, and no move has taken it along. */
  private isKnown({ holder, shifts }: Place): boolean {
    return !this.passage.isLoser && !shifts.length && saw(this.passage.by.version, holder)
  }

  /**
   * Whether a move has given a place its position already, so that it must not go along. That is so if the
   * mover's own change inserted it or took it along, or a rival move of all the same text did.
   */
  private isMovers({ holder, shifts }: Place): boolean {
    const { families } = this.places
    const { by, isLoser, pairs } = this.passage
    if (holder.change === by.change) return true
    const isRival = (move: Copying | undefined): boolean =>
      !!move &&
      [pairs[0], pairs.at(-1)!].every(({ old }) =>
        families.of(old.holder).some((strand) => families.makerOf(strand) === move),
      )
    const taker = shifts.at(-1)?.by
    const isTaken =
      !!taker &&
      (taker.change === by.change || (areApart(taker.change, by.change) && isRival(taker)))
    return !isLoser && (isTaken || isRival(families.makerOf(holder)))
  }

  /** Whether a block at one end of the passage is in a container that has moved. */
  private isInside(block: Place, side: -1 | 1): boolean {
    const { places } = this
    const { pairs, by, origin, isLoser } = this.passage
    const [version, heads] = isLoser
      ? [origin.version, origin.heads]
      : [by.change, [by.change.hash]]
    // A copy that has landed right beside its source says nothing of which containers have stayed.
    const neighbour = (old: Place, towards: -1 | 1): Marker | null => {
      for (const place of places.from(old, towards)) {
        const isCopy = !isLoser && places.families.makerOf(place.holder) === by
        const marker = !isCopy && places.blockAt(place, version, heads)
        if (marker) return marker
      }
      return null
    }
    this.moved ??= {
      markers: pairs.flatMap(({ old }) => places.blockAt(old, origin.version, origin.heads) ?? []),
      before: neighbour(pairs[0].old, -1),
      after: neighbour(pairs.at(-1)!.old, 1),
    }
    const marker = places.weave.markerUntil(block.holder, block.holder, by.change)
    return wentAlong(places.weave.codec, marker, this.moved, side)
  }

  /** The places that go with an old one, and stand after it. */
  private tailOf(old: Place, isLast: boolean): Place[] {
    const { places, going } = this
    const { by, isLoser } = this.passage
    const tail: Place[] = []
    const staying: Place[] = []
    /** Whether the moved block has ended. What was put after it may still be stored further on, behind deleted text. */
    let hasEnded = false
    let awaited = old.followers
    for (const place of places.from(old, 1)) {
      if (hasEnded && awaited <= 0) break
      if (this.stays(place)) {
        // Look past a place that a peer has deleted. Automerge stores what they typed next behind it.
        if (this.old.has(place) || place.strands.some(({ deletions }) => !deletions.length)) break
        hasEnded = true
        continue
      }
      // A rival may have moved more than the winner did.
      if (isLoser && isLast && places.families.living(place.holder, by.version).length) {
        hasEnded = true
        continue
      }
      const isAfterGoing = going.has(place.after!)
      const isFollower = isAfterGoing || this.old.has(place.after!)
      const follows: boolean = isFollower || (!hasEnded && this.isKnown(place))
      const isBlock = isLast && places.isBlock(place)
      const goes: boolean =
        follows &&
        !this.isMovers(place) &&
        (!isBlock ||
          (isAfterGoing && saw(place.holder, by.change) && !this.isKnown(place)) ||
          this.isInside(place, 1))
      awaited += (goes ? place.followers : 0) - +isFollower
      if (goes) going.add(tail[tail.push(place) - 1])
      else if (isFollower) staying.push(place)
      hasEnded ||= isBlock && !goes && (this.isKnown(place) || saw(place.holder, by.change))
    }
    for (const place of staying) if (going.has(place.after!)) places.hang(place, old)
    return tail
  }

  /** The adopters that peers have put right before one that moves. They showed as one marker with it. */
  private twinsOf(first: Place): Place[] {
    const { places, going } = this
    const twins: Place[] = []
    for (const place of isAdopter(places, first) ? places.from(first, -1) : []) {
      if (!isAdopter(places, place) || this.stays(place)) break
      twins.unshift(place)
      going.add(place)
    }
    return twins
  }

  /** The places that go with the first old one, and stand before it. */
  private leadOf(first: Place): Place[] {
    const { places, going } = this
    const { by, start, isLoser } = this.passage
    const isBlock = places.isBlock(first)
    if (!isBlock && !start) return []
    const cameLater = ({ holder }: Place): boolean =>
      first.strands.every((strand) => sawDeleted(holder, strand))
    const found: Place[] = []
    for (const place of places.from(first, -1)) {
      // What stands before an adopter is in another block.
      const isAdopted = !isBlock && found.length > 0 && places.isBlock(found.at(-1)!)
      if (this.stays(place) || (isAdopted && !places.isBlock(place))) break
      if (
        places.isBlock(place) &&
        (isBlock ? this.isKnownOutside(place) : !isAdopter(places, place))
      )
        break
      if (!isBlock && places.isBlock(place) && cameLater(place) && !place.after?.strands[1]) break
      if (!this.isMovers(place) && !going.has(place)) found.push(place)
    }
    // Text that came with a peer's new block is that block's own, and so is what has followed that text.
    const { change } = (found.at(-1) ?? first).previous!.holder
    const theirs = new Set<Place>()
    let hasBegun = false
    return found.reverse().filter((place) => {
      const cameWith = place.holder.change === change && places.families.makerOf(place.holder)
      if (!isBlock && !isLoser && (cameWith || theirs.has(place.after!))) return !theirs.add(place)
      const follows: boolean = going.has(place.after!) || (this.isKnown(place) && hasBegun)
      const goes = !isBlock
        ? follows || !cameLater(place)
        : places.isBlock(place)
          ? (follows && saw(place.holder, by.change)) ||
            (!cameLater(place) && this.isInside(place, -1))
          : follows
      hasBegun ||= goes
      return goes && going.add(place)
    })
  }

  private isKnownOutside(block: Place): boolean {
    return this.isKnown(block) && !this.isInside(block, -1)
  }

  /** Keep what the places that go have to know of the passage, to be carried later. */
  private note(all: readonly Place[], old: Place, fresh: Place): void {
    const { places } = this
    const { by, origin } = this.passage
    const blockOf = (place: Place, version: Vantage, heads: A.Heads): Marker | null =>
      places.blockAt(place, version, heads) ?? places.blockBeside(place, -1, version, heads)
    let homes: [Marker | null, Marker | null] | undefined
    for (const place of all) {
      if (saw(place.holder, by.change)) continue
      if (!places.isBlock(place)) {
        places.shifted(place, { by })
        continue
      }
      homes ??= [
        blockOf(old, origin.version, origin.heads),
        blockOf(fresh, by.change, [by.change.hash]),
      ]
      const from = isAdopter(places, place)
        ? firstInCell(places.weave.codec, places.weave.markerOf(place.holder)!)
        : homes[0]
      places.shifted(place, { by, homes: [this.passage.start ? from : homes[0], homes[1]] })
    }
  }

  private put(all: readonly Place[], previous: Place, after: Place | undefined): void {
    const own = new Set(all)
    while (own.has(previous)) previous = previous.previous!
    this.places.move(all, previous)
    all.forEach((place, index) => {
      if (!own.has(place.after!))
        this.places.hang(place, index && !place.after ? all[index - 1] : after)
    })
  }
}

/** Let every place follow the moves of the units that it was put among. */
export function followMoves(places: Places): void {
  const { families } = places
  for (const by of families.moves) {
    const pairs = by.pairs.flatMap(({ source, copy }) =>
      source ? { old: places.of(source), fresh: places.of(copy) } : [],
    )
    const { start = false, end, carried } = by.move
    // Text that has only been carried, or put back where it was, has not left what was typed after it.
    const hasEnd = !!end || !!carried || families.isInPlace(by)
    if (pairs.length)
      new Escort(places, { pairs, by, origin: by, start, end: hasEnd, isLoser: false }).run()
  }
}

/** Let what was written in the copies of a move that lost go to those that won. */
export function followWinners(places: Places, rivals: Rivals): void {
  const { families } = places
  for (const { pairs: all, change, move } of families.moves) {
    const lost = all
      .filter(({ copy }) => !families.departuresOf(copy).length)
      .map(({ copy }) => ({ old: places.of(copy), fresh: rivals.placeFor(copy) }))
      .filter(({ old, fresh }) => old !== fresh)
    const byWinner = new Map<Copying, typeof lost>()
    for (const pair of lost) {
      const by = families.makerOf(pair.fresh.holder)
      if (by && !byWinner.get(by)?.push(pair)) byWinner.set(by, [pair])
    }
    for (const [by, pairs] of byWinner) {
      /** The move that tells whether a block began (0) or ended (-1) with the pairs. */
      const atEdge = (index: number): Partial<Move> =>
        pairs.at(index)!.fresh.holder === by.pairs.at(index)!.copy
          ? by.move
          : pairs.at(index) === lost.at(index)
            ? move
            : {}
      const [start, end] = [!!atEdge(0).start, !!(atEdge(-1).end ?? atEdge(-1).carried)]
      const origin = { version: change, heads: [change.hash] }
      new Escort(places, { pairs, by, origin, start, end, isLoser: true }).run()
    }
  }
}
