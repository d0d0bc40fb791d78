import type { Marker } from "../../../format/marker.js"
import { sameValue } from "../../../format/values.js"
import { dropAdopter, refitAdopter } from "./adopters.js"
import type { Aftermath, ReadDeed } from "./aftermath.js"
import type { Restyled } from "../write/deed.js"
import type { Lineage } from "../lineage.js"
import { firstItem, itemBeside, listOf } from "../lists.js"
import { isOutOfHand } from "../verdicts/policy.js"
import { Patchwork } from "../write/patchwork.js"
import { PutBack } from "./put-back.js"
import type { Remnant } from "./remains.js"
import { spareMarkers } from "./spare-markers.js"
import type { Unit } from "../units.js"

// Takes a deed back, in the field as it is now. Everything is found by id, through whatever moves
// have happened, so only the deed's own work is touched:
//
// - What it inserted is removed, but for markers that a peer's writing needs.
// - What it removed is stored again, as a copy, where it was (put-back.ts).
// - Marks and markers that it changed are changed back, unless a peer has changed them again.
//
//   I paste " a b" after "x", and a peer types P inside.     x aP b
//   Undo removes my four characters.                         xP
//   Redo stores them again, each where its id lies deleted.  x aP b

type RestyledUnit = Restyled & { readonly unit: Unit }

/** What peers have written between two units that the deed restyled. */
function typedBetween(since: Aftermath, first: RestyledUnit, second: RestyledUnit): Unit[] {
  const end = first.unit.offset + first.unit.size
  // Between two that were neighbours and have not moved, that is everything, however early its ids are.
  const areInPlace = [first, second].every(({ id, unit }) => id === unit.id)
  if (areInPlace && first.offset + first.unit.size === second.offset)
    return [...since.units.between(end, second.unit.offset)]
  const between = since.laterBetween(first.unit, second.unit) || []
  return between.filter(({ id }) => since.wasWrittenLater(id))
}

/** What a peer typed inside a restyled range got its mark from the deed, and loses it too. */
function restyleBack(work: Patchwork, since: Aftermath): void {
  let last: RestyledUnit | undefined
  for (const restyled of since.deed.restyled) {
    const { id, name, was, value } = restyled
    const unit = since.units.current(id)
    if (!unit || (unit === last?.unit && name === last.name)) continue
    const goesOn = last?.name === name && sameValue(last.was, was)
    for (const each of [...(goesOn ? typedBetween(since, last!, { ...restyled, unit }) : []), unit])
      if (sameValue(each.marks.get(name) ?? null, value)) work.restyle(each, name, was)
    last = { ...restyled, unit }
  }
}

/** Remember the copies that a deed made of what an earlier one removed, as a paste does. */
function noteRemnants({ units, deed, editor, heads }: Aftermath, removed: Set<string>): void {
  const { lineage } = units
  const remnants = new Map<string, Remnant>()
  for (const [id, made] of deed.inserted) {
    const source = lineage.sourceOf(id)
    if (!source || removed.has(source.id)) continue
    const last = units.current(id)
    const copy = { id, move: source.move }
    remnants.set(last?.id ?? lineage.heirsOf(id)[0], { copy, made, last, heads })
  }
  editor.remains.add(remnants)
}

/**
 * Remove what the deed inserted, and change back the markers that it changed. A marker that a peer's text
 * still needs is spared.
 *
 * Undoing a paste may spare a marker for what a peer has typed in the pasted block. Undoing the cut then takes
 * that typing back to the old place (one of `backs` `fetches` it), and the spared marker can go after all.
 */
