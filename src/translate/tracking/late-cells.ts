import type { Fragment } from "prosemirror-model"
import { cellsOf, type PlacedCell } from "../tables/cells.js"
import { sharedBy, tablesIn } from "./cells.js"
import type { Side } from "./notes.js"
import type { NotedUnit } from "./units.js"

// A peer may add a row to a table while a column of it is suggested, or a client may that does not track
// suggestions. The column then has a late cell without its note, and a verdict that took out the
// others would leave that cell under the wrong ones. So a late cell that is empty goes with its column.
// One that has been written in keeps the column, whose other cells are only emptied. Rows are alike.

interface NotedCell extends PlacedCell {
  readonly lines: NotedUnit[]
  /** The suggestions that insert all its lines, or those that delete them. */
  readonly ids: string[]
}

/** Indexes of a cell's `at`: along its row and across it, and the same for its column. */
const AXES = [
  [0, 1],
  [1, 0],
] as const

/** Whether a cell has nothing in it, or is deleted by another suggestion. */
const isEmpty = ({ lines, ids }: NotedCell, side: Side): boolean =>
  (side === "del" && ids.length > 0) ||
  (lines.length === 1 && lines[0].node.isTextblock && !lines[0].node.childCount)

/** Settle the late cells of the rows or columns that one suggestion inserts, or deletes. */
function settle(cells: readonly NotedCell[], side: Side, id: string): void {
  const noted = cells.filter((cell) => cell.ids.includes(id))
  for (const [along, across] of AXES)
    for (const index of new Set(noted.map((cell) => cell.at[along]))) {
      const own = noted.filter((cell) => cell.at[along] === index)
      const late = cells.filter((cell) => cell.at[along] === index && !own.includes(cell))
      // Every row has a cell of a suggested column. That does not make it a suggested row.
      const [all, crossing] = [cells, noted].map(
        (some) => some.filter((cell) => cell.at[across] === own[0].at[across]).length,
      )
      if (crossing >= Math.min(own.length, all)) continue
      const goes = late.every((cell) => isEmpty(cell, side))
      for (const line of (goes ? late : own).flatMap(({ lines }) => lines[0] ?? []))
        if (side === "ins") line.ins = goes ? [...line.ins, id] : line.ins.filter((by) => by !== id)
        else if (goes) line.del.set(id, "")
        else line.del.delete(id)
    }
}

/**
 * Change the notes of units that were read from `content` at `start`, before those are taken out that
 * some suggestions insert, or delete.
 */
export function settleLateCells(
  units: readonly NotedUnit[],
  content: Fragment,
  start: number,
  side: Side,
  isJudged: (id: string) => boolean,
): void {
  const lineAt = new Map(units.flatMap((unit) => (unit.line ? [[unit.pos, unit] as const] : [])))
  for (const table of tablesIn(content, start)) {
    const cells = cellsOf(table.node, table.from).map((cell): NotedCell => {
      const lines: NotedUnit[] = []
      cell.node.descendants((_, pos) => {
        const line = lineAt.get(cell.from + 1 + pos)
        if (line) lines.push(line)
      })
      return { ...cell, lines, ids: sharedBy(lines, side) }
    })
    for (const id of new Set(cells.flatMap((cell) => cell.ids)))
      if (isJudged(id)) settle(cells, side, id)
  }
}
