import { createMarker, type Marker } from "../../format/marker.js"
import { END } from "../../format/names.js"
import { sameItems } from "../../format/values.js"
import { holdsBlocks } from "../../schema/content.js"
import type { Range } from "../../translate/base/matches.js"
import { namesOf, pathOf, sameSegment, typeOf } from "../../translate/base/path.js"
import { roleOf } from "../../translate/tables/roles.js"
import type { Revised } from "./deed.js"
import type { Unit, Units } from "./units.js"

// Most containers have no marker at their end, and a list has none at all. So whether a block that comes
// after some moved blocks was inside what moved has to be told from the paths of the markers around.
//
//   [p]one [item]a [item]b [p]two     A peer moves the list, while I add [item]c after b.
//   [p]one [item]c [p]two             No list is left there, so c goes with a and b.

export const isTablePart = (units: Units, marker: Marker): boolean =>
  !!roleOf(typeOf(units.mirror.codec, marker))

/** The path of the container that a line's blocks are in. An item or a cell is that itself. */
function containerOf(units: Units, marker: Marker | null): readonly string[] {
  if (!marker) return []
  const type = typeOf(units.mirror.codec, marker)
  return marker.type !== END && (!type || holdsBlocks(type))
    ? [...marker.parents, marker.type]
    : marker.parents
}

/** A marker that was put in the block of `from`, for the block of `to` instead. */
export function rehomed(
  units: Units,
  marker: Marker,
  from: Marker | null,
  to: Marker | null,
): Marker {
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
  if (isTablePart(units, marker)) return marker
  // The second half of an item whose text is now in another kind of block is a block like that.
  return !isAlike && marker.type === from?.type
    ? createMarker(to?.type ?? "paragraph", to?.parents ?? [])
    : { ...marker, parents: fresh }
}

/** How many containers the block of `next` shares with that of the marker before it. */
export function sharedDepth({ mirror }: Units, marker: Marker | null, next: Marker | null): number {
  if (!marker || !next) return 0
  const [a, b] = [marker, next].map((each) => pathOf(mirror.codec, each))
  // An end marker has closed the last level of its path, and has no level of its own.
  const most = Math.min(a.length - +(marker.type === END), b.length - +(next.type !== END))
  let depth = 0
  while (depth < most && sameSegment(a[depth], b[depth])) depth++
  return depth
}

/** Whether a change of its marker puts an item inside another, though none stands before it. */
export function indentsFirst(units: Units, { offset }: Unit, { was, value }: Revised): boolean {
  const path = pathOf(units.mirror.codec, value)
  return (
    was.type === value.type &&
    was.parents.length < value.parents.length &&
    !!path.at(-1)?.list &&
    !!path.at(-3)?.list &&
    sharedDepth(units, units.mirror.beforeOffset(offset).line.marker, value) < path.length - 2
  )
}

const cellIndex = ({ mirror }: Units, marker: Marker): number =>
  pathOf(mirror.codec, marker).findLastIndex(({ type }) => roleOf(type) === "cell")

/** Whether a block is in a cell whose marker is gone, as after a merge of cells, which moves only text. */
export function isInLostCell(units: Units, before: Marker | null, marker: Marker): boolean {
  const cell = cellIndex(units, marker)
  return cell >= 0 && !isTablePart(units, marker) && sharedDepth(units, before, marker) <= cell
}

/** A marker for the first paragraph of the cell that a block is in, or else of the field. */
export function firstInCell(units: Units, marker: Marker): Marker {
  const path = pathOf(units.mirror.codec, marker).slice(0, cellIndex(units, marker) + 1)
  return createMarker("paragraph", namesOf(path))
}

/** Some blocks that have moved, or are about to: their markers, and the offsets between which they are. */
export interface Moved {
  readonly markers: readonly Marker[]
  readonly place: Range
}

/**
 * Whether `marker`, which stands right after (1) or before (-1) some blocks, is in a container that moves
 * with them. `place` takes it in, and any others like it.
 */
export function wentAlong(
  units: Units,
  marker: Marker,
  { markers, place }: Moved,
  side = 1,
): boolean {
  const { mirror } = units
  if (isTablePart(units, marker)) return false
  const before = mirror.beforeOffset(place.from).line.marker
  const after =
    place.to < mirror.lines.length ? mirror.beforeOffset(place.to + 1).line.marker : null
  if (side > 0 && isInLostCell(units, before, marker)) return true
  const staying = Math.min(
    Math.max(sharedDepth(units, before, marker), sharedDepth(units, marker, after)),
    ...markers.map((each) => pathOf(mirror.codec, each).length - 1),
  )
  const [first, second] = side > 0 ? [markers.at(-1), marker] : [marker, markers[0]]
  return sharedDepth(units, first ?? null, second ?? null) > staying
}

type IsAdded = (id: string) => boolean

/** The offsets at which lines start, from `at` on, for as long as the lines between are added ones. */
export function addedLines(units: Units, at: number, side: -1 | 1, isAdded: IsAdded): number[] {
  const edges = [at]
  while (side > 0 ? at < units.mirror.lines.length : at > 0) {
    const line = units.lineAround(side > 0 ? at : at - 1)
    if (!units.isBlock(line.runs[0]) || !isAdded(units.idAt(line.from))) break
    edges.push((at = side > 0 ? line.to : line.from))
  }
  return edges
}

function edgeOfAdded(
  units: Units,
  at: number,
  side: -1 | 1,
  moved: () => Moved,
  isAdded: IsAdded,
): number {
  const edges = addedLines(units, at, side, isAdded)
  if (edges.length === 1) return at
  const { markers, place } = moved()
  const [from, to] = side > 0 ? [place.from, at] : [at, place.to]
  const whole = {
    from: units.mirror.isLineStart(from) ? addedLines(units, from, -1, isAdded).at(-1)! : from,
    to: units.mirror.isLineStart(to) ? addedLines(units, to, 1, isAdded).at(-1)! : to,
  }
  return edges.find((edge, index) => {
    const start = side > 0 ? edge : edges[index + 1]
    const marker = index < edges.length - 1 && (units.at(start).value as Marker)
    return !marker || !wentAlong(units, marker, { markers, place: whole }, side)
  })!
}

/** The offset after the lines from `at` on that were added inside the containers of some moved blocks. */
export const endOfAdded = (
  units: Units,
  at: number,
  moved: () => Moved,
  isAdded: IsAdded,
): number => edgeOfAdded(units, at, 1, moved, isAdded)

/** The offset after the lines from `at` on that were added to the cell there. */
export function endOfAddedInCell(units: Units, at: number, isAdded: IsAdded): number {
  const edges = addedLines(units, at, 1, isAdded)
  return edges.find(
    (edge) => edge === edges.at(-1) || isTablePart(units, units.at(edge).value as Marker),
  )!
}

/** The same as `endOfAdded`, for the offset before the lines up to `at`. */
export const startOfAdded = (
  units: Units,
  at: number,
  moved: () => Moved,
  isAdded: IsAdded,
): number => edgeOfAdded(units, at, -1, moved, isAdded)

/** The block markers among some units that have been moved, as they were. */
export function markersAmong(units: Units, ids: readonly string[]): Marker[] {
  return ids.flatMap((id) => {
    const heir = units.current(id)
    return heir && units.isBlock(heir) ? units.field.bareMarkerWithId(id) : []
  })
}