function takeOut(work: Patchwork, since: Aftermath, backs: readonly PutBack[]): void {
  const { units, deed } = since
  const { remains } = since.editor
  const left = backs.some(({ fetches }) => fetches) ? remains.spared : []
  const markers = left.flatMap(([id, change]) => {
    const unit = !change && since.wasPlacedLater(id) && units.withId(id)
    return unit && !work.removed.has(unit.offset) ? unit : []
  })
  markers.push(...backs.flatMap(({ vacated }) => vacated))
  const removed = new Set(deed.removed.flatMap(({ ids }) => ids))
  /** Whether the deed only moved a unit, and a peer has taken it elsewhere, where it is to stay. */
  const isElsewhere = (id: string, unit: Unit): boolean =>
    removed.has(units.lineage.sourceOf(id)?.id ?? "") && unit === units.current(id)
  const adopters = new Map<Unit, string>()
  for (const id of deed.inserted.keys())
    for (const unit of units.living(id).filter((each) => !isElsewhere(id, each))) {
      if (units.isBlock(unit) && !work.removed.has(unit.offset)) markers.push(unit)
      else work.remove(unit)
      const isAdopter = deed.purposes.get(id)?.adoptsAfter !== undefined
      if (isAdopter && !work.removed.has(unit.offset)) adopters.set(unit, id)
    }
  const changes = left.flatMap(([id, change]) => (change && since.wasPlacedLater(id) ? change : []))
  const revised = [...changes, ...deed.revised].flatMap((each) => {
    const unit = units.current(each.id)
    return unit ? { ...each, unit } : []
  })
  // A table that is put in the place of an empty paragraph makes its first cell of that marker.
  const reused = markers.length
    ? revised.map(({ unit }) => unit).filter((unit) => units.isBlock(unit))
    : []
  // A marker that was only inserted to give the first paragraph a type goes, whatever peers wrote under it.
  const isRestyle = markers.length === 1 && adopters.size === 1
  const isGoing = (offset: number): boolean => work.isRemoved(offset)
  const staying = isRestyle
    ? new Set()
    : spareMarkers(units, [...markers, ...reused], isGoing, since.wasPutUnder)
  for (const unit of markers)
    if (staying.has(unit.offset)) remains.spare(unit.id)
    else if (!adopters.has(unit) && !since.isParted(unit)) work.remove(unit)
  for (const [unit, id] of adopters)
    if (!staying.has(unit.offset)) dropAdopter(work, since, id, unit)
  for (const change of revised) {
    const { unit, was, value } = change
    if (staying.has(unit.offset)) remains.spare(unit.id, change)
    else {
      remains.release(unit.id)
      for (const each of [unit, ...since.splitOff(unit)]) work.replay(each, value, was)
      refitAdopter(work, since, unit, value, was)
    }
  }
  noteRemnants(since, removed)
}

/** Keep the attributes of lists right, where peers have changed them or made another item the first. */
function handBack(work: Patchwork, { deed, units }: Aftermath): void {
  for (const { id, was, value, list } of deed.revised) {
    const first = list?.isChosen && firstItem(units, id, list)
    if (first) work.replay(first, listOf(value), listOf(was))
  }
  for (const [id, { value }] of deed.inserted) {
    const unit = typeof value !== "string" && units.current(id)
    const next = unit && units.isBlock(unit) ? itemBeside(units.mirror, unit.offset, 1) : -1
    if (next >= 0 && work.removed.has((unit as Unit).offset))
      work.replay(units.at(next), listOf(value as Marker), listOf((unit as Unit).value as Marker))
  }
}

/**
 * The ids that an undo need not put back, because these deeds (oldest first) inserted them too. If one event
 * types "x" and deletes it again, undoing it does not store "x" only to delete it.
 *
 * Three kinds are put back all the same: copies, markers, and a unit beside text that has to
 * go back, since that text finds its place by it.
 */
export function fleetingIn(deeds: readonly ReadDeed[], lineage: Lineage): Set<string> {
  const fleeting = new Set<string>()
  for (const { removed, inserted } of deeds) {
    for (const { ids, left, right } of removed)
      if (!ids.every((id) => fleeting.has(id))) for (const id of [left, right]) fleeting.delete(id!)
    for (const [id, { value }] of inserted)
      if (typeof value === "string" && !lineage.sourceOf(id)) fleeting.add(id)
  }
  return fleeting
}

/** The changes that take a deed back. `fleeting` is what `fleetingIn` gives for all that are undone. */
export function inverseOf(since: Aftermath, fleeting: ReadonlySet<string>): Patchwork {
  const work = new Patchwork(since.units)
  if (isOutOfHand(since)) return work
  restyleBack(work, since)
  const backs = since.deed.removed.map((removal) => new PutBack(work, since, removal))
  for (const back of backs) back.run(fleeting)
  takeOut(work, since, backs)
  handBack(work, since)
  return work
}
