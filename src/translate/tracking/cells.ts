import type { Fragment, Node } from "prosemirror-model"
import type { Range } from "../base/matches.js"
import { cellsOf, isRectangle, type PlacedCell } from "../tables/cells.js"
import { roleOf } from "../tables/roles.js"
import { notesOf, type Side } from "./notes.js"
import type { Recorded } from "./record.js"
import { isLine, PENDING, type NotedUnit } from "./units.js"

// A table has to be a rectangle whichever of its suggestions are accepted. So a line that is added to
// a suggested row, column or cell shares its fate. An edit that cannot be shown as whole rows and
// columns, such as a merge of cells, is suggested as a new table in the place of the old.

/** The tables in some content that starts at position `start`, outer ones first. */
export function tablesIn(content: Fragment, start: number): (Range & { node: Node })[] {
  const tables: (Range & { node: Node })[] = []
  content.descendants((node, pos) => {
    if (roleOf(node.type) === "table")
      tables.push({ node, from: start + pos, to: start + pos + node.nodeSize })
    return !node.isTextblock
  })
  return tables
}

/** Whether some suggestion inserts, or some deletes, every line of a node. */
export function isAll(node: Node, side: Side): boolean {
  if (!isLine(node)) return node.content.content.every((child) => isAll(child, side))
  return [...notesOf(node).byId.values()].some((note) => note[side] !== undefined)
}

/** Whether the cells that are inserted, or those that are deleted, make up whole rows and columns. */
function linesUp(cells: readonly PlacedCell[], side: Side): boolean {
  const [noted, others] = [true, false].map((is) =>
    cells.filter(({ node }) => isAll(node, side) === is),
  )
  const rows = new Set(others.flatMap(({ at, rowspan }) => (rowspan > 1 ? [] : at[0])))
  const columns = new Set(others.flatMap(({ at, colspan }) => (colspan > 1 ? [] : at[1])))
  return noted.every(({ at: [row, column] }) => !rows.has(row) || !columns.has(column))
}

/** Whether a table is no rectangle, or would be none after some verdict. */
export function hasRaggedTable(content: Fragment): boolean {
  return tablesIn(content, 0).some(({ node }) => {
    const cells = cellsOf(node, 0)
    return !isRectangle(node) || !linesUp(cells, "ins") || !linesUp(cells, "del")
  })
}

export const cellsAround = (path: readonly Node[]): Node[] =>
  path.filter(({ type }) => roleOf(type) === "cell")

/** Whether an edit changed how far a surviving line's cell spans, or moved a line to or from a table. */
export function changesSpans({ old, fresh }: Recorded): boolean {
  if (!old?.line || !fresh) return false
  const [a, b] = [old, fresh].map(({ line }) =>
    cellsAround(line!.path).map(({ attrs }) => `${attrs.colspan}x${attrs.rowspan}`),
  )
  return `${a}` !== `${b}`
}

/** Whether a line is the first of a cell. */
export function startsCell({ line }: Pick<Recorded, "line">): boolean {
  return !!line && cellsAround(line.path.slice(line.keep)).length > 0
}

/** Whether an edit deleted the start of a cell and left content of it, which then belongs to another. */
export function joinsCells(units: readonly Recorded[]): boolean {
  /** While in a cell whose start is gone, the number of cells around that one. */
  let outer = Infinity
  return units.some((unit) => {
    const { line, fresh, isUnseen } = unit
    const open = line ? cellsAround(line.path.slice(0, line.keep)).length : Infinity
    if (line && open <= outer) outer = !fresh && !isUnseen && startsCell(unit) ? open : Infinity
    return !!fresh && outer < Infinity
  })
}

/** The suggestions that insert, or that delete, every one of some lines. */
export function sharedBy(lines: readonly NotedUnit[], kind: Side): string[] {
  const [first = [], ...rest] = lines.map((line) =>
    kind === "ins" ? line.ins : [...line.del.keys()],
  )
  return first.filter((id) => id !== PENDING && rest.every((ids) => ids.includes(id)))
}

/** Give the new lines in the tables of the edited `content` the notes of their cell, row and column. */
export function shareFates(units: readonly Recorded[], content: Fragment, start: number): void {
  const lines = units.filter(({ line, fresh, isFiller }) => line && fresh && !isFiller)
  const within = (some: readonly Recorded[], { from, to }: Range): Recorded[] =>
    some.filter(({ fresh }) => from < fresh!.pos && fresh!.pos < to)
  const added = lines.filter(({ old }) => !old)
  for (const table of added.length ? tablesIn(content, start) : []) {
    if (!within(added, table).length) continue
    const cells = cellsOf(table.node, table.from)
    const olds = new Map(cells.map((cell): [PlacedCell, Recorded[]] => [cell, []]))
    let index = 0
    for (const line of within(lines, table)) {
      while (cells[index]?.to <= line.fresh!.pos) index++
      if (line.old) olds.get(cells[index])?.push(line)
    }
    const along = (test: (cell: PlacedCell) => boolean): Recorded[] =>
      cells.filter(test).flatMap((cell) => olds.get(cell)!)
    for (const cell of cells) {
      const own = within(added, cell)
      if (!own.length) continue
      const groups = olds.get(cell)!.length
        ? [olds.get(cell)!]
        : [
            along(({ at, rowspan }) => at[0] === cell.at[0] && rowspan === 1),
            along(({ at, colspan }) => at[1] === cell.at[1] && colspan === 1),
          ]
      for (const group of groups)
        for (const line of own) {
          line.ins = [...new Set([...line.ins, ...sharedBy(group, "ins")])]
          for (const id of sharedBy(group, "del")) line.del.set(id, "")
        }
    }
  }
}
