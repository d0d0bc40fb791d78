import { ADOPTS } from "../../../format/names.js"
import { areApart, saw } from "../../store/timeline.js"
import type { Place, Places } from "./places.js"
import { isMarker } from "./weave.js"

// The first paragraph of a field, an item or a cell has no marker. To give it a type, or to put blocks above
// it, a marker is inserted that *adopts* its text. What a peer types at its start belongs behind that marker.
//
//   One makes "one" a heading, another types "1 " before it     1 [heading adopts]one  →  [heading adopts]1 one

/** Whether a user made the marker at a place to adopt text. */
export function isAdopter(places: Places, place: Place): boolean {
  const { weave, families } = places
  return (
    places.isBlock(place) &&
    !families.makerOf(place.holder) &&
    weave.markerOf(place.holder)!.attrs.has(ADOPTS)
  )
}

/** Whether what was put after a place may be the start of a paragraph with no marker. */
export const opensParagraph = (places: Places, after: Place | undefined): boolean =>
  after === places.start || (!!after && places.isBlock(after))

/**
 * If what was inserted from `first` on ends in an adopter, put the text that was typed before it behind that.
 * A peer's adopter goes there too, if whole blocks would part the two.
 */
export function adoptFrom(places: Places, first: Place | undefined): void {
  if (!first || !isMarker(first.holder)) return
  const { holder, after } = first
  if (first.previous === after || !opensParagraph(places, after)) return
  const run = [first]
  for (const place of places.from(first, 1))
    if (place.holder.change === holder.change) run.push(place)
    else if (saw(holder, place.holder)) break
  const adopter = run.findLast((place) => isAdopter(places, place))
  if (!adopter) return
  const hasBlocks = run
    .slice(0, run.indexOf(adopter))
    .some((place) => !places.isBlock(place) || places.families.makerOf(place.holder))
  const before: Place[] = []
  for (const place of places.from(first, -1)) {
    const isTheirs = hasBlocks && areApart(place.holder, holder) && isAdopter(places, place)
    if (place === after) break
    if (places.isBlock(place) && !isTheirs && !saw(place.holder, holder)) break
    before.unshift(place)
  }
  const going = new Set<Place>()
  for (const place of before) {
    const isUnseen = areApart(place.holder, holder) || place.shifts.length > 0
    if (place.after === after ? isUnseen : going.has(place.after!)) going.add(place)
  }
  places.move([...going], places.lastAhead(adopter, [...going]))
  for (const place of going) if (!going.has(place.after!)) places.hang(place, adopter)
}

export function adoptAll(places: Places): void {
  for (const place of [...places.from(places.start, 1)]) adoptFrom(places, place)
}
