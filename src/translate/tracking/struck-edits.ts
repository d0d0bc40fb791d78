import type { Range } from "../base/matches.js"
import type { Pair } from "./pairing.js"
import type { NotedUnit } from "./units.js"

// A search also finds its word in deleted text, and replacing it there would bring that word back.
//
//   "One egg.", " No egg here." deleted     Replacing every "egg" with "fig" replaces only the first.

const isStruck = (unit: NotedUnit | undefined): boolean => !!unit?.del.size

/** How an edit came about, as far as that decides what it may do to deleted text. */
interface Manner {
  readonly isScattered?: boolean
  readonly selected?: readonly Range[]
  /** Whether text that it puts there, or the deletion of text if that is none, is taken at its word anyway. */
  readonly isMeant: (added: readonly NotedUnit[]) => boolean
}

/**
 * The pairs without what an edit has put into deleted text, and the old units there, which it is to leave
 * alone. An edit in one place is taken at its word, unless it replaces text away from what was `selected`.
 */
export function withoutStruckEdits(
  pairs: readonly Pair[],
  { isScattered, selected, isMeant }: Manner,
): { pairs: Pair[]; passed: Set<NotedUnit | undefined> } {
  const sources = new Set(pairs.map(({ source }) => source))
  const isAway = ({ pos, node }: NotedUnit): boolean =>
    !!selected?.every(({ from, to }) => to < pos || pos + node.nodeSize < from)
  const passed = new Set<NotedUnit | undefined>()
  const dropped = new Set<Pair>()
  for (let start = 0, end = 0; start < pairs.length; start = ++end) {
    while (pairs[end] && !(pairs[end].old && pairs[end].fresh)) end++
    const gap = pairs.slice(start, end)
    const [olds, added] = [gap.flatMap(({ old }) => old ?? []), gap.filter(({ old }) => !old)]
    const around = [pairs[start - 1]?.old, pairs[end]?.old]
    const isInStruck = olds.length
      ? olds.every((old) => isStruck(old) && !sources.has(old))
      : around.every((old) => isStruck(old) && !old!.line)
    if (!isInStruck || added.some(({ fresh, source }) => fresh!.line || source)) continue
    if (!isScattered && !(olds.length && added.length && olds.every(isAway))) continue
    if (isMeant(added.map(({ fresh }) => fresh!))) continue
    for (const old of olds) passed.add(old)
    for (const pair of added) dropped.add(pair)
  }
  return { pairs: pairs.filter((pair) => !dropped.has(pair)), passed }
}
