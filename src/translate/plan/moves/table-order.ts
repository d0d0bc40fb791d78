import type { Node } from "prosemirror-model"
import { COLUMN, ROW } from "../../../format/names.js"
import { fromPlain } from "../../../format/values.js"
import { forward, gapsOf } from "../../base/matches.js"
import type { Op } from "../../base/op.js"
import { Point } from "../../base/point.js"
import { heaviestRising } from "../../base/rising.js"
import type { Located } from "../../base/rope.js"
import type { Matching } from "../../diff/matching.js"
import type { Mirror, Rendering } from "../../mirror/mirror.js"
import { storedOffset, type Line } from "../../render/line.js"
import { cellsOf } from "../../tables/cells.js"
import { destinations } from "../../tables/destinations.js"
import { roleOf } from "../../tables/roles.js"
import { completeKeys, identityOf, movedKey, sortKeyOf } from "../../tables/sort-keys.js"

// Rows and columns move without copying their text, by getting new sort keys.
//
//   apple pear          plum  lime      Rows 0 1 2 went to 1 2 0. The first two keep their order,
//   fig   kiwi    →     apple pear      so only the third gets a new key, on its own marker and on
//   plum  lime          fig   kiwi      those of its cells.

/** New keys, by identity, for the fewest rows or columns that have to move to give their new order. */
function keysFor(
  keys: ReadonlyMap<number, string>,
  went: ReadonlyMap<number, number>,
  salt: () => string,
): Map<string, string> {
  const order = [...went]
    .filter(([from]) => keys.has(from))
    .sort((a, b) => a[1] - b[1])
    .map(([from]) => from)
  const staying = heaviestRising(order, (from) => from)
  if (staying.size === order.length) return new Map()
  const places = completeKeys(
    order.map((from) => (staying.has(from) ? keys.get(from) : undefined)),
    salt(),
  )
  return new Map(
    order.flatMap((from, index) => {
      const key = keys.get(from)!
      return staying.has(from) ? [] : [[identityOf(key), movedKey(key, places[index])]]
    }),
  )
}

/** The operations that put the rows and columns of the table at `pos` in the order of `edited`. */
function reorder(mirror: Mirror, table: Node, pos: number, edited: Node, salt: () => string): Op[] {
  const [old, fresh] = [cellsOf(table, pos), cellsOf(edited, 0)]
  const lineAt = (at: number): Located<Line> => mirror.beforePos(at + 1)
  const rowKeys = new Map<number, string>()
  const columnKeys = new Map<number, string>()
  const parts = old.map((cell) => lineAt(cell.from))
  table.forEach((_, offset, index) => {
    parts.push(lineAt(pos + 1 + offset))
    const key = sortKeyOf(parts.at(-1)!.line.shown, ROW)
    if (key) rowKeys.set(index, key)
  })
  old.forEach(({ at: [, column] }, index) => {
    const key = sortKeyOf(parts[index].line.shown, COLUMN)
    if (key && !columnKeys.has(column)) columnKeys.set(column, key)
  })
  const moved = [
    { attr: ROW, keys: keysFor(rowKeys, destinations(old, fresh, 0), salt) },
    { attr: COLUMN, keys: keysFor(columnKeys, destinations(old, fresh, 1), salt) },
  ]
  return [...new Map(parts.map((at) => [at.index, at])).values()].flatMap((at): Op[] => {
    const was = at.line.marker
    const changed = moved.flatMap(({ attr, keys }) => {
      const key = keys.get(identityOf(sortKeyOf(was, attr) ?? ""))
      return key ? [[attr, fromPlain(key)] as const] : []
    })
    if (!was || !changed.length) return []
    const value = { ...was, attrs: new Map([...was.attrs, ...changed]) }
    return [{ kind: "marker", at: storedOffset(at), was, value }]
  })
}

/** The operations that move the rows and columns that an edit has put in another order, if any. */
export function reorderTables(
  before: Rendering,
  doc: Node,
  { kept, clean }: Matching,
  salt: () => string,
): Op[] {
  /** The tables with a cell whose opening the edit may have touched, by position. */
  const tables = new Map<number, Node>()
  for (const { from, to } of gapsOf(clean))
    if (from < to)
      for (
        let point = Point.at(before.doc, from);
        point.pos < to && !point.atEnd;
        point = point.next()
      ) {
        const table = roleOf(point.token?.type) === "cell" && point.outer?.outer
        if (table && roleOf(table.token!.type) === "table") tables.set(table.pos, table.token!)
      }
  return [...tables].flatMap(([pos, table]) => {
    const now = forward(kept, pos)
    const edited = now < 0 ? null : Point.at(doc, now).token
    return edited?.type === table.type ? reorder(before.mirror, table, pos, edited, salt) : []
  })
}
