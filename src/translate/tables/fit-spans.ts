import type { Attrs } from "prosemirror-model"

// A cell's spans were right for the rows and columns that its author saw. If a peer moves or adds one
// meanwhile, a span may cover a cell that is stored, and would push that into a column of its own.
//
//   One merges a and c, and another moves the last row up      ac b      ac b
//                                                                 d  →   e  f    The span shrinks.
//                                                              e  f      _  d

interface Keyed {
  readonly key?: string
  attrs: Attrs
}

/** Shrink the spans of cells, which are sorted, that reach over another. `keys` are the columns' in order. */
export function fitSpans(
  rows: readonly (readonly Keyed[])[],
  keys: readonly string[],
  rankOf: (cell: Keyed) => number,
): void {
  if (!rows.flat().every(({ key }) => key)) return
  // A column that only spans cover has no key. There is none such if one row has them all and no span.
  const hasAllKeys = rows.some(
    (cells) => cells.length === keys.length && !cells.some(({ attrs }) => attrs.colspan > 1),
  )
  /** Going up from the last row, the nearest one that has a cell in each column. */
  const taken = keys.map(() => Infinity)
  for (let row = rows.length; row--;)
    rows[row].forEach((cell, index, cells) => {
      const [from, next] = [rankOf(cell), cells[index + 1]]
      let { colspan, rowspan } = cell.attrs
      if (hasAllKeys) colspan = Math.min(colspan, (next ? rankOf(next) : keys.length) - from)
      for (const below of taken.slice(from, from + (hasAllKeys ? colspan : 1)))
        rowspan = Math.min(rowspan, below - row)
      taken[from] = row
      if (cell.attrs.colspan > colspan || cell.attrs.rowspan > rowspan)
        cell.attrs = { ...cell.attrs, colspan, rowspan }
    })
}
