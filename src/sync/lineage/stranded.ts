import { createMarker, type Marker } from "../../format/marker.js"
import { markChanges, markSet, type MarkSet } from "../../format/marks.js"
import { counterOf } from "../../format/moves.js"
import { ADOPTS, isNoteName } from "../../format/names.js"
import { sameValue } from "../../format/values.js"
import { holdsBlocks } from "../../schema/content.js"
import type { Range } from "../../translate/base/matches.js"
import { typeOf } from "../../translate/base/path.js"
import {
  endOfAdded,
  firstInCell,
  isInLostCell,
  markersAmong,
  rehomed,
  startOfAdded,
  type Moved,
} from "./containers.js"
import type { Relative } from "./lineage.js"
import type { Patchwork } from "./patchwork.js"
import type { Unit, Units } from "./units.js"

// Text that this editor put among units that a peer was moving is left behind: the units around it
// are deleted, and their copies stand elsewhere. This finds such text, and moves it after them.
//
//   I type NEW             one [p]alpha NEW beta [p]three
//   A peer moves the line  one  NEW [p]three [p]alpha beta       "alpha" and " beta" lie deleted
//   Carried over           one [p]three [p]alpha NEW beta

/** Some units that stood side by side, and that have made way for copies. */
export interface Home {
  readonly ids: readonly string[]
  /** What is before the first, or after the last, in its block belongs to them too. */
  readonly start: boolean
  readonly end: boolean
  /** Whether one of the editor's units that lies among them is to follow them. */
  follows(id: string): boolean
  /** Whether anyone's unit that lies among them came too late to be moved with them. */
  isUnseen?(id: string): boolean
  /** Where the units of all moves that are being finished lie. What is among others' is not at its edge. */
  readonly spans?: readonly Range[]
  /** The marks that one of them had when it was moved. */
  marksOf?(id: string): MarkSet | undefined
}

/** The index of the gap before a home's first marker. That before its first letter is -1. */
const BEFORE_BLOCK = -2

/** The ranges of living units between those of a home, each with the index of the unit before it. */
function gapsIn(units: Units, home: Home): (Range & { index: number })[] {
  const { ids, start, end, spans = [] } = home
  const gaps: (Range & { index: number })[] = []
  const edges = (index: number): Range | null => {
    const from = units.placeOf(ids[index])
    return from === null ? null : { from, to: from + (units.withId(ids[index])?.size ?? 0) }
  }
  // Deleted units with nothing between them are at one offset, so most stretches need no look inside.
  const search = (low: number, a: Range | null, high: number, b: Range | null): void => {
    if (!a || !b || a.to >= b.from) return
    if (high - low === 1) return void gaps.push({ from: a.to, to: b.from, index: low })
    const middle = (low + high) >> 1
    const at = edges(middle)
    search(low, a, middle, at)
    search(middle, at, high, b)
  }
  const [first, last] = [edges(0), edges(ids.length - 1)]
  if (start && first?.from) {
    const line = units.lineAround(first.from - 1)
    const from = spans.reduce(
      (most, other) => (other.from < first.from ? Math.max(most, other.to) : most),
      line.from + +units.isBlock(line.runs[0]),
    )
    gaps.push({ from, to: first.from, index: -1 })
  }
  search(0, first, ids.length - 1, last)
  // What was typed after a unit is younger than it. Anything else was at that place before it came.
  const isTypedAfter = (offset: number): boolean =>
    counterOf(units.idAt(offset)) > counterOf(ids.at(-1)!)
  if (!first || !last) return gaps
  const isAtEnd = units.mirror.isLineStart(last.to)
  const place = { from: first.from, to: isAtEnd ? last.to : units.lineAround(last.to).to }
  const moved = (): Moved => ({ markers: markersAmong(units, ids), place })
  // Beside a copy that has lost stands the rest of what its move took, which is no addition.
  const isAdded = (id: string): boolean =>
    home.isUnseen?.(id) ?? (home.follows(id) && !units.lineage.sourceOf(id))
  const heir = units.current(ids[0])
  if (heir && units.isBlock(heir) && units.mirror.isLineStart(first.from)) {
    const from = startOfAdded(units, first.from, moved, isAdded)
    if (from < first.from) gaps.unshift({ from, to: first.from, index: BEFORE_BLOCK })
  }
  if (!end || (!isAtEnd && !isTypedAfter(last.to))) return gaps
  const isAddedAfter = (id: string): boolean =>
    counterOf(id) > counterOf(ids.at(-1)!) && isAdded(id)
  const to = spans.reduce(
    (least, other) => (other.to > last.to ? Math.min(least, other.from) : least),
    endOfAdded(units, place.to, moved, isAddedAfter),
  )
  if (to > last.to) gaps.push({ from: last.to, to, index: ids.length - 1 })
  return gaps
}

