import type { Node } from "prosemirror-model"
import { pushMatch, type Match, type Range } from "../base/matches.js"
import { heaviestRising } from "../base/rising.js"
import { cellsOf, type PlacedCell } from "../tables/cells.js"
import { destinations } from "../tables/destinations.js"
import { roleOf } from "../tables/roles.js"

// A command that moves a column replaces the whole table. Compared row by row, the first cell might seem
// to have moved in one row and the second in the next, and the columns would no longer line up.

const column = (cells: readonly PlacedCell[], index: number): PlacedCell[] =>
  cells.filter(({ at }) => at[1] === index)

const areSame = (a: readonly PlacedCell[], b: readonly PlacedCell[]): boolean =>
  a.length === b.length && a.every(({ node, at }, i) => at[0] === b[i].at[0] && node.eq(b[i].node))

/** What survives an edit of `range`, if all that it does is to put a table's columns in another order. */
export function keptByColumnMove(before: Node, after: Node, range: Range): Match[] | null {
  const $from = before.resolve(range.from)
  const depth = $from.sharedDepth(range.to)
  const [pos, old] =
    roleOf($from.node(depth).type) === "table"
      ? [$from.before(depth), $from.node(depth)]
      : [range.from, $from.nodeAfter]
  if (!old || roleOf(old.type) !== "table" || pos + old.nodeSize < range.to) return null
  const fresh = before.content.size === after.content.size && after.nodeAt(pos)
  if (!fresh || !fresh.sameMarkup(old) || fresh.nodeSize !== old.nodeSize) return null

  const [was, now] = [old, fresh].map((table) => cellsOf(table, pos))
  const pairs = [...destinations(was, now, 1)]
    .sort((a, b) => a[0] - b[0])
    .map(([from, to]) => ({ from: column(was, from), to: column(now, to) }))
    .filter(({ from, to }) => areSame(from, to))
  if (pairs.flatMap(({ from }) => from).length < was.length) return null
  const staying = heaviestRising(
    pairs,
    ({ to }) => to[0].at[1],
    ({ from }) => from.reduce((size, { node }) => size + node.nodeSize, 0),
  )
  const cells = [...staying].flatMap(({ from, to }) =>
    from.map(({ from, node }, i) => ({ from, to: to[i].from, size: node.nodeSize })),
  )
  const kept: Match[] = []
  pushMatch(kept, 0, 0, pos + 1)
  for (const { from, to, size } of cells.sort((a, b) => a.from - b.from))
    pushMatch(kept, from, to, size)
  pushMatch(kept, pos + old.nodeSize - 1, pos + old.nodeSize - 1, Infinity)
  return kept
}
