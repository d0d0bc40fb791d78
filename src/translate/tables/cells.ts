import type { Node } from "prosemirror-model"
import { layOutGrid } from "./grid.js"

/** A cell of a table node, with its position and its place in the grid. */
export interface PlacedCell {
  readonly node: Node
  readonly pos: number
  /** Its first row and column. */
  readonly at: readonly [number, number]
  readonly rowspan: number
  readonly colspan: number
}

/** The cells of the table at `pos`, in document order. */
export function cellsOf(table: Node, pos: number): PlacedCell[] {
  const rows = table.content.content.map((row) => {
    // Past the table's opening or the last row's close, and this row's opening.
    pos += 2
    return row.content.content.map((node) => ({
      node,
      attrs: node.attrs,
      pos: (pos += node.nodeSize) - node.nodeSize,
    }))
  })
  return layOutGrid(rows).flatMap((slots, row) =>
    slots.flatMap(({ cell, column, rowspan, colspan }) =>
      cell ? { node: cell.node, pos: cell.pos, at: [row, column] as const, rowspan, colspan } : [],
    ),
  )
}
