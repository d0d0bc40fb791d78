import type { Node } from "prosemirror-model"
import type { Transform } from "prosemirror-transform"
import { cellsOf, isRectangle } from "../translate/tables/cells.js"
import { isAll, tablesIn } from "../translate/tracking/cells.js"
import type { Side } from "../translate/tracking/notes.js"

// Markdown that was exported with a verdict lacks the rows and columns that the verdict takes out. So a
// row that is added to it has no cell for such a column, and a new column none for such a row.

/** Add those cells to the tables of a transform. `side` is the notes of what the verdict left out. */
export function addHiddenCells(transform: Transform, side: Side): void {
  const back = transform.mapping.invert()
  for (const { node: table, from } of tablesIn(transform.doc.content, 0).reverse()) {
    const cells = cellsOf(table, from)
    if (
      isRectangle(table) ||
      cells.some(({ node }) => node.attrs.colspan > 1 || node.attrs.rowspan > 1)
    )
      continue
    const rows = table.children.map((_, index) => cells.filter(({ at }) => at[0] === index))
    const full = rows.reduce((a, b) => (b.length > a.length ? b : a))
    const isHidden = ({ node }: { node: Node }): boolean => isAll(node, side)
    const isNew = (cell: { from: number }): boolean => back.mapResult(cell.from + 1, -1).deleted
    for (const row of rows.reverse()) {
      const missing = full.filter(row.every(isHidden) ? isNew : isHidden)
      if (!row.length || row.length + missing.length !== full.length) continue
      for (let index = missing.length - 1; index >= 0; index--) {
        const next = row.at(missing[index].at[1] - index)
        const { type } = (next ?? row.at(-1)!).node
        transform.insert(next?.from ?? row.at(-1)!.to, type.createAndFill()!)
      }
    }
  }
}
