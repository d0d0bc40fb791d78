import { addTo } from "../../format/grouping.js"
import { gapsOf, invert, pushMatch, type Match } from "../../translate/base/matches.js"
import type { Field } from "../store/field.js"
import { UnitIds } from "../store/unit-ids.js"
import type { Lineage } from "./lineage.js"

/** The offsets of a sequence that no match covers, on one side. */
function unmatched(matches: readonly Match[], length: number): number[] {
  return gapsOf(matches).flatMap(({ from, to }) =>
    Array.from({ length: Math.min(to, length) - from }, (_, i) => from + i),
  )
}

/**
 * The stored units of one version of a field that another has only as copies, in the order of the second.
 * `shared` are those that both have themselves. With `isOnward`, the second version is the later one, and the
 * ids of the first, which are slow to read, are left unread unless the second has new copies.
 */
export function movedUnits(
  [before, after]: readonly Field[],
  shared: readonly Match[],
  lineageOf: () => Lineage,
  isOnward = false,
): Match[] {
  const gone = unmatched(shared, before.length)
  const come = gone.length ? unmatched(invert(shared), after.length) : []
  const lineage = come.length > 0 && lineageOf()
  if (!lineage || !lineage.moves.length) return []
  const [oldIds, newIds] = [before, after].map((field) => new UnitIds(field))
  const ids = come.map((to) => newIds.at(to))
  if (isOnward && ids.every((id) => lineage.rootOf(id) === id)) return []
  const sources = new Map<string, number[]>()
  for (const from of gone) {
    const root = lineage.rootOf(oldIds.at(from))
    // Both halves of a surrogate pair have one id.
    addTo(sources, root, from)
  }
  const moved: Match[] = []
  come.forEach((to, index) => {
    const from = sources.get(lineage.rootOf(ids[index]))?.shift()
    if (from !== undefined) pushMatch(moved, from, to, 1)
  })
  return moved
}
