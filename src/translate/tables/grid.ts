import type { Attrs } from "prosemirror-model"

/** HTML's limit, which also keeps one stored number from making a table of any size. */
const MAX_COLSPAN = 1000

const HOLES_EACH = 40
const SQUARES_EACH = 128
const SQUARES_MORE = 2000

export interface Slot<T> {
  /** Null where the row has no cell for this column. */
  readonly cell: T | null
  readonly column: number
  readonly colspan: number
  readonly rowspan: number
}

function span(value: unknown, limit: number): number {
  return Number.isInteger(value) && (value as number) > 0 ? Math.min(value as number, limit) : 1
}

/** The cells of each row in their slots, with the holes left out, and the width that they need. */
function placeCells<T extends { attrs: Attrs }>(
  rows: readonly (readonly T[])[],
  least: (cell: T) => number,
  maxWidth: number,
): { placed: Slot<T>[][]; width: number } | null {
  /** For each column, the first row that no cell so far reaches into. */
  const freeFrom: number[] = []
  const placed: Slot<T>[][] = []
  let width = 1
  for (const [row, cells] of rows.entries()) {
    let column = 0
    placed.push([])
    for (const cell of cells) {
      column = Math.max(column, least(cell))
      while (freeFrom[column] > row) column++
      const rowspan = span(cell.attrs.rowspan, rows.length - row)
      const wanted = span(cell.attrs.colspan, MAX_COLSPAN)
      let colspan = 0
      while (colspan < wanted && !(freeFrom[column + colspan] > row))
        freeFrom[column + colspan++] = row + rowspan
      width = Math.max(width, column + colspan)
      if (width > maxWidth) return null
      placed[row].push({ cell, column, colspan, rowspan })
    }
  }
  return { placed, width }
}

/**
 * Lay rows of cells out as a rectangle. A cell takes the first free column that is not before
 * `least(cell)`. Spans shrink where they would collide or stick out, and holes get empty slots.
 */
export function layOutGrid<T extends { attrs: Attrs }>(
  rows: readonly (readonly T[])[],
  least: (cell: T) => number = () => 0,
): Slot<T>[][] {
  const { placed, width } = placeCells(rows, least, Infinity)!
  const freeFrom = new Array<number>(width).fill(0)
  return placed.map((slots, row) => {
    for (const { column, colspan, rowspan } of slots)
      freeFrom.fill(row + rowspan, column, column + colspan)
    for (let column = 0; column < width; column++)
      if (freeFrom[column] <= row) slots.push({ cell: null, column, colspan: 1, rowspan: 1 })
    return slots.sort((a, b) => a.column - b.column)
  })
}

/**
 * Whether `layOutGrid` would make up too much for what is stored. For each stored row and cell, a
 * table may have 40 holes and cover 128 squares of its grid. Any table may cover 2,000 squares more.
 */
export function isOutOfProportion<T extends { attrs: Attrs }>(
  rows: readonly (readonly T[])[],
  least: (cell: T) => number,
): boolean {
  const stored = rows.reduce((sum, cells) => sum + cells.length, rows.length)
  const layout = placeCells(rows, least, (SQUARES_EACH * stored + SQUARES_MORE) / rows.length)
  if (!layout) return true
  let holes = layout.width * rows.length
  for (const { colspan, rowspan } of layout.placed.flat()) holes -= colspan * rowspan
  return holes > HOLES_EACH * stored
}

/** Gives each slot the `colwidth` that agrees with the first width set in each of its columns. */
export function columnWidths<T extends { attrs: Attrs }>(
  grid: readonly (readonly Slot<T>[])[],
): (slot: Slot<T>) => readonly number[] | null {
  const own = ({ cell }: Slot<T>): readonly number[] | null => {
    const widths: unknown = cell?.attrs.colwidth
    return Array.isArray(widths) && widths.every((n) => Number.isFinite(n) && n >= 0)
      ? widths
      : null
  }
  const columns: number[] = []
  for (const slots of grid)
    for (const slot of slots)
      own(slot)
        ?.slice(0, slot.colspan)
        .forEach((width, i) => (columns[slot.column + i] ||= width))
  return (slot) => {
    const widths = own(slot)
    if (!columns.length) return widths
    const agreed = Array.from({ length: slot.colspan }, (_, i) => columns[slot.column + i] ?? 0)
    return agreed.every((width, i) => width === (widths?.[i] ?? 0)) ? widths : agreed
  }
}
