import type { Marker } from "../../format/marker.js"
import { counterOf } from "../../format/moves.js"
import { END } from "../../format/names.js"
import { sameItems } from "../../format/values.js"
import { holdsBlocks } from "../../schema/content.js"
import type { Range } from "../../translate/base/matches.js"
import { pathOf } from "../../translate/base/path.js"
import { roleOf } from "../../translate/tables/roles.js"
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
}

/** The path of the container that a line's blocks are in. An item or a cell is that itself. */
function containerOf(units: Units, marker: Marker | null): readonly string[] {
  if (!marker) return []
  const type = pathOf(units.mirror.codec, marker).at(-1)?.type
  return marker.type !== END && (!type || holdsBlocks(type))
    ? [...marker.parents, marker.type]
    : marker.parents
}

/** A marker that was put in the block of `from`, for the block of `to` instead. */
function rehomed(units: Units, marker: Marker, from: Marker | null, to: Marker | null): Marker {
  const [old, fresh] = [from, to].map((each) => containerOf(units, each))
  const { parents } = marker
  if (old.every((name, level) => name === parents[level]))
    return { ...marker, parents: [...fresh, ...parents.slice(old.length)] }
  // It starts the next item, row or cell. Those stay as they are where the two blocks are alike.
  const isAlike = from && to && from.type === to.type
  const shared = from ? from.parents.findIndex((name, level) => name !== parents[level]) : 0
  if (isAlike && sameItems(from.parents, to.parents)) return marker
  if (isAlike && shared < 0)
    return { ...marker, parents: [...to.parents, ...parents.slice(from.parents.length)] }
  return roleOf(pathOf(units.mirror.codec, marker).at(-1)?.type)
    ? marker
    : { ...marker, parents: fresh }
}

/** The ranges of living units between those of a home, each with the index of the unit before it. */
function gapsIn(units: Units, { ids, start, end }: Home): (Range & { index: number })[] {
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
    gaps.push({ from: line.from + +units.isBlock(line.runs[0]), to: first.from, index: -1 })
  }
  search(0, first, ids.length - 1, last)
  // What was typed after a unit is younger than it. Anything else was at that place before it came.
  const isTypedAfter = (offset: number): boolean =>
    counterOf(units.idAt(offset)) > counterOf(ids.at(-1)!)
  if (end && last && !units.mirror.isLineStart(last.to) && isTypedAfter(last.to))
    gaps.push({ from: last.to, to: units.lineAround(last.to).to, index: ids.length - 1 })
  return gaps
}

/** Where what came after the unit of a home at `index` belongs now. */
function placeAfter(units: Units, ids: readonly string[], index: number): number | null {
  const heirOf = (id: string): Unit | undefined => {
    const unit = units.current(id)
    return unit?.id === id ? undefined : unit
  }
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

/** The marker of the block that a home's unit at `index` was in. */
function markerBefore(
  units: Units,
  ids: readonly string[],
  index: number,
  offset: number,
): Marker | null {
  for (let at = index; at >= 0; at--) {
    const heir = units.current(ids[at])
    if (heir && units.isBlock(heir)) return units.field.markerWithId(ids[at])
  }
  return units.mirror.beforeOffset(offset).line.marker
}

/** Add to `work` the moves that take the editor's units from among a home's to among their copies. */
export function carryStranded(work: Patchwork, units: Units, home: Home): void {
  for (const { from, to, index } of gapsIn(units, home)) {
    const stretches: Unit[][] = [[]]
    for (const unit of units.between(from, to))
      if (!work.removed.has(unit.offset) && home.follows(unit.id)) stretches.at(-1)!.push(unit)
      else if (stretches.at(-1)!.length) stretches.push([])
    const at = stretches[0].length ? placeAfter(units, home.ids, index) : null
    // A copy that was put back where its source was may have the text in the right place already.
    if (at === null || (from <= at && at <= to)) continue
    const hasMarkers = stretches.some((stretch) => stretch.some((unit) => units.isBlock(unit)))
    const old = hasMarkers ? markerBefore(units, home.ids, index, from) : null
    const fresh = units.mirror.beforeOffset(at).line.marker
    for (const stretch of stretches) {
      for (const unit of stretch) work.remove(unit)
      work.copy(
        at,
        stretch.map((unit) =>
          hasMarkers && units.isBlock(unit)
            ? { ...unit, value: rehomed(units, unit.value as Marker, old, fresh) }
            : unit,
        ),
      )
    }
  }
}
