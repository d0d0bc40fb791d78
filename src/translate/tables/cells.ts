import type { Node } from "prosemirror-model"
import type { Range } from "../base/matches.js"
import { layOutGrid, type Slot } from "./grid.js"

/** A cell of a table node, with its positions and its place in the grid. */
export interface PlacedCell extends Range {
  readonly node: Node
  /** Its first row and column. */
  readonly at: readonly [row: number, column: number]
  readonly rowspan: number
  readonly colspan: number
}

const slotsOf = (table: Node): Slot<Node>[][] =>
  layOutGrid(table.content.content.map((row) => row.content.content))

/** The cells of the table at `pos`, in document order. */
export function cellsOf(table: Node, pos: number): PlacedCell[] {
  return slotsOf(table).flatMap((slots, row) => {
    // Past the table's opening or the last row's close, and this row's opening.
    pos += 2
    return slots.flatMap(({ cell: node, column, rowspan, colspan }) =>
      node
        ? {
            node,
            from: pos,
            to: (pos += node.nodeSize),
            at: [row, column] as const,
            rowspan,
            colspan,
          }
        : [],
    )
  })
}

/** Whether a table's cells fill its grid exactly, with the spans that they have. */
export const isRectangle = (table: Node): boolean =>
  slotsOf(table)
    .flat()
    .every(
      ({ cell, rowspan, colspan }) =>
        cell && rowspan === (cell.attrs.rowspan ?? 1) && colspan === (cell.attrs.colspan ?? 1),
    )
