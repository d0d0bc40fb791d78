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
  rows.forEach((cells, row) =>
    cells.forEach((cell, index) => {
      let { colspan, rowspan } = cell.attrs
      if (!(colspan > 1 || rowspan > 1)) return
      const [from, next] = [rankOf(cell), cells[index + 1]]
      if (hasAllKeys) colspan = Math.min(colspan, (next ? rankOf(next) : keys.length) - from)
      const isCovered = (other: Keyed): boolean =>
        from <= rankOf(other) && rankOf(other) < from + ((hasAllKeys && colspan) || 1)
      const below = rows.slice(row + 1, row + rowspan).findIndex((others) => others.some(isCovered))
      if (below >= 0) rowspan = below + 1
      cell.attrs = { ...cell.attrs, colspan, rowspan }
    }),
  )
}
