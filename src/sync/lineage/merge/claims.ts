import { sameValue } from "../../../format/values.js"
import { areApart, byOpId, saw, type Change, type Vantage } from "../../store/timeline.js"
import type { Act } from "./weave.js"

// A mark or a marker's key that was set on one member of a family holds for the whole family. Where it was
// set several times, one claim wins: one that was made with the others in view, or else the one on the later
// copy, or else the later. Setting the value that a family should have already is no claim. So a finisher
// who is late with it overrules nobody.

export interface Claim<Value> extends Act {
  readonly value: Value
  /** The counter of the unit whose place it was made at. A moved copy's is greater than its source's. */
  readonly rank: number
}

/** The claim that wins, of all of them or of those in a version. They are in the order of `byOpId`. */
export function winningClaim<Value>(
  claims: readonly Claim<Value>[],
  version?: Vantage,
): Claim<Value> | undefined {
  const latest: Claim<Value>[] = []
  for (const claim of claims.toReversed())
    if ((!version || saw(version, claim)) && !latest.some((later) => saw(later, claim)))
      latest.push(claim)
  return latest.sort((a, b) => b.rank - a.rank)[0]
}

/**
 * Those of some settings that are claims, in order. `undoings` are those of `Families`. An undo takes back
 * only its author's setting, and leaves one that a peer made at the same time.
 */
export function claimsAmong<Value>(
  settings: readonly Claim<Value>[],
  undoings: ReadonlyMap<Change, Change>,
): Claim<Value>[] {
  for (const { change } of undoings.size ? settings : []) {
    const undone = undoings.get(change)
    const others = settings.filter((each) => each.change !== change && each.change !== undone)
    const isContested = undone && others.some((each) => areApart(each.change, undone))
    if (isContested && settings.some((each) => each.change === undone)) settings = others
  }
  const claims: Claim<Value>[] = []
  for (const setting of settings.toSorted(byOpId)) {
    const held = winningClaim(claims, setting)
    if (!held || !sameValue(held.value, setting.value)) claims.push(setting)
  }
  return claims
}