/** Where what came after the unit of a home at `index` belongs now. */
function placeAfter(units: Units, ids: readonly string[], index: number): number | null {
  const heirOf = (id: string): Unit | undefined => {
    const unit = units.current(id)
    return unit?.id === id ? undefined : unit
  }
  if (index === BEFORE_BLOCK) return heirOf(ids[0])?.offset ?? null
  for (let at = index; at >= 0; at--) {
    const unit = heirOf(ids[at])
    if (unit) return unit.offset + unit.size
  }
  for (const id of ids.slice(index + 1)) {
    const unit = heirOf(id)
    if (unit) return unit.offset + +units.isBlock(unit)
  }
  return null
}

/**
 * The parts of a stretch in the gap that starts at `gap`, each with the offset, from `at` on, that it goes
 * to. That is after the copies of what lay before it in the gap, and has been carried over already: a
 * peer's text, or the earlier pieces of a script that streams text at past heads.
 */
function placed(
  units: Units,
  home: Home,
  stretch: readonly Unit[],
  at: number,
  gap: number,
): { at: number; stretch: Unit[] }[] {
  const parts: { at: number; stretch: Unit[] }[] = []
  for (const unit of stretch) {
    const wasBefore = ({ id }: Relative): boolean => {
      const place = home.isUnseen?.(units.lineage.rootOf(id)) ? units.placeOf(id)! : -1
      return gap <= place && place <= unit.offset
    }
    for (const copy of units.between(at, Infinity)) {
      if (!units.lineage.ancestry(copy.id).some(wasBefore)) break
      at += copy.size
    }
    if (parts.at(-1)?.at === at) parts.at(-1)!.stretch.push(unit)
    else parts.push({ at, stretch: [unit] })
  }
  return parts
}

/**
 * A block with no marker of its own, such as a cell's first, is retyped by a marker that adopts its text.
 * Where that text has moved whole, this retypes the block that it is in now instead.
 */
function carryAdopter(work: Patchwork, units: Units, home: Home): void {
  const [place, heir] = [units.placeOf(home.ids[0]), units.current(home.ids[0])]
  if (!home.start || !place || !heir || heir.id === home.ids[0]) return
  const [own, theirs] = [place - 1, heir.offset].map((at) => units.at(units.lineAround(at).from))
  if (!units.isBlock(own) || own.id === theirs.id || !home.follows(own.id)) return
  const marker = own.value as Marker
  if (!marker.attrs.has(ADOPTS) || !units.mirror.isLineStart(units.placeOf(home.ids.at(-1)!)!))
    return
  const target = units.isBlock(theirs) ? (theirs.value as Marker) : null
  const type = target && typeOf(units.mirror.codec, target)
  const moved = rehomed(units, marker, firstInCell(units, marker), target)
  work.remove(own)
  if (!type || holdsBlocks(type))
    return work.copy(target ? theirs.offset + 1 : 0, [{ ...own, value: moved }])
  const attrs = new Map([...marker.attrs].filter(([key]) => key !== ADOPTS))
  work.replay(theirs, createMarker("paragraph", target.parents), { ...moved, attrs })
}

