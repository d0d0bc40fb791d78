import type { Marker } from "../../../format/marker.js"
import { NEW_LIST } from "../../../format/names.js"
import { pathOf } from "../../../translate/base/path.js"
import { areApart, saw } from "../../store/timeline.js"
import { isInnerTablePart, knowsPath, sharedDepth } from "../containers.js"
import { adoptAround, isAdopter, openersIn, opensParagraph } from "./adopters.js"
import { sawPlace, type Place, type Places, type Sight } from "./places.js"
import { isIn, type Strand } from "./weave.js"

// Two people put something after the same unit, apart, and Automerge may store either first. If one of
// them started a block, the other's would end up inside that. So what goes on with the block comes first,
// and then new blocks, from the deepest container outwards. All else keeps the order that Automerge gave it.
//
//   One types " by May", another presses Enter and types "Milk"     Pay [p]Milk by May    →  Pay by May [p]Milk
//   One adds an item, another a paragraph after the list            [item]b [p]Note [item]c  →  [item]b [item]c [p]Note

type IsAhead = (other: Place) => boolean

/** A place that is in a gap already. */
interface InGap {
  readonly other: Place
  readonly isPeers: boolean
  /**
   * When its unit was deleted, or Infinity if it is new. A unit that was deleted long ago must not decide the order
   * with one that was deleted later, since a smaller window has only the second. So a new place passes this one
   * only if it has stayed before none that lasted longer.
   */
  readonly until: number
}

/** Puts new places in the list. */
export class BlockKeeper {
  /** The order of two blocks turned on a type that the schema does not know. */
  isUnsure = false
  private readonly openers: ReadonlySet<Strand>

  constructor(private readonly places: Places) {
    this.openers = openersIn(places)
  }

  /**
   * Put a place in the gap between `previous` and the next place that its author had on their screen. The gap
   * holds deleted text, and what peers have put there apart. `isStoredAhead` tells which of that Automerge has
   * stored first. It is left out if there is none.
   */
  put(place: Place, previous: Place, sight: Sight, isStoredAhead?: IsAhead): void {
    const { places } = this
    const isBlock = places.isBlock(place) && !this.isPart(place)
    if (isBlock) previous = this.aheadOfBlock(place, previous, sight, isStoredAhead)
    else if (isStoredAhead) previous = this.aheadOfText(place, previous, sight, isStoredAhead)
    places.move([place], previous)
    if (isBlock && !isAdopter(places, place)) this.fetchText(place, sight)
    adoptAround(places, place, sight)
  }

  /**
   * The places of a gap. A block's marker that a peer has put back is their doing too. Deleted text that has only
   * come along with their move is not.
   */
  private *gap({ holder }: Place, previous: Place, sight: Sight): Generator<InGap> {
    const { places } = this
    const { weave, families } = places
    const author = holder.change ?? holder
    for (const other of places.from(previous, 1)) {
      const seen = sight(other)
      if (seen === "shown") return
      if (weave.isDocMarker(other.holder)) continue
      const isDeleted = seen === "gone" || places.isDeletedIn(author, other)
      const isBack = (): boolean =>
        !(other.successor && sawPlace(author, other.successor)) &&
        families.putBackFor(other.holder).some((copy) => areApart(copy, holder))
      const isPeers = !isDeleted || (places.isBlock(other) && isBack())
      yield { other, isPeers, until: isDeleted ? places.emptiedAt(other, author) : Infinity }
    }
  }

  /**
   * Whether a place keeps its stored order with a peer's block. The order of rows and cells is in their keys,
   * and adopters.ts sees to the start of a paragraph.
   */
  private keepsOrder(place: Place, block: Place): boolean {
    const { places } = this
    const adopts = opensParagraph(places, place.after) && isAdopter(places, block)
    return adopts || this.isPart(place) || (places.isBlock(place) && this.isPart(block))
  }

  /** Text goes where Automerge has it, but no further than to a peer's block. So does a part of a table. */
  private aheadOfText(text: Place, previous: Place, sight: Sight, isStoredAhead: IsAhead): Place {
    let [keepsOrder, skippedUntil] = [false, 0]
    for (const { other, isPeers, until } of this.gap(text, previous, sight)) {
      const isAhead = isStoredAhead(other)
      if (isPeers && this.places.isBlock(other)) {
        keepsOrder ||= this.keepsOrder(text, other)
        if (!keepsOrder || !isAhead) break
      }
      if (isAhead && until >= skippedUntil) previous = other
      skippedUntil = previous === other ? 0 : Math.max(skippedUntil, until)
    }
    return previous
  }

