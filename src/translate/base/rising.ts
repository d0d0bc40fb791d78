import type { Match } from "./matches.js"

/**
 * The items to keep so that their ranks rise and their weights add up to the most. The others are
 * the ones that moved: of the ranks 0 2 3 1, with equal weights, the last.
 */
export function heaviestRising<T>(
  items: readonly T[],
  rankOf: (item: T) => number,
  weightOf: (item: T) => number = () => 1,
): Set<T> {
  interface Chain {
    readonly item: T
    readonly weight: number
    readonly before: Chain | undefined
  }
  const slots = new Map(
    items
      .map(rankOf)
      .sort((a, b) => a - b)
      .map((rank, i) => [rank, i + 1]),
  )
  /** A Fenwick tree of the heaviest chain that ends at or below each slot. */
  const tree: (Chain | undefined)[] = []
  const heaviestUpTo = (slot: number): Chain | undefined => {
    let best: Chain | undefined
    for (; slot > 0; slot -= slot & -slot)
      if ((tree[slot]?.weight ?? 0) > (best?.weight ?? 0)) best = tree[slot]
    return best
  }
  for (const item of items) {
    let slot = slots.get(rankOf(item))!
    const before = heaviestUpTo(slot - 1)
    const chain = { item, before, weight: (before?.weight ?? 0) + weightOf(item) }
    for (; slot <= items.length; slot += slot & -slot)
      if (chain.weight > (tree[slot]?.weight ?? 0)) tree[slot] = chain
  }
  const kept = new Set<T>()
  for (let chain = heaviestUpTo(items.length); chain; chain = chain.before) kept.add(chain.item)
  return kept
}

/** Of some matches by rising `from`, the longest set that rises on the other side too. */
export function inOrder(matches: readonly Match[]): Match[] {
  const kept = heaviestRising(
    matches,
    ({ to }) => to,
    ({ size }) => size,
  )
  return matches.filter((match) => kept.has(match))
}