/** The marker of the block that a home's unit at `index` was in. */
function markerBefore(
  units: Units,
  ids: readonly string[],
  index: number,
  stretch: readonly Unit[],
): Marker | null {
  for (let at = index === BEFORE_BLOCK ? 0 : index; at >= 0; at--) {
    const heir = units.current(ids[at])
    if (heir && units.isBlock(heir)) return units.field.bareMarkerWithId(ids[at])
  }
  const own = stretch.find((unit) => units.isBlock(unit))?.value as Marker | undefined
  const before = units.mirror.beforeOffset(stretch[0].offset).line.marker
  return own && isInLostCell(units, before, own) ? firstInCell(units, own) : before
}

/**
 * Gives a unit that is carried to `at` the marks that have been put on, or taken off, the text on both
 * sides of it since that was moved. `before` is the home's unit that it was typed after.
 */
function restyler(
  units: Units,
  home: Home,
  before: string | undefined,
  at: number,
  own: readonly Unit[],
): (unit: Unit) => Unit {
  const now = before && units.current(before)
  const isAlike = ({ marks }: Unit): boolean => !!now && !markChanges(marks, now.marks).length
  const was = now && !units.isBlock(now) && !own.every(isAlike) && home.marksOf?.(before)
  if (!was) return (unit) => unit
  const next = units.mirror.isLineStart(at) ? null : units.at(at).marks
  const changes = markChanges(was, now.marks).filter(
    ([name, value]) =>
      !isNoteName(name) &&
      (next
        ? sameValue(next.get(name) ?? null, value)
        : units.mirror.codec.marks.expand(name) === "after"),
  )
  return (unit) => {
    const inherited = changes.filter(([name]) => sameValue(unit.marks.get(name), was.get(name)))
    return { ...unit, marks: markSet([...unit.marks, ...inherited]) }
  }
}

/** Whether the editor wrote in a peer's writing that heads a gap, and so has to be carried after that. */
function isSecond(home: Home, found: readonly Unit[]): boolean {
  const isPeers = ({ id }: Unit): boolean => !!home.isUnseen?.(id) && !home.follows(id)
  return (
    isPeers(found[0]) &&
    found.some(
      (unit, index) =>
        index > 0 &&
        home.follows(unit.id) &&
        isPeers(found[index - 1]) &&
        counterOf(unit.id) > counterOf(found[index - 1].id),
    )
  )
}

/**
 * Add to `work` the moves that take the editor's units from among a home's to among their copies. Gives
 * whether some have to wait until a peer has carried over what they were written in.
 */
export function carryStranded(work: Patchwork, units: Units, home: Home): boolean {
  let waits = false
  carryAdopter(work, units, home)
  for (const { from, to, index } of gapsIn(units, home)) {
    const found = [...units.between(from, to)]
    const stretches: Unit[][] = [[]]
    for (const unit of found)
      if (!work.removed.has(unit.offset) && home.follows(unit.id)) stretches.at(-1)!.push(unit)
      else if (stretches.at(-1)!.length) stretches.push([])
    const place = stretches[0].length ? placeAfter(units, home.ids, index) : null
    // A copy that was put back where its source was may have the text in the right place already.
    if (place === null || (from <= place && place <= to)) continue
    if (isSecond(home, found)) {
      waits = true
      continue
    }
    const hasMarkers = stretches.some((stretch) => stretch.some((unit) => units.isBlock(unit)))
    const old = hasMarkers ? markerBefore(units, home.ids, index, stretches[0]) : null
    const fresh = units.mirror.beforeOffset(place + +(index === BEFORE_BLOCK)).line.marker
    for (const { at, stretch } of stretches.flatMap((each) =>
      placed(units, home, each, place, from),
    )) {
      if (from <= at && at <= to) continue
      const restyled = restyler(units, home, home.ids[index], at, stretch)
      for (const unit of stretch) work.remove(unit)
      work.copy(
        at,
        stretch.map((unit) =>
          units.isBlock(unit)
            ? { ...unit, value: rehomed(units, unit.value as Marker, old, fresh) }
            : restyled(unit),
        ),
      )
    }
  }
  return waits
}
