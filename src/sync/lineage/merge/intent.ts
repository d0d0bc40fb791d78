import type { NodeCodec } from "../../../schema/node-codec.js"
import { heaviestRising } from "../../../translate/base/rising.js"
import type { Change } from "../../store/timeline.js"
import type { Lineage } from "../lineage.js"
import { hostOf } from "./adopters.js"
import { Deletions } from "./deletions.js"
import { Disputes } from "./disputes.js"
import { emptiedMarkers } from "./emptied.js"
import { Families } from "./families.js"
import { Lists, type WantedMarkers } from "./lists.js"
import { Markers, type Wanted } from "./markers.js"
import { Marks, type MarkClaims } from "./marks.js"
import { Places, type Place } from "./places.js"
import { replay } from "./replay.js"
import { isMarker, Weave, type Strand } from "./weave.js"
import type { Window } from "./window.js"

// What the field should be, worked out from what users did in a window of its history. What finishers did
// has no say in it. So all who have the same users' changes come to the same result, in whatever order
// those arrived, and whoever has worked on the merge already.
//
// That is also why finishing ends. A finisher writes the whole difference in one change. If several do so
// at once on the same version, they put like copies at the same places, and all then delete the same
// lesser ones, which leaves nothing to answer. That is two rounds from when all have the same changes.

/** A unit that the field should have. */
export interface IntendedUnit {
  /** The living member that stays, or is copied. If none is alive, the last to go. */
  readonly strand: Strand
  readonly place: Place
  /** It is not where it belongs, or is not there at all. */
  readonly isLoose: boolean
  readonly marks: MarkClaims
  /** Only for a marker that users have a claim on, or that is loose. */
  readonly marker?: Wanted
}

export interface Intent {
  readonly weave: Weave
  readonly disputes: Disputes
  /** In order. Text far from what the window touches is left out. */
  readonly slots: readonly IntendedUnit[]
  /** The living units that have to go, each with the change that deleted it or made it in vain. */
  readonly removals: ReadonlyMap<Strand, Change>
  /** The order turned on nodes that the schema does not know. */
  readonly isUnsure: boolean
}

type PlacedUnit = Pick<IntendedUnit, "strand" | "place">

/** What it costs to copy a unit. The dearest stay where they are, and the others are carried around them. */
const WEIGHT = { stray: 1, typed: 1e3, placed: 1e6, old: 1e10 }

/** Those of some units, in the order that they should have, that can stay where they are stored. */
function staying(units: readonly PlacedUnit[], places: Places): Set<PlacedUnit> {
  if (units.every(({ strand }, index) => !index || units[index - 1].strand.index < strand.index))
    return new Set(units)
  return heaviestRising(
    units,
    ({ strand }) => strand.index,
    ({ strand, place }) => {
      if (place.shift || places.of(strand) !== place) return WEIGHT.stray
      if (!strand.change) return WEIGHT.old
      // A marker that splits text weighs no more than that text.
      const isNewBlock = places.isBlock(place) && (!place.before || places.isBlock(place.before))
      const isPlaced = isNewBlock || places.families.makerOf(place.holder)
      return isPlaced ? WEIGHT.placed : WEIGHT.typed
    },
  )
}

export function intentOf(window: Window, codec: NodeCodec, lineage: Lineage): Intent {
  const weave = new Weave(window, codec)
  const families = new Families(weave, lineage)
  const places = new Places(weave, families)
  const deletions = new Deletions(weave, families)
  const { isUnsure } = replay(places, deletions.acceptances)

  const emptied = emptiedMarkers(places, deletions)
  const removals = new Map<Strand, Change>()
  const units: PlacedUnit[] = []
  for (const place of places.from(places.start, 1)) {
    const { holder } = place
    if (place.successor) continue
    const living = families.living(holder)
    const [first] = families.of(holder)
    const host = hostOf(places, place)
    if (host)
      emptied.set(first, { change: holder.change!, heir: families.of(host)[0], adopter: place })
    const deletion = deletions.of(holder) ?? emptied.get(first)?.change
    for (const strand of living.slice(deletion ? 0 : 1))
      removals.set(strand, deletion ?? strand.change!)
    // Where the document's own marker stands makes no difference. One that is old and unmoved need not be read.
    const isAnywhere = (holder.change || place.shift) && weave.isDocMarker(holder)
    if (!deletion && !isAnywhere)
      units.push({ strand: living[0] ?? families.of(holder).at(-1)!, place })
  }

  const kept = staying(
    units.filter(({ strand }) => !strand.deletions.length),
    places,
  )
  const disputes = new Disputes(weave, families)
  const isKept = (unit: PlacedUnit): boolean => kept.has(unit)
  const undisputed = units.filter(
    (unit, index) =>
      isKept(unit) ||
      !disputes.overPlace(unit.strand, () => [
        units.slice(0, index).findLast(isKept)?.strand,
        units.slice(index).find(isKept)?.strand,
      ]),
  )

  const markers = new Markers(places, emptied)
  const revisions = markers.besideMoves()
  const wanted: WantedMarkers = new Map()
  const blocks: WantedMarkers = new Map()
  for (const unit of undisputed) {
    const { strand, place } = unit
    const isListed = revisions.length > 0 && weave.isBlock(strand)
    const isRead = isListed || (isMarker(strand) && (markers.isShared(strand) || !kept.has(unit)))
    if (isRead && weave.markerOf(strand))
      (isListed ? blocks : wanted).set(
        families.of(strand)[0],
        markers.wantedFor(strand, place, !kept.has(unit)),
      )
  }
  new Lists(places, markers, blocks).mend(revisions)
  const marks = new Marks(places).ofAll(undisputed.map(({ place }) => place))
  const slots = undisputed.map((unit, index) => {
    const [key] = families.of(unit.strand)
    const marker = blocks.get(key) ?? wanted.get(key)
    return { ...unit, isLoose: !kept.has(unit), marks: marks[index], marker }
  })
  return { weave, disputes, slots, removals, isUnsure }
}
