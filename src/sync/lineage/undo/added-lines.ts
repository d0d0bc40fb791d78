import type { Marker } from "../../../format/marker.js"
import type { Range } from "../../../translate/base/matches.js"
import { isTablePart, wentAlong } from "../containers.js"
import type { Units } from "../units.js"

// When an undo takes moved blocks back, it takes along the blocks that peers have added to their lists,
// quotes and cells since. This finds where those begin and end.

/** Some blocks: their markers, and the offsets between which they are. */
export interface Blocks {
  readonly markers: readonly Marker[]
  readonly place: Range
}

/** `wentAlong`, for blocks whose neighbours are those in the field. */
export function goesWith(
  { mirror }: Units,
  marker: Marker,
  { markers, place }: Blocks,
  side: -1 | 1,
): boolean {
  const before = mirror.beforeOffset(place.from).line.marker
  const after =
    place.to < mirror.lines.length ? mirror.beforeOffset(place.to + 1).line.marker : null
  return wentAlong(mirror.codec, marker, { markers, before, after }, side)
}

type IsAdded = (id: string) => boolean

/** The offsets at which lines start, from `at` on, for as long as the lines between are added ones. */
function addedLines(units: Units, at: number, side: -1 | 1, isAdded: IsAdded): number[] {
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
  moved: () => Blocks,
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
    return !marker || !goesWith(units, marker, { markers, place: whole }, side)
  })!
}

/** The offset after the lines from `at` on that were added inside the containers of some moved blocks. */
export const endOfAdded = (
  units: Units,
  at: number,
  moved: () => Blocks,
  isAdded: IsAdded,
): number => edgeOfAdded(units, at, 1, moved, isAdded)

/** The offset after the lines from `at` on that were added to the cell there. */
export function endOfAddedInCell(units: Units, at: number, isAdded: IsAdded): number {
  const edges = addedLines(units, at, 1, isAdded)
  return edges.find(
    (edge) =>
      edge === edges.at(-1) || isTablePart(units.mirror.codec, units.at(edge).value as Marker),
  )!
}

/** The same as `endOfAdded`, for the offset before the lines up to `at`. */
export const startOfAdded = (
  units: Units,
  at: number,
  moved: () => Blocks,
  isAdded: IsAdded,
): number => edgeOfAdded(units, at, -1, moved, isAdded)

/** The block markers among some units that have been moved, as they were. */
export function markersAmong(units: Units, ids: readonly string[]): Marker[] {
  return ids.flatMap((id) => {
    const heir = units.current(id)
    return heir && units.isBlock(heir) ? units.field.bareMarkerWithId(id) : []
  })
}
