import type { NodeType } from "prosemirror-model"
import type { Command, Transaction } from "prosemirror-state"
import { cellsOf, type PlacedCell } from "../translate/tables/cells.js"
import { roleOf } from "../translate/tables/roles.js"

// The commands of prosemirror-tables look at whole rows and columns, deleted ones too, so they have to
// be run again on the living document. That package is no peer, and loading a second copy of it throws.
// These give the same results at a caret in a table without merged cells.

/** A table as its rows (axis 0) or as its columns (1), which are both called lines here. */
interface Grid {
  readonly lines: readonly PlacedCell[][]
  /** The index of the line with the caret. */
  readonly own: number
  readonly typeWith: (role: string) => NodeType
}

const isHeader = ({ node }: PlacedCell): boolean => node.type.spec.tableRole === "header_cell"

const inGrid =
  (axis: 0 | 1, edit: (tr: Transaction, grid: Grid) => void): Command =>
  (state, dispatch) => {
    const { $head } = state.selection
    let { depth } = $head
    while (depth && roleOf($head.node(depth).type) !== "cell") depth--
    const cells = depth > 2 ? cellsOf($head.node(depth - 2), $head.before(depth - 2)) : []
    if (!cells.length || cells.some(({ colspan, rowspan }) => colspan * rowspan > 1)) return false
    const lines: PlacedCell[][] = []
    for (const cell of cells) (lines[cell.at[axis]] ??= []).push(cell)
    const typeWith = (role: string): NodeType =>
      Object.values(state.schema.nodes).find(({ spec }) => spec.tableRole === role)!
    const { tr } = state
    edit(tr, { lines, own: $head.index(depth - 2 + axis), typeWith })
    dispatch?.(tr)
    return true
  }

/** Add a line before (0) or after (1) the caret's. Its cells are like their neighbours, but for a line of headers. */
const addLine = (axis: 0 | 1, side: 0 | 1): Command =>
  inGrid(axis, (tr, { lines, own, typeWith }) => {
    const index = own + side
    const near = lines[Math.max(index - 1, 0)]
    const model = near.every(isHeader) ? index > 0 && lines[index] : near
    const cells = near.map((_, i) =>
      (model ? model[i].node.type : typeWith("cell")).createAndFill()!,
    )
    const edges = lines[own].map((cell) => (side ? cell.to : cell.from))
    if (axis) edges.forEach((pos, i) => tr.insert(tr.mapping.map(pos), cells[i]))
    else tr.insert(side ? edges.at(-1)! + 1 : edges[0] - 1, typeWith("row").create(null, cells))
  })

/** Delete the caret's line, unless it is the last. */
const deleteLine = (axis: 0 | 1): Command =>
  inGrid(axis, (tr, { lines, own }) => {
    const cells = lines[own]
    if (lines.length < 2) return
    if (!axis) tr.delete(cells[0].from - 1, cells.at(-1)!.to + 1)
    else for (const cell of cells) tr.delete(tr.mapping.map(cell.from), tr.mapping.map(cell.to))
  })

export const tableCommands = (): Command[] =>
  ([0, 1] as const).flatMap((axis) => [addLine(axis, 0), addLine(axis, 1), deleteLine(axis)])
