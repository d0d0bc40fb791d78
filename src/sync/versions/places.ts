import { compose, type Match } from "../../translate/base/matches.js"
import { heaviestRising } from "../../translate/base/rising.js"
import { Lineage } from "../lineage/lineage.js"
import { movedUnits } from "../lineage/moved-units.js"
import type { Past } from "./past.js"

/** How the shown units of two versions correspond, by stored offset. */
export interface Correspondence {
  /** Those that both have, themselves or as copies, in the same order as before. */
  readonly staying: Match[]
  /** Those that both have, elsewhere. `move` numbers each stretch of them. */
  readonly moved: (Match & { readonly move: number })[]
  /** The positions at which the staying ones show, in order. */
  readonly positions: Match[]
}

const byFrom = (a: Match, b: Match): number => a.from - b.from

/** The units that one version has only as copies of the other's. */
function copiesBetween({ field: a }: Past, { field: b }: Past, shared: readonly Match[]): Match[] {
  if (!a || a.id !== b?.id) return []
  return movedUnits([a, b], shared, () => {
    const lineage = new Lineage()
    for (const field of [a, b]) lineage.read({}, () => field.origins())
    return lineage
  })
}

/**
 * Tell what stayed from what moved. A unit may have moved by being stored anew, or because its row or
 * column has another key. One that was deleted and put back in its place has stayed.
 */
export function placesOf(before: Past, after: Past, shared: readonly Match[]): Correspondence {
  const copies = copiesBetween(before, after, shared)
  const isCopy = new Set(copies)
  const [oldSpots, newSpots] = [before, after].map(({ output }) =>
    output.spots.slice().sort(byFrom),
  )
  /** Each stretch that shows unbroken in both versions, in the later one's order. */
  const stretches = [...shared, ...copies]
    .flatMap((match) =>
      compose([{ ...match, to: match.from }], oldSpots).flatMap((old) =>
        compose(
          [{ from: old.from, to: old.from - match.from + match.to, size: old.size }],
          newSpots,
        ).map((now) => ({
          units: { from: now.from, to: now.from - match.from + match.to, size: now.size },
          positions: { from: old.to + now.from - old.from, to: now.to, size: now.size },
          // A copy counts as moved wherever that leaves the units that were never copied in order.
          weight: isCopy.has(match) ? now.size / (after.mirror.lines.length + 1) : now.size,
        })),
      ),
    )
    .sort((a, b) => a.positions.to - b.positions.to)
  const stays = heaviestRising(
    stretches,
    ({ positions }) => positions.from,
    ({ weight }) => weight,
  )
  const places: Correspondence = { staying: [], moved: [], positions: [] }
  let move = 0
  stretches.forEach((stretch, index) => {
    const last = stretches[index - 1]
    if (stays.has(stretch)) {
      places.staying.push(stretch.units)
      places.positions.push(stretch.positions)
    } else {
      if (!last || stays.has(last) || last.positions.from > stretch.positions.from) move++
      places.moved.push({ ...stretch.units, move })
    }
  })
  return places
}
