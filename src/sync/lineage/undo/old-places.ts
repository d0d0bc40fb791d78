import type { Marker } from "../../../format/marker.js"
import { idsOf } from "../../../format/moves.js"
import type { Run } from "../../../format/runs.js"
import type { Range } from "../../../translate/base/matches.js"
import { fitBetween, isTablePart } from "../containers.js"
import { goesWith, markersAmong } from "./added-lines.js"
import type { Removal } from "../write/deed.js"
import type { Unit, Units } from "../units.js"

// An undo has to know at once where text goes back, so it asks the field and not the history. The rule is that
// of a merge: text belongs after the unit that stood before it, wherever a user has moved that, and a block
// goes along only if its container did (`wentAlong`).
//
//   I delete "b", and a peer moves its line     [p]a(b)c [p]z   →   [p]z [p]a'c'
//   Undo                                        [p]z [p]a'b'c'

/** Gives the offset at which each unit of a removal goes back. */
export function placesFor(
  units: Units,
  { left, right, ids, runs }: Removal,
): (id: string) => number {
  const [before, after] = [left, right].map((id) => (id && units.current(id)) || null)
  const low = before ? before.offset + before.size : (left && units.placeOf(left)) || 0
  const high = after?.offset ?? Infinity
  const [first, last] = [ids[0], ids.at(-1)!].map((id) => units.placeOf(id) ?? low)
  /** Whether the removed block was in a container that has moved with the neighbour that it follows (1) or leads (-1). */
  const isInside = (neighbour: Unit, old: string, side: -1 | 1): boolean => {
    const move = units.lineage.ancestry(neighbour.id).find(({ id }) => id === old)?.move
    if (!move || (side > 0 && !move.end)) return false
    const sources = idsOf(move, "source")
    const index = sources.indexOf(old)
    const markers = markersAmong(
      units,
      side > 0 ? sources.slice(0, index + 1) : sources.slice(index),
    )
    const place = { from: first, to: first }
    return goesWith(units, runs[0].value as Marker, { markers, place }, side)
  }
  const hasMoved = before && before.id !== left && low !== first
  if (hasMoved && !units.isBlock(runs[0])) return () => low
  if (hasMoved && isInside(before, left!, 1)) {
    // A marker that stood before text goes back there, and a whole block behind what peers have typed since.
    const to = after && !units.isBlock(after) ? low : units.lineAround(before.offset).to
    return () => to
  }
  const leads = after && after.id !== right && units.isBlock(runs[0]) && units.isBlock(after)
  if (leads && isInside(after, right!, -1)) return () => after.offset
  const clamp = (offset: number): number =>
    low <= high ? Math.min(Math.max(offset, low), high) : offset
  if (first !== last) return (id) => clamp(units.placeOf(id) ?? low)
  const hasSides = !hasMoved && (!left || before) && (!right || after?.id === right)
  const at = hasSides ? bestEdge(units, runs, clamp(first), { from: low, to: high }) : clamp(first)
  return () => at
}

/**
 * Where whole blocks go back, among those that peers have added in a range since. It is at the old place, `at`,
 * unless they fit better before or after a peer's.
 *
 *   I delete b, and a peer adds an item above c    [p]a [item] ([p]b) [item]c     Undo    [p]a [p]b [item] [item]c
 */
function bestEdge(units: Units, runs: readonly Run[], at: number, { from, to }: Range): number {
  const { mirror } = units
  const end = Math.min(to, mirror.lines.length)
  const blocks = runs.flatMap((run) => (units.isBlock(run) ? (run.value as Marker) : []))
  const isWhole = units.isBlock(runs[0]) && mirror.isLineStart(at) && mirror.isLineStart(end)
  if (!isWhole || blocks.some((marker) => isTablePart(mirror.codec, marker))) return at
  const fit = (edge: number): number => {
    const above = edge ? mirror.beforeOffset(edge).line.marker : null
    const below = edge < mirror.lines.length ? mirror.beforeOffset(edge + 1).line.marker : null
    return fitBetween(mirror.codec, above, [blocks[0], blocks.at(-1)!], below)
  }
  for (let edge = from; edge <= end; edge++)
    if (mirror.isLineStart(edge) && fit(edge) > fit(at)) at = edge
  return at
}
