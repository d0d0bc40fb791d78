import { ADOPTS } from "../../../format/names.js"
import { holdsBlocks } from "../../../schema/content.js"
import { typeOf } from "../../../translate/base/path.js"
import { areApart, byOpId, saw } from "../../store/timeline.js"
import { isSequel, type Place, type Places, type Sight } from "./places.js"
import { isIn, type Strand } from "./weave.js"

// The first paragraph of a field, an item or a cell has no marker. To give it a type, or to put blocks above
// it, a marker is inserted that *adopts* its text. What a peer types at its start belongs behind that marker.
//
//   One makes "one" a heading, another types "1 " before it     1 [heading adopts]one  →  [heading adopts]1 one

/** Whether a user made the marker at a place to adopt text. */
export function isAdopter({ weave, families }: Places, { holder }: Place): boolean {
  // A later edit of the marker may drop the flag.
  return (
    weave.isBlock(holder) &&
    !families.makerOf(holder) &&
    weave.markerAsMade(holder).attrs.has(ADOPTS)
  )
}

/**
 * If an adopter has gone along with its text into a textblock that has a marker, that marker. It holds the text
 * now, and takes over the adopter's type and attributes. `above` are the units that come before the adopter.
 *
 *   One makes "one" a heading, another moves it down    [p]two [p][heading adopts]one  →  [p]two [heading]one
 */
export function hostOf(
  places: Places,
  adopter: Place,
  above: readonly { readonly strand: Strand }[],
): Strand | undefined {
  const { weave } = places
  // One that the mover had seen goes along only as deleted, and has no type to hand on.
  const isUnseen = adopter.shifts.some(({ by }) => !saw(by.change, adopter.holder))
  if (!isUnseen || !isAdopter(places, adopter)) return
  // Someone may have typed at the start of that block since.
  const hasLanded = !!adopter.after && places.isBlock(adopter.after)
  const block = above.findLast(({ strand }) => weave.isBlock(strand))?.strand
  const isOwn = hasLanded && places.families.of(adopter.after!.holder).includes(block!)
  const host = isOwn ? block : above.at(-1)?.strand
  if (!host || !weave.isBlock(host)) return
  // As a user last left it. The adopter may give it another type, which must not change this answer.
  const { holder } = places.latest(host)
  const edits = places.families
    .of(host)
    .flatMap((strand) => (weave.revisions.get(strand) ?? []).map((change) => ({ strand, change })))
    .filter(({ change }) => !places.families.isFinishing(change))
    .sort((a, b) => byOpId(a.change, b.change))
  const last = edits.at(-1)
  const made = last ? weave.markerOf(last.strand, [last.change.hash])! : weave.markerAsMade(holder)
  const type = typeOf(weave.codec, made)
  return type && !holdsBlocks(type) ? host : undefined
}

/** Whether what was put after a place may be the start of a paragraph with no marker. */
export const opensParagraph = (places: Places, after: Place | undefined): boolean =>
  after === places.start || (!!after && places.isBlock(after))

/** The place before the paragraph whose text an adopter has taken: what its change put its first unit after. */
function openingOf(adopter: Place): Place | undefined {
  let first = adopter
  while (first.after && isSequel(first, first.after)) first = first.after
  return first.after
}

/** Whether some text is a block of its own above the paragraph: it has moved whole, or came with a marker behind it. */
function isAbove({ weave, families }: Places, { holder }: Place): boolean {
  if (families.makerOf(holder)?.move.start) return true
  const { change } = holder
  const endsRun = (each: Strand): boolean =>
    each.change === change ? weave.isBlock(each) : isIn(holder, each)
  return weave.find(holder, 1, endsRun)?.change === change
}

/** Put what peers have typed at the start of an adopter's paragraph behind it. */
function adopt(places: Places, adopter: Place): void {
  const opening = openingOf(adopter)
  if (!opensParagraph(places, opening)) return
  const isOwn = ({ holder }: Place): boolean => holder.change === adopter.holder.change
  const isPeers = (place: Place): boolean =>
    !isOwn(place) &&
    (areApart(place.holder, adopter.holder) || place.shift?.by !== adopter.shift?.by)
  const isOpening = (place: Place | undefined): boolean =>
    place === opening || (!!place && isAdopter(places, place) && openingOf(place) === opening)

  // Going back from the adopter, find what belongs behind it, and what stays for sure.
  const between: Place[] = []
  const [belonging, staying] = [new Set<Place>(), new Set<Place>()]
  let hasBlocksAbove = false
  for (const place of places.from(adopter, -1)) {
    if (place === opening) break
    between.push(place)
    // A peer's adopter belongs there too, if whole blocks would part the two.
    const belongs = places.isBlock(place)
      ? hasBlocksAbove && isOpening(place)
      : isOpening(place.after) && !staying.has(place.before!) && !isAbove(places, place)
    if (belongs && isPeers(place)) belonging.add(place)
    else if (!places.isBlock(place)) staying.add(place)
    hasBlocksAbove ||=
      isOwn(place) && (!places.isBlock(place) || !!places.families.makerOf(place.holder))
  }
  const going = new Set<Place>()
  for (const place of between.reverse())
    if (belonging.has(place) || (going.has(place.after!) && !isOwn(place))) going.add(place)
  places.move([...going], adopter)
  for (const place of going) if (!going.has(place.after!)) places.hang(place, "after", adopter)
}

/** Call this for a new place. It may be an adopter, or belong behind one that its author had not seen. */
export function adoptAround(places: Places, place: Place, sight: Sight): void {
  const adopts = isAdopter(places, place)
  if (adopts) adopt(places, place)
  else if (places.isBlock(place) || !opensParagraph(places, place.after)) return
  const ahead: Place[] = []
  for (const other of places.from(place, 1)) {
    const seen = sight(other)
    if (seen === "shown") break
    if (seen === "unseen" && isAdopter(places, other)) ahead.push(other)
  }
  for (const adopter of ahead) adopt(places, adopter)
}
