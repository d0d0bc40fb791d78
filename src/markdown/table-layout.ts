import type { Node } from "prosemirror-model"
import { layOutGrid } from "../translate/tables/grid.js"

// A Markdown table is a rectangle with no merged cells, so a span or a short row costs empty cells.
// Those are limited, or one cell with a `colspan` of 1,000 would add 1,000 to every row.

/** How many cells may be written for each cell and row that a table has. */
const MAX_GROWTH = 16

type Rows<T> = readonly (readonly T[])[]

const span = (value: unknown): number =>
  Number.isInteger(value) && (value as number) > 0 ? (value as number) : 1

/** The most columns that the cells ask for in any row. */
function spannedWidth(rows: Rows<Node>): number {
  const ending = rows.map(() => 0)
  let [width, widest] = [0, 1]
  rows.forEach((cells, row) => {
    for (const { attrs } of cells) {
      width += span(attrs.colspan)
      ending[Math.min(row + span(attrs.rowspan), rows.length) - 1] += span(attrs.colspan)
    }
    widest = Math.max(widest, width)
    width -= ending[row]
  })
  return widest
}

/**
 * The cells of a table as a rectangle, with null for each empty place. If that is too large, spans
 * are ignored. Null if it still is, as when one row has 1,000 cells and 1,000 rows have one.
 */
export function rectangleOf(rows: Rows<Node>): Rows<Node | null> | null {
  const size = rows.reduce((sum, cells) => sum + cells.length + 1, 0)
  const fits = (width: number): boolean => width * rows.length <= MAX_GROWTH * size
  const placed: Rows<{ cell: Node | null; column: number; colspan: number }> = fits(
    spannedWidth(rows),
  )
    ? layOutGrid(rows)
    : rows.map((cells) => cells.map((cell, column) => ({ cell, column, colspan: 1 })))
  const width = placed.flat().reduce((most, slot) => Math.max(most, slot.column + slot.colspan), 1)
  if (!fits(width)) return null
  return placed.map((slots) => {
    const cells = new Array<Node | null>(width).fill(null)
    for (const { cell, column } of slots) cells[column] = cell
    return cells
  })
}
