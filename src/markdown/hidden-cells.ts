import type { Node } from "prosemirror-model"
import { Transform } from "prosemirror-transform"
import {
  compose,
  forward,
  invert,
  sorted,
  within,
  type Match,
  type Range,
} from "../translate/base/matches.js"
import { keptByMaps } from "../translate/diff/step-maps.js"
import { cellsOf, isRectangle } from "../translate/tables/cells.js"
import { build } from "../translate/tracking/build.js"
import { isAll, shareFates, tablesIn } from "../translate/tracking/cells.js"
import type { Side } from "../translate/tracking/notes.js"
import { wholeOf } from "../translate/tracking/siblings.js"
import { readUnits, type Signatures } from "../translate/tracking/units.js"

// Markdown that was exported with a verdict lacks the rows and columns that the verdict takes out. So a
// row that is added to it has no cell for such a column, and a new column none for such a row.

function addCells(transform: Transform, side: Side, isNew: (cell: Range) => boolean): void {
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

/**
 * An edited document with those cells, and the `matches` that lead to it. A new cell gets the notes of its row
 * and column. `side` is the notes of what the verdict left out.
 */
export function withHiddenCells(doc: Node, matches: Match[], side: Side): [Node, Match[]] {
  if (!tablesIn(doc.content, 0).length) return [doc, matches]
  const filled = new Transform(doc)
  const sources = sorted(invert(matches))
  addCells(filled, side, (cell) => !compose(within([cell]), sources).length)
  const toFilled = compose(matches, keptByMaps(filled.steps))
  const back = sorted(invert(toFilled))
  const signatures: Signatures = new Map()
  const units = readUnits(filled.doc.content, 0, signatures).map((unit) => ({
    ...unit,
    fresh: unit,
    old: forward(back, unit.pos) < 0 ? undefined : unit,
  }))
  shareFates(units, filled.doc.content, 0)
  return [doc.copy(build(wholeOf(doc), units, signatures).content), toFilled]
}
