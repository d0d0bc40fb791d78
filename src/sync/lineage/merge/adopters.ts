import type * as A from "@automerge/automerge/slim"
import type { Marker } from "../../../format/marker.js"
import { ADOPTS, END } from "../../../format/names.js"
import { areApart, byOpId, saw, type Change } from "../../store/timeline.js"
import { opensContainer } from "../containers.js"
import { isSequel, type Place, type Places, type Sight } from "./places.js"
import { isIn, type Strand } from "./weave.js"

// The first paragraph of a field, an item or a cell has no marker. To give it a type, or to put blocks above
// it, a marker is inserted that *adopts* its text. What a peer types at its start belongs behind that marker.
//
//   One makes "one" a heading, another types "1 " before it     1 [heading adopts]one  →  [heading adopts]1 one

/** Whether a user made the marker at a place to adopt text. A later edit of it may have dropped the flag. */
export function isAdopter({ weave, families }: Places, { holder }: Pick<Place, "holder">): boolean {
  return (
    weave.isBlock(holder) &&
    !families.makerOf(holder) &&
    weave.markerAsMade(holder).attrs.has(ADOPTS)
  )
}

/** An edit of the item or the cell that an adopter was put in. `seen` is that marker as the adopter's author had it. */
interface Reopening {
  readonly change: Change
  readonly seen: Marker
  readonly was: Marker
  readonly value: Marker
}

/** The edits that users made to the marker before an adopter without having seen that, oldest first. */
export function reopeningsOf(places: Places, adopter: Strand): Reopening[] {
  const { weave, families } = places
  const { change: own } = adopter
  if (!own || !isAdopter(places, { holder: adopter })) return []
  const opening = weave.beside(adopter, -1, adopter)
  const changes = weave.revisions.get(opening!) ?? []
  const at = (heads: A.Heads): Marker => weave.markerOf(opening!, heads)!
  if (!changes.length || changes.includes(own) || !opensContainer(weave.codec, at([own.hash])))
    return []
  return changes
    .filter((change) => areApart(change, own) && !families.isFinishing(change))
    .map((change) => ({
      change,
      seen: at([own.hash]),
      was: at(change.deps),
      value: at([change.hash]),
    }))
}

/** The last place that an adopter has got from a move that was made apart from it. */
function landingOf(adopter: Place): Place | undefined {
  let place = adopter
  // One that the mover had seen goes along only as deleted.
  while (place.shift && saw(place.shift.by.change, adopter.holder)) place = place.shift.from
  return place.shift && place
}

/**
 * If a merge has put an adopter in a textblock that has a marker, that marker. It holds the text now, and takes
 * over the adopter's type and attributes.
 *
 *   One makes "one" a heading, another moves it down    [p]two [p][heading adopts]one  →  [p]two [heading]one
 *   One centres an item's text, another lifts it out    [p][item/p adopts centred]one  →  [p centred]one
 */
export function hostOf(places: Places, adopter: Place): Strand | undefined {
  const { weave } = places
  const landing = landingOf(adopter)
  const lifted = reopeningsOf(places, adopter.holder).at(-1)?.value
  const isLifted = !!lifted && !opensContainer(weave.codec, lifted)
  if (!(landing || isLifted) || !isAdopter(places, adopter)) return
  let block = (landing ?? places.of(adopter.holder)).after
  while (block?.shift && isAdopter(places, block)) block = block.after
  if (!block || !places.isBlock(block)) return
  const host = block.holder
  // As a user last left it. The adopter may give it another type, which must not change this answer.
  const { holder } = places.latest(host)
  const edits = places.families
    .of(host)
    .flatMap((strand) => (weave.revisions.get(strand) ?? []).map((change) => ({ strand, change })))
    .filter(({ change }) => !places.families.isFinishing(change))
    .sort((a, b) => byOpId(a.change, b.change))
  const last = edits.at(-1)
  const made = last ? weave.markerOf(last.strand, [last.change.hash])! : weave.markerAsMade(holder)
  return made.type === END || opensContainer(weave.codec, made) ? undefined : host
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

/**
 * The adopters of a window, and the blocks that were put above a paragraph together with its adopter. They stay
 * before the paragraph's deleted text, and so before what a peer types after that.
 */
export function openersIn(places: Places): Set<Strand> {
  const { weave } = places
  const found = new Set<Strand>()
  for (const adopter of weave.inserted.filter((holder) => isAdopter(places, { holder }))) {
    let strand: Strand | undefined = adopter
    for (; strand?.change === adopter.change; strand = weave.beside(strand!, -1, adopter.change!))
      found.add(strand!)
  }
  return found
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
    place === opening ||
    (!!place && isAdopter(places, place) && isPeers(place) && openingOf(place) === opening)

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
  // From now on that counts as put after the adopter. So does the text that Automerge has stored behind it anyway.
  for (const place of places.from(adopter, 1)) {
    const isText = !places.isBlock(place)
    if (!isText && !going.has(place) && !isAdopter(places, place)) break
    const isFirst = going.has(place)
      ? !going.has(place.after!)
      : isText && place.after === opening && isPeers(place)
    if (isFirst) places.hang(place, "after", adopter)
  }
}

/** Call this for a new place. It may be an adopter, or belong behind one that its author had not seen. */
export function adoptAround(places: Places, place: Place, sight: Sight): void {
  const adopts = isAdopter(places, place)
  if (adopts) adopt(places, place)
  else if (places.isBlock(place) || !opensParagraph(places, place.after)) return
  const unseen: Place[] = []
  for (const other of places.from(adopts ? place : place.after!, 1)) {
    const seen = other !== place && sight(other)
    if (seen === "shown") break
    if (seen === "unseen" && isAdopter(places, other)) unseen.push(other)
  }
  for (const adopter of unseen) adopt(places, adopter)
}
