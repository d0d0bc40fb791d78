import type { Attrs } from "prosemirror-model"

/** HTML's limit, which also keeps one stored number from making a table of any size. */
const MAX_COLSPAN = 1000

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

/**
 * Lay rows of cells out as a rectangle. A cell takes the first free column that is not before
 * `least(cell)`. Spans shrink where they would collide or stick out, and holes get empty slots.
 */
export function layOutGrid<T extends { attrs: Attrs }>(
  rows: readonly (readonly T[])[],
  least: (cell: T) => number = () => 0,
): Slot<T>[][] {
  const covered = rows.map(() => new Set<number>())
  let width = 1
  const grid = rows.map((cells, row) => {
    let column = 0
    return cells.map((cell): Slot<T> => {
      column = Math.max(column, least(cell))
      while (covered[row].has(column)) column++
      const rowspan = span(cell.attrs.rowspan, rows.length - row)
      const wanted = span(cell.attrs.colspan, MAX_COLSPAN)
      let colspan = 0
      for (; colspan < wanted && !covered[row].has(column + colspan); colspan++)
        for (let down = 0; down < rowspan; down++) covered[row + down].add(column + colspan)
      width = Math.max(width, column + colspan)
      return { cell, column, colspan, rowspan }
    })
  })
  return grid.map((slots, row) => {
    for (let column = 0; column < width; column++)
      if (!covered[row].has(column)) slots.push({ cell: null, column, colspan: 1, rowspan: 1 })
    return slots.sort((a, b) => a.column - b.column)
  })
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
