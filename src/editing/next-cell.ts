import type { Node } from "prosemirror-model"
import { Selection, type Command } from "prosemirror-state"
import { childTypes } from "../schema/content.js"
import { cellsOf } from "../translate/tables/cells.js"
import { roleOf } from "../translate/tables/roles.js"
import { enclosingDepth } from "./enclosing-depth.js"

/** An empty row to follow a table's last. It has header cells only below a column of headers. */
function rowBelow(table: Node): Node | null {
  const { type } = table.lastChild!
  const above = cellsOf(table, 0)
    .filter(({ at: [row], rowspan }) => row + rowspan >= table.childCount)
    .sort((a, b) => a.at[1] - b.at[1])
  const plain =
    above.every(({ node }) => node.type.spec.tableRole === "header_cell") &&
    [...childTypes(type)].find(({ spec }) => spec.tableRole === "cell")
  const cells = above.flatMap(({ node, colspan }) =>
    Array.from({ length: colspan }, () => (plain || node.type).createAndFill()!),
  )
  return type.createAndFill(null, cells)
}

/** Tab (1) and Shift-Tab (-1) in a table go to the next cell. After the last one, Tab adds a row. */
export function nextCell(direction: -1 | 1): Command {
  return (state, dispatch) => {
    const depth = enclosingDepth(state, ({ type }) => /cell$/.test(type.spec.tableRole))
    if (depth < 2) return false
    const { doc, selection, tr } = state
    const { $from } = selection
    const $edge = doc.resolve(direction > 0 ? $from.after(depth) : $from.before(depth))
    let next = Selection.findFrom($edge, direction, true)
    if (!next || $from.sharedDepth(next.from) < depth - 2) {
      const [table, end] = [$from.node(depth - 2), $from.end(depth - 2)]
      const row = direction > 0 && roleOf(table.type) === "table" && rowBelow(table)
      if (!row || !table.canReplaceWith(table.childCount, table.childCount, row.type)) return false
      next = Selection.near(tr.insert(end, row).doc.resolve(end))
    }
    dispatch?.(tr.setSelection(next).scrollIntoView())
    return true
  }
}
