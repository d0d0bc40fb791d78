import { saw, type Change } from "../../store/timeline.js"
import { isTablePart } from "../containers.js"
import { isFinishing, type Family } from "./families.js"
import type { Place, Places } from "./places.js"
import { before, type Strand } from "./weave.js"

// Two users who move one unit apart give it two places. One of them counts:
//
// 1. A place that was chosen with the other in view.
// 2. One inside what the other move took along, as when one user moves an item and another its whole list.
// 3. That of the later move.

export class Rivals {
  private readonly winners = new Map<Family, Place>()

  /** Call this once `places` has followed the moves. */
  constructor(private readonly places: Places) {}

  /**
   * The markers that a move made only to hold its copies, and that hold none now, each with that move's change.
   * Call this once `places` has followed the winners too.
   */
  emptied(): Map<Strand, Change> {
    const { places } = this
    const { families, weave } = places
    const found = new Map<Strand, Change>()
    for (const { pairs, change } of families.moves) {
      const marker = pairs[0].copy.anchor
      if (marker?.change !== change || families.makerOf(marker) || !weave.isBlock(marker)) continue
      const end = pairs.findIndex(({ copy }) => weave.isBlock(copy))
      const line = pairs.slice(0, end < 0 ? undefined : end).map(({ copy }) => copy)
      const isThere = (copy: Strand): boolean =>
        this.hasWon(copy) && places.of(copy).shifts.length <= places.of(marker).shifts.length
      if (!line.length || line.some(isThere)) continue
      const next = weave.beside(line.at(-1)!, 1, change)
      if ((!next || weave.isBlock(next)) && !isTablePart(weave.codec, weave.markerOf(marker)!))
        found.set(marker, change)
    }
    return found
  }

  /** Whether the place that counts is a copy's, or one that it was moved on to. */
  private hasWon(copy: Strand): boolean {
    const { families } = this.places
    let strand: Strand | undefined = this.placeFor(copy).holder
    while (strand && strand !== copy) strand = families.sourceOf(strand)
    return !!strand
  }

  /** The place that counts for a strand's family. */
  placeFor(strand: Strand): Place {
    const { families } = this.places
    if (!families.hasCopies(strand)) return this.places.of(strand)
    const family = families.of(strand)
    if (!this.winners.has(family)) this.winners.set(family, this.winnerOf(family))
    return this.winners.get(family)!
  }

  private winnerOf(family: Family): Place {
    const { families } = this.places
    const holders = family.filter(
      (strand) => families.holderOf(strand) === strand && !families.departuresOf(strand).length,
    )
    const all = holders.sort(families.byRank).map((holder) => this.places.of(holder))
    const narrowed = (
      rivals: Place[],
      loses: (place: Place, rivals: Place[]) => boolean,
    ): Place[] => {
      const left = rivals.length > 1 ? rivals.filter((place) => !loses(place, rivals)) : rivals
      return left.length ? left : rivals
    }
    const beatenBy =
      (beats: (other: Place, place: Place) => boolean) => (place: Place, rivals: Place[]) =>
        rivals.some((other) => other !== place && beats(other, place))
    return [
      (place: Place) => this.isGivenUp(place),
      beatenBy((other, place) => saw(other.holder, place.holder)),
      beatenBy(({ shifts }, { holder }) => shifts.some(({ by }) => by.change === holder.change)),
    ]
      .reduce(narrowed, all)
      .at(-1)!
  }

  /** Whether a user who saw a unit in two places deleted it in this one, which a finisher would have kept. */
  private isGivenUp(place: Place): boolean {
    const { families } = this.places
    return place.strands.some((strand) =>
      strand.deletions.some(({ change }) => {
        const [left] = isFinishing(change) ? [] : families.living(strand, change)
        const isOlder = left && saw(before(change), left) && families.byRank(left, strand) < 0
        return isOlder && this.places.of(left) !== place
      }),
    )
  }
}
