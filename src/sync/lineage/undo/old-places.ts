import type { Marker } from "../../../format/marker.js"
import { idsOf } from "../../../format/moves.js"
import { goesWith, markersAmong } from "./added-lines.js"
import type { Removal } from "../write/deed.js"
import type { Unit, Units } from "../units.js"

/**
 * Gives the offset at which each unit of a removal goes back. That is where it lies deleted, unless
 * its neighbours have been stored anew since: then it goes with them.
 */
export function placesFor(
  units: Units,
  { left, right, ids, runs }: Removal,
): (id: string) => number {
  const [before, after] = [left, right].map((id) => (id && units.current(id)) || null)
  const low = before ? before.offset + before.size : (left && units.placeOf(left)) || 0
  const high = after?.offset ?? Infinity
  const [first, last] = [ids[0], ids.at(-1)!].map((id) => units.placeOf(id) ?? low)
  const hasMoved = before && before.id !== left && low !== first
  if (hasMoved && !units.isBlock(runs[0])) return () => low
  if (hasMoved && wasInside(units, runs[0].value as Marker, before, left!, first)) {
    const { to } = units.lineAround(before.offset)
    return () => to
  }
  const clamp = (offset: number): number =>
    low <= high ? Math.min(Math.max(offset, low), high) : offset
  return (id) => clamp(first === last ? first : (units.placeOf(id) ?? low))
}

/** Whether a marker that was removed at `offset` was in a container that has moved with `before`. */
function wasInside(
  units: Units,
  marker: Marker,
  before: Unit,
  left: string,
  offset: number,
): boolean {
  const move = units.lineage.ancestry(before.id).find(({ id }) => id === left)?.move
  if (!move?.end) return false
  const ids = idsOf(move, "source")
  const markers = markersAmong(units, ids.slice(0, ids.indexOf(left) + 1))
  return goesWith(units, marker, { markers, place: { from: offset, to: offset } }, 1)
}
