import { gapsOf, invert, pushMatch, type Match } from "../../translate/base/matches.js"
import { Lineage } from "../lineage/lineage.js"
import { UnitIds } from "../store/unit-ids.js"
import type { Past } from "./past.js"

/** The offsets of a sequence that no match covers, on one side. */
function* unmatched(matches: readonly Match[], length: number): Generator<number> {
  for (const { from, to } of gapsOf(matches))
    for (let at = from; at < Math.min(to, length); at++) yield at
}

/**
 * The stored units of one version that another has only as copies, or the other way round, in the order
 * of the second. `shared` are those that both have themselves.
 */
export function movedUnits(before: Past, after: Past, shared: readonly Match[]): Match[] {
  if (!before.field || before.field.id !== after.field?.id) return []
  const gone = [...unmatched(shared, before.length)]
  const come = [...unmatched(invert(shared), after.length)]
  if (!gone.length || !come.length) return []
  const lineage = new Lineage()
  for (const { field } of [before, after]) lineage.read({}, () => field!.origins())
  if (!lineage.moves.length) return []
  const [oldIds, newIds] = [before, after].map(({ field }) => new UnitIds(field!))
  const sources = new Map<string, number[]>()
  for (const from of gone) {
    const root = lineage.rootOf(oldIds.at(from))
    // Both halves of a surrogate pair have one id.
    if (!sources.get(root)?.push(from)) sources.set(root, [from])
  }
  const moved: Match[] = []
  for (const to of come) {
    const from = sources.get(lineage.rootOf(newIds.at(to)))?.shift()
    if (from !== undefined) pushMatch(moved, from, to, 1)
  }
  return moved
}
