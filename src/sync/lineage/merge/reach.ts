import type { Marker } from "../../../format/marker.js"
import { wentAlong, type Moved } from "../containers.js"
import { isRestored, type Copying } from "./families.js"
import type { Place, Places } from "./places.js"
import { isIn, type Strand } from "./weave.js"

// How far a move reaches beyond the first and the last unit that it has copied. At those two ends, text
// belongs to it only if its whole block moved, and a block only if the list, quote or item around that did.
//
//   "two" is dragged out of      [p]one two       A peer types ! after it       ! stays behind
//   The whole block is moved     [p]one two       The same                      ! goes along

export class Reach {
  private moved: Moved | null | undefined

  constructor(
    private readonly places: Places,
    private readonly by: Copying,
  ) {}

  /** Whether it takes what is after its last unit, in that one's block. */
  get hasEnd(): boolean {
    const { by, places } = this
    const { end, carried } = by.move
    // Text that has only been carried, or put back where it was, has not left what was typed after it.
    const { copy } = by.pairs.at(-1)!
    const staysPut = !!carried || places.families.holderOf(copy) !== copy
    return !!end || staysPut || places.weave.isBlock(copy) || this.goesOn()
  }

  /** Whether the next unit has moved with these. The document's own marker between two cuts a move's record in two. */
  private goesOn(): boolean {
    const { weave, families } = this.places
    const { change, pairs } = this.by
    const last = pairs.at(-1)!
    const next = isRestored(last) ? undefined : weave.beside(last.source!, 1, last.version)
    const copy = weave.beside(last.copy, 1, change)
    return !!next && copy?.change === change && families.sourceOf(copy) === next
  }

  /** Whether a block right before (-1) or after (1) the moved units is in a container that has moved with them. */
  holds({ holder }: Place, side: -1 | 1): boolean {
    const { weave } = this.places
    const marker = weave.markerUntil(holder, holder, this.by.change)
    this.moved ??= this.blocks()
    return !!this.moved && wentAlong(weave.codec, marker, this.moved, side)
  }

  /** Null if all was restored, and so has left no containers. */
  private blocks(): Moved | null {
    const { weave, families } = this.places
    const { by } = this
    const sources = by.pairs.flatMap((pair) => (isRestored(pair) ? [] : pair.source!))
    if (!sources.length) return null
    // A copy that has landed right beside its source says nothing of which containers have stayed.
    const stays = (each: Strand): boolean =>
      isIn(by.change, each) && weave.isBlock(each) && families.makerOf(each) !== by
    const neighbour = (source: Strand, side: -1 | 1): Marker | null => {
      const block = weave.find(source, side, stays)
      return block ? weave.markerOf(block, [by.change.hash]) : null
    }
    return {
      markers: sources
        .filter((source) => weave.isBlock(source) && isIn(by.version, source))
        .map((source) => weave.markerOf(source, by.heads)!),
      before: neighbour(sources[0], -1),
      after: neighbour(sources.at(-1)!, 1),
    }
  }

  /**
   * The places on one side of a moved unit's old one that the mover knew as deleted, or deleted in moving.
   * A marker for which `isEdge` holds cuts off the text beyond it, which was another block's. But text that was
   * deleted later than that marker had been joined to this block by then.
   */
  private deletedBeside(
    old: Place,
    side: -1 | 1,
    sources: ReadonlySet<Place>,
    isEdge: (marker: Place) => boolean,
  ): Place[] {
    const { places, by } = this
    const [taking, after] = [places.sightOf(by.change, by.version), places.sightOf(by.change)]
    const found: Place[] = []
    let edge = -1
    for (const place of places.from(old, side)) {
      if (sources.has(place)) break
      const seen = taking(place)
      if (seen === "shown" && (place.successor || after(place) === "shown")) break
      const at = places.emptiedAt(place, by.change)
      if (seen === "unseen" || at <= edge) continue
      if (places.isBlock(place) && isEdge(place)) edge = at
      else found.push(place)
    }
    return found
  }

  /** The deleted places within reach that follow a moved unit's, in order. `sources` are those of all moved units. */
  deletedAfter(old: Place, sources: ReadonlySet<Place>, isLast: boolean): Place[] {
    if (isLast && !this.hasEnd) return []
    return this.deletedBeside(old, 1, sources, (marker) => isLast && !this.holds(marker, 1))
  }

  /** The deleted places within reach that come before the first moved unit's, nearest first. */
  deletedBefore(first: Place, sources: ReadonlySet<Place>): Place[] {
    const { places, by } = this
    if (!places.isBlock(first))
      return by.move.start ? this.deletedBeside(first, -1, sources, () => true) : []
    const found = this.deletedBeside(first, -1, sources, (marker) => !this.holds(marker, -1))
    // Before a block, text goes only with its own marker. The rest was the end of a block that stays.
    let opened = -1
    return found
      .toReversed()
      .filter((place) => {
        const at = places.emptiedAt(place, by.change)
        if (places.isBlock(place)) opened = Math.max(opened, at)
        return at <= opened
      })
      .reverse()
  }
}
