import type { Marker } from "../../../format/marker.js"
import { ADOPTS, NEW_LIST } from "../../../format/names.js"
import { pathOf } from "../../../translate/base/path.js"
import { areApart, saw, type Change } from "../../store/timeline.js"
import { isInnerTablePart, knowsPath, sharedDepth } from "../containers.js"
import type { Place, Places } from "./places.js"
import { isMarker, sawDeleted } from "./weave.js"

// Two people put something after the same unit, apart, and Automerge may store either first. If one of
// them started a block, the other's would end up inside that. So what goes on with the block comes first,
// and then new blocks, from the deepest container outwards.
//
//   One types " by May", another presses Enter and types "Milk"     Pay [p]Milk by May    →  Pay by May [p]Milk
//   One adds an item, another a paragraph after the list            [item]b [p]Note [item]c  →  [item]b [item]c [p]Note
//
// A marker that adopts the text behind it, to give it a type, goes on with the block even more than text.

export class KeepBlocks {
  /** The places that have gone ahead of a block, or behind a marker that adopts them. */
  readonly reordered = new Set<Place>()
  /** The order of two blocks turned on a type that the schema does not know. */
  isUnsure = false

  constructor(private readonly places: Places) {
    const adders = new Set(places.weave.inserted.filter(isMarker).map(({ change }) => change!))
    const contested = new Map<Change, boolean>()
    const meetsBlock = (change: Change): boolean => {
      if (!contested.has(change))
        contested.set(
          change,
          [...adders].some((adder) => !saw(adder, change) && !saw(change, adder)),
        )
      return contested.get(change)!
    }
    for (const place of [...places.from(places.start, 1)]) {
      const { change } = place.holder
      if (!change) continue
      if (isMarker(place.holder)) this.adopt(place)
      const isMoved = place.shifts.length > 0 || place.previous!.shifts.length > 0
      if ((isMoved || meetsBlock(change)) && !this.reordered.has(place)) this.goAhead(place)
    }
  }

  private markerOf({ holder }: Place): Marker | null {
    return this.places.weave.markerOf(holder)
  }

  private isPart(place: Place): boolean {
    return (
      this.places.isBlock(place) && isInnerTablePart(this.places.weave.codec, this.markerOf(place)!)
    )
  }

  /** Whether a marker gives a type to the text of the block that starts at `after`. */
  private adopts(marker: Place, after: Place | undefined): boolean {
    const { places } = this
    return (
      (after === places.start || (!!after && places.isBlock(after))) &&
      places.isBlock(marker) &&
      !places.families.makerOf(marker.holder) &&
      this.markerOf(marker)!.attrs.has(ADOPTS)
    )
  }

  /** If what was inserted from `first` on ends in a marker that adopts, text typed before it goes behind that. */
  private adopt(first: Place): void {
    const { places } = this
    const typed: Place[] = []
    for (const place of places.from(first, -1)) {
      if (place === first.after || places.isBlock(place)) break
      if (areApart(place.holder, first.holder)) typed.unshift(place)
      else if (saw(first.holder, place.holder)) break
      else if (typed.length || place.after !== first.after) typed.unshift(place)
    }
    if (!typed.some(({ holder }) => areApart(holder, first.holder))) return
    const run = [first]
    for (const place of places.from(first, 1))
      if (place.holder.change === first.holder.change) run.push(place)
      else if (saw(first.holder, place.holder)) break
    const adopter = run.findLast((place) => this.adopts(place, first.after))
    if (!adopter) return
    const moving = new Set<Place>()
    for (const place of typed)
      if (areApart(place.holder, first.holder) || moving.has(place.after!)) moving.add(place)
    places.move([...moving], adopter)
    for (const place of moving) {
      if (!moving.has(place.after!)) places.hang(place, adopter)
      this.reordered.add(place)
    }
  }

  /** The blocks between a place and the unit that it was put after, whose authors had not seen it, in order. */
  private blocksBefore(place: Place): Place[] {
    const { places } = this
    const { holder, after } = place
    const blocks: Place[] = []
    /** The unit that it was put after, if that was being deleted, so that a block may have come before it. */
    let erased: Place | undefined
    for (const other of places.from(place, -1)) {
      const hasCome = other.shifts.some(({ by }) => !saw(holder, by.change))
      if (other === after || (!hasCome && places.shownIn(holder, other))) {
        const isErased = other.holder.deletions.some((deletion) => areApart(deletion, holder))
        if (!isErased || places.isBlock(other)) break
        erased ??= other
      } else if (!saw(holder, other.holder) && places.isBlock(other)) {
        if (this.adopts(other, after)) break
        if (saw(other.holder, holder)) continue
        if (erased && !sawDeleted(other.holder.change!, erased.holder)) break
        blocks.unshift(other)
      }
    }
    return blocks
  }

  /** The first of some blocks that is less at home there than the block at `place`, which follows them. */
  private firstOutranked(place: Place, blocks: readonly Place[]): Place | undefined {
    const { places } = this
    const { weave } = places
    const { codec } = weave
    const [mine, theirs] = [place.holder, blocks[0].holder]
    // Whoever has changed a marker with both in view has also accepted their order.
    const read = (block: Place | undefined): Marker | null =>
      block ? weave.markerUntil(block.holder, mine, theirs) : null
    const nearest = (from: Place, side: -1 | 1, shows: (each: Place) => unknown): Marker | null => {
      for (const each of places.from(from, side))
        if (shows(each) && places.isBlock(each)) return read(each)
      return null
    }
    const isTheirs = (each: Place): unknown => places.shownIn(theirs, each)
    const host = nearest(blocks[0], -1, (each) => isTheirs(each) || places.shownIn(mine, each))
    const next = nearest(place, 1, isTheirs)
    const depthIn = (outer: Marker | null, marker: Marker | null): number =>
      Math.min(
        sharedDepth(codec, outer, marker),
        marker?.attrs.has(NEW_LIST) ? pathOf(codec, marker).length - 2 : Infinity,
      )
    /** How many containers a block goes on with, less how many it begins for the next. */
    const rank = (marker: Marker): number => depthIn(host, marker) - depthIn(marker, next)
    const [own, ...others] = [place, ...blocks].map((each) => read(each)!)
    if (![host, next, own, ...others].every((each) => !each || knowsPath(codec, each)))
      this.isUnsure = true
    return blocks.find(
      (block, index) =>
        !this.isPart(block) &&
        rank(others[index]) < rank(own) &&
        (!index || depthIn(others[index - 1], others[index]) <= depthIn(host, others[index])),
    )
  }

  /** Put a place, with the text that was typed on from it, ahead of the blocks that it belongs before. */
  private goAhead(place: Place): void {
    const { places } = this
    const blocks = this.blocksBefore(place)
    // The order of rows and cells is in their keys.
    if (!blocks.length || this.isPart(place) || this.isPart(blocks[0])) return
    const target = places.isBlock(place) ? this.firstOutranked(place, blocks) : blocks[0]
    if (!target) return
    const [below, going] = [new Set([place]), new Set([place])]
    for (const each of places.from(place, 1)) {
      if (!below.has(each.after!)) break
      below.add(each)
      const goesOn = !places.isBlock(each) || this.isPart(each) || saw(each.holder, target.holder)
      if (goesOn && going.has(each.after!)) going.add(each)
    }
    places.move([...going], target.previous!)
    for (const each of going) this.reordered.add(each)
  }
}
