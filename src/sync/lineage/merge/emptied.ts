import { saw, type Change } from "../../store/timeline.js"
import { isTablePart } from "../containers.js"
import type { Deletions } from "./deletions.js"
import type { Copying } from "./families.js"
import type { Place, Places } from "./places.js"
import type { Strand } from "./weave.js"

// Text that moves without a marker, as a field's first paragraph does, gets a new one to hold it. If another
// move of the same text wins, that marker would be left as an empty block.

export interface Emptied {
  /** The change that made the marker. */
  readonly change: Change
  /** The marker that holds the same text now. It gets what users have set on this one. */
  readonly heir?: Strand
  /** If this one is an adopter, the place that it has gone along to. */
  readonly adopter?: Place
}

/** The markers that a move made only to hold its copies, and that hold none now. */
export function emptiedMarkers(places: Places, deletions: Deletions): Map<Strand, Emptied> {
  const { families, weave } = places
  /** Whether the place that counts is a copy's, or one that it was moved on to. */
  const hasWon = (copy: Strand): boolean => places.wayOf(copy).includes(copy)
  /** How many moves have taken a unit along that were made apart from it. */
  const shiftsOf = (strand: Strand): number =>
    places.followed(strand).shifts.filter(({ by }) => !saw(by.change, strand)).length
  const markerFor = ({ pairs, change }: Copying): Strand | undefined => {
    const marker = pairs[0].copy.anchor
    const isMade = marker?.change === change && !families.makerOf(marker) && weave.isBlock(marker)
    return isMade && !weave.isBlock(pairs[0].copy) ? marker : undefined
  }
  /** The marker that was made for the first move on the way to the place that counts for a unit. */
  const heirFor = (copy: Strand): Strand | undefined =>
    places
      .wayOf(copy)
      .flatMap((holder) => families.makerOf(holder) ?? [])
      .map(markerFor)
      .findLast(Boolean)
  /** Whether any text is to stand in a marker's block. */
  const holdsText = (marker: Strand): boolean => {
    for (const place of places.from(places.latest(marker), 1))
      if (!place.successor && !deletions.of(place.holder)) return !places.isBlock(place)
    return false
  }
  const found = new Map<Strand, Emptied>()
  for (const by of families.moves) {
    const { pairs, change } = by
    const marker = markerFor(by)
    if (!marker) continue
    const end = pairs.findIndex(({ copy }) => weave.isBlock(copy))
    const line = pairs.slice(0, end < 0 ? undefined : end).map(({ copy }) => copy)
    const isThere = (copy: Strand): boolean => hasWon(copy) && shiftsOf(copy) <= shiftsOf(marker)
    if (line.some(isThere) || holdsText(marker)) continue
    const next = weave.beside(line.at(-1)!, 1, change)
    if ((!next || weave.isBlock(next)) && !isTablePart(weave.codec, weave.markerOf(marker)!))
      found.set(marker, {
        change,
        heir: line
          .filter((copy) => !hasWon(copy))
          .map(heirFor)
          .find(Boolean),
      })
  }
  return found
}
