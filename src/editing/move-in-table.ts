import { Fragment, type Node } from "prosemirror-model"
import type { Command } from "prosemirror-state"
import { sameItems } from "../format/values.js"
import { COMMAND, mayEdit } from "../sync/editor/state.js"
import type { Range } from "../translate/base/matches.js"
import { cellsOf } from "../translate/tables/cells.js"
import { roleOf } from "../translate/tables/roles.js"
import { enclosingDepth } from "./enclosing-depth.js"
import { moveSelection } from "./move-block.js"

/** A cell, and the rows (axis 0) and columns (1) that it covers. */
interface Placed {
  readonly node: Node
  readonly pos: number
  readonly start: readonly [number, number]
  readonly end: readonly [number, number]
}

/** Widen a range of rows or columns until no cell sticks out of it. */
function widened(cells: readonly Placed[], axis: 0 | 1, { from, to }: Range): Range {
  const across = cells.filter(({ start, end }) => start[axis] < to && end[axis] > from)
  const wide = across.reduce(
    (range, { start, end }) => ({
      from: Math.min(range.from, start[axis]),
      to: Math.max(range.to, end[axis]),
    }),
    { from, to },
  )
  return wide.from === from && wide.to === to ? wide : widened(cells, axis, wide)
}

/** A command that swaps the selected rows or columns with the next. Those that cells span go together. */
function moveAlong(axis: 0 | 1, direction: -1 | 1): Command {
  return function move(state, dispatch) {
    if (!mayEdit(state)) return false
    const { selection } = state
    const depth = enclosingDepth(state, ({ type }) => roleOf(type) === "table")
    if (!depth || selection.$from.depth <= depth) return false
    const table = selection.$from.node(depth)
    const pos = selection.$from.before(depth)
    const cells = cellsOf(table, pos).map(
      ({ node, from: pos, at: start, colspan, rowspan }): Placed => ({
        node,
        pos,
        start,
        end: [start[0] + rowspan, start[1] + colspan],
      }),
    )
    const cellAt = (at: number): Placed | undefined => cells.findLast(({ pos }) => pos <= at)
    const ends = selection.ranges.flatMap(({ $from, $to }) =>
      [$from.pos, $to.pos - 1].flatMap((at) => cellAt(at) ?? []),
    )
    if (!ends.length) return false
    const indexes = ends.map(({ start }) => start[axis]).sort((a, b) => a - b)
    const own = widened(cells, axis, { from: indexes[0], to: indexes.at(-1)! + 1 })
    const next = direction < 0 ? own.from - 1 : own.to
    if (!cells.some(({ start, end }) => start[axis] <= next && next < end[axis])) return false
    if (!dispatch) return true

    const other = widened(cells, axis, { from: next, to: next + 1 })
    const moved = (index: number): number => {
      if (own.from <= index && index < own.to) return index + direction * (other.to - other.from)
      return other.from <= index && index < other.to
        ? index - direction * (own.to - own.from)
        : index
    }
    const rows: Node[] = []
    table.forEach((row, _, index) => {
      const inRow = cells.filter(({ start }) => start[0] === index)
      if (axis) inRow.sort((a, b) => moved(a.start[1]) - moved(b.start[1]))
      rows[axis ? index : moved(index)] = axis
        ? row.copy(Fragment.from(inRow.map(({ node }) => node)))
        : row
    })
    const edited = table.copy(Fragment.from(rows))
    const places = cellsOf(edited, pos)
    const follow = (at: number): number => {
      const { pos, start } = cellAt(at)!
      const goal = start.map((index, each) => (each === axis ? moved(index) : index))
      return at - pos + places.find((cell) => sameItems(cell.at, goal))!.from
    }
    const tr = state.tr.replaceWith(pos, pos + table.nodeSize, edited).setMeta(COMMAND, move)
    dispatch(moveSelection(tr, selection, follow))
    return true
  }
}

/** A command that moves the selected rows of a table up (-1) or down (1). */
export const moveRow = (direction: -1 | 1): Command => moveAlong(0, direction)

/** A command that moves the selected columns of a table left (-1) or right (1). */
export const moveColumn = (direction: -1 | 1): Command => moveAlong(1, direction)