  /** A block goes behind all that goes on with the line before it, and behind blocks that are more at home. */
  private aheadOfBlock(
    block: Place,
    previous: Place,
    sight: Sight,
    isStoredAhead?: IsAhead,
  ): Place {
    let [keepsOrder, skippedUntil] = [false, 0]
    /** The last of the peers' blocks that it has passed. */
    let host: Place | undefined
    /** The places that it stays before. What was put after those is not its concern either. */
    const skipped = new Set<Place>()
    for (const { other, isPeers, until } of this.gap(block, previous, sight)) {
      // An adopter that has gone along into a peer's block belongs to that block, as its text does.
      const isText =
        !this.places.isBlock(other) ||
        (!!host && other.after === host && isAdopter(this.places, other))
      const isRival =
        isPeers && (until < Infinity ? until > skippedUntil : !skipped.has(other.after!))
      let isAhead = !!isStoredAhead?.(other)
      if (!isPeers) {
        // A peer may have typed on from the deleted end of the line. A marker ends that line, unless it went first.
        isAhead ||= isText && until > skippedUntil && !this.openers.has(block.holder)
      } else if (isText) isAhead ||= isRival && !keepsOrder
      else if (isAhead || isRival) {
        keepsOrder ||= !host && this.keepsOrder(block, other)
        const lead = keepsOrder ? 0 : this.leadOf(block, other, host, sight)
        if (lead ? lead > 0 : !isAhead) break
        ;[host, isAhead] = [other, true]
      }
      if (isAhead && until >= skippedUntil) previous = other
      else skipped.add(other)
      skippedUntil = previous === other ? 0 : Math.max(skippedUntil, until)
    }
    return previous
  }

  /**
   * A block may be put in the midst of a peer's typing, and so before what a third has typed at the same spot.
   * Bring that back to the block of the unit that it was typed after.
   *
   *   One types "12" after "a" and splits it, another types X there      a 1 [p]2 X  →  a 1 X [p]2
   */
  private fetchText(block: Place, sight: Sight): void {
    const { places } = this
    const { families } = places
    const [behind, parted] = [new Set([block]), [] as Place[]]
    /** The further blocks on the way. Typing is stored behind one only if its author knew that to be deleted. */
    const passed: Strand[] = []
    const hasPassed = ({ holder: typed }: Place): boolean =>
      passed.every((each) => saw(typed, each) && !families.living(each, typed).length)
    for (const other of places.from(block, 1)) {
      const seen = sight(other)
      const isText = !places.isBlock(other)
      const isUntouched = (): boolean =>
        families.of(other.holder).every(({ deletions }) => !deletions.length)
      // Nothing is stored behind a block that nobody has deleted, or behind text that all have had throughout.
      if ((isText ? seen === "shown" && !other.after : seen !== "gone") && isUntouched()) break
      if (!isText && seen !== "gone") passed.push(other.holder)
      if (isText && seen === "unseen" && !behind.has(other.after!) && hasPassed(other))
        parted.push(other)
      else behind.add(other)
    }
    places.move(parted, block.previous!)
  }

  private isPart(place: Place): boolean {
    const { weave } = this.places
    return (
      this.places.isBlock(place) && isInnerTablePart(weave.codec, weave.markerAsMade(place.holder))
    )
  }

  /**
   * By how many levels the block at `mine` is more at home than the one at `theirs`, which was put at the same
   * spot apart. `host` is the block above them, if that is not one that both authors saw.
   */
  private leadOf(mine: Place, theirs: Place, host: Place | undefined, sight: Sight): number {
    const { places } = this
    const { weave, families } = places
    const { codec } = weave
    // Whoever has changed a marker with both in view has also accepted their order.
    const authors = [mine.holder, theirs.holder]
    const read = ({ holder }: Place): Marker => {
      const member = families.of(holder).findLast((each) => authors.some((by) => isIn(by, each)))
      return weave.markerUntil(member ?? holder, ...authors)
    }
    const nearest = (side: -1 | 1): Marker | null => {
      for (const each of places.from(theirs, side))
        if (places.isBlock(each) && sight(each) === "shown") return read(each)
      return null
    }
    const [above, below] = [host ? read(host) : nearest(-1), nearest(1)]
    const depthIn = (outer: Marker | null, marker: Marker | null): number =>
      Math.min(
        sharedDepth(codec, outer, marker),
        marker?.attrs.has(NEW_LIST) ? pathOf(codec, marker).length - 2 : Infinity,
      )
    /** How many containers a block goes on with, less how many it begins for the next. */
    const rank = (block: Place): number => depthIn(above, read(block)) - depthIn(read(block), below)
    const isUnknown = (block: Place): boolean =>
      !knowsPath(codec, read(block)) &&
      families.living(block.holder).some((unit) => !knowsPath(codec, weave.markerOf(unit)!))
    this.isUnsure ||= [mine, theirs].some(isUnknown)
    return this.isPart(theirs) ? -1 : rank(mine) - rank(theirs)
  }
}
