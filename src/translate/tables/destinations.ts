import { addTo } from "../../format/grouping.js"
import type { PlacedCell } from "./cells.js"

// A command that moves a row or a column replaces the whole table, so the move is read from the result:
// cells are paired by their content, and each pair votes for where its row and its column went.

/** The cells that are in both tables: those with the very same content, or else with the same text. */
function pairCells(
  old: readonly PlacedCell[],
  fresh: readonly PlacedCell[],
): [PlacedCell, PlacedCell][] {
  const pairs = new Map<PlacedCell, PlacedCell>()
  for (const keyOf of [
    ({ node }: PlacedCell) => node.content,
    ({ node }: PlacedCell) => node.textContent || null,
  ]) {
    const [a, b] = [old, fresh].map((cells) => {
      const only = new Map<unknown, PlacedCell | null>()
      for (const cell of cells) only.set(keyOf(cell), only.has(keyOf(cell)) ? null : cell)
      return only
    })
    for (const [key, cell] of a)
      if (key && cell && b.get(key) && !pairs.has(cell)) pairs.set(cell, b.get(key)!)
  }
  return [...pairs]
}

/** The cells of each row (axis 0) or column (1), as text that is the same in any order. */
function contentsAlong(cells: readonly PlacedCell[], axis: 0 | 1): Map<number, string> {
  const texts = new Map<number, string[]>()
  for (const { at, node } of cells) addTo(texts, at[axis], node.textContent)
  return new Map([...texts].map(([index, list]) => [index, JSON.stringify(list.sort())]))
}

/** Where each old row or column went. One that no cell speaks for takes an equal one that is free. */
export function destinations(
  old: readonly PlacedCell[],
  fresh: readonly PlacedCell[],
  axis: 0 | 1,
): Map<number, number> {
  const went = new Map<number, number>()
  const votes = new Map<string, { from: number; to: number; count: number }>()
  for (const [{ at: a }, { at: b }] of pairCells(old, fresh)) {
    const key = `${a[axis]} ${b[axis]}`
    votes.set(key, { from: a[axis], to: b[axis], count: (votes.get(key)?.count ?? 0) + 1 })
  }
  const [before, free] = [old, fresh].map((cells) => contentsAlong(cells, axis))
  const sizes = new Map<number, number>()
  for (const { at, node } of old)
    if (node.textContent) sizes.set(at[axis], (sizes.get(at[axis]) ?? 0) + 1)
  // One cell that moves by itself does not take its row along.
  for (const { from, to, count } of [...votes.values()].sort((a, b) => b.count - a.count))
    if (!went.has(from) && 2 * count > (sizes.get(from) ?? 0) && free.delete(to)) went.set(from, to)
  if (before.size !== went.size + free.size) return went
  for (const [from, content] of before) {
    const [to] = (!went.has(from) && [...free].find(([, other]) => other === content)) || []
    if (to !== undefined && free.delete(to)) went.set(from, to)
  }
  return went
}
