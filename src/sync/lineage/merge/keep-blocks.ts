import type { Marker } from "../../../format/marker.js"
import { NEW_LIST } from "../../../format/names.js"
import { pathOf } from "../../../translate/base/path.js"
import { areApart, saw, type Change } from "../../store/timeline.js"
import { isInnerTablePart, knowsPath, sharedDepth } from "../containers.js"
import { isAdopter, opensParagraph } from "./adopters.js"
import type { Place, Places } from "./places.js"
import { isMarker } from "./weave.js"

// Two people put something after the same unit, apart, and Automerge may store either first. If one of
// them started a block, the other's would end up inside that. So what goes on with the block comes first,
// and then new blocks, from the deepest container outwards.
//
//   One types " by May", another presses Enter and types "Milk"     Pay [p]Milk by May    →  Pay by May [p]Milk
//   One adds an item, another a paragraph after the list            [item]b [p]Note [item]c  →  [item]b [item]c [p]Note

export class KeepBlocks {
  /** The order of two blocks turned on a type that the schema does not know. */
  isUnsure = false

  /**
   * This is done before moves are followed, so that they take along what is in their blocks, and again
   * `afterMoves`, for what has met at their new places.
   */
  constructor(
    private readonly places: Places,
    private readonly afterMoves: boolean,
  ) {
    const adders = [...new Set(places.weave.inserted.filter(isMarker).map(({ change }) => change!))]
    const contested = new Map<Change, boolean>()
    const meetsBlock = (change: Change): boolean => {
      if (!contested.has(change))
        contested.set(
          change,
          adders.some((adder) => areApart(adder, change)),
        )
      return contested.get(change)!
    }
    for (const place of [...places.from(places.start, 1)]) {
      const { change } = place.holder
      const isMoved = place.shifts.length > 0 || place.previous!.shifts.length > 0
      if (change && (isMoved || meetsBlock(change))) this.goAhead(place)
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

  /** The blocks between a place and the unit that it was put after, whose authors had not seen it, in order. */
  private blocksBefore(place: Place): Place[] {
    const { places } = this
    const { holder, after } = place
    const blocks: Place[] = []
    /** The unit that it was put after, if that was being deleted, so that a block may have come before it. */
    let erased: Place | undefined
    const sawGone = (change: Change, gone: Place): boolean =>
      saw(change, gone.holder) && !places.shownIn(change, gone)
    /** Whether a mover who saw the unit took a block here. If the unit moved too, the block's author had to see it. */
    const wasMovedHere = (block: Place): boolean =>
      block.shifts.some(({ by }) =>
        by.change === holder.change
          ? places.families.of(holder).some((strand) => saw(block.holder, strand))
          : saw(by.change, holder),
      )
    for (const other of places.from(place, -1)) {
      const hasCome = other.shifts.some(({ by }) => !saw(holder, by.change))
      if (other === after || (!hasCome && places.shownIn(holder, other))) {
        const isErased = other.strands.some(({ deletions }) =>
          deletions.some((each) => areApart(each, holder)),
        )
        // Until it has followed, text that has moved looks deleted too.
        if (
          !isErased ||
          !this.afterMoves ||
          other.shifts.length ||
          place.shifts.length ||
          places.isBlock(other)
        )
          break
        erased ??= other
      } else if (!saw(holder, other.holder) && places.isBlock(other)) {
        if (opensParagraph(places, after) && isAdopter(places, other)) break
        if (saw(other.holder, holder) || wasMovedHere(other)) continue
        if (erased && !sawGone(other.holder.change!, erased)) break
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
    const isTheirs = (each: Place): unknown => places.shownIn(theirs.change!, each)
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
    const isUnknown = (each: Place): boolean =>
      !knowsPath(codec, read(each)!) &&
      places.families.living(each.holder).some((unit) => !knowsPath(codec, weave.markerOf(unit)!))
    this.isUnsure ||= [place, ...blocks].some(isUnknown)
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
    places.move([...this.leaders(place, target), ...going], target.previous!)
  }

  /**
   * What was put before a place, with it in view, by someone for whom the block at `target` was gone. That is
   * stored behind the block only because Automerge stores behind deleted text, and it stays before the place.
   */
  private leaders(place: Place, target: Place): Place[] {
    const [inBlock, leaders] = [new Set([target]), [] as Place[]]
    for (const each of this.places.from(target, 1)) {
      if (each === place) break
      if (inBlock.has(each.after!) || !saw(each.holder, place.holder)) inBlock.add(each)
      else leaders.push(each)
    }
    return leaders
  }
}
