import type { Node } from "prosemirror-model"
import { COLUMN, ROW } from "../../../format/names.js"
import { fromPlain } from "../../../format/values.js"
import type { Point } from "../../base/point.js"
import { layOutGrid } from "../../tables/grid.js"
import { roleOf } from "../../tables/roles.js"
import { completeKeys, sortKeyOf } from "../../tables/sort-keys.js"
import type { Survivors } from "../survivors.js"

type Keys = [key: string, value: unknown][]

/** Gives rows and cells their keys: those that their row and column had, or else new ones. */
export class TableKeys {
  private readonly tables = new Map<number, Map<number, Keys>>()

  constructor(
    private readonly survivors: Survivors,
    private readonly salt: () => string,
  ) {}

  /** The key attributes of the node after `point`. None unless it is a row or cell of a table. */
  at(point: Point): Keys {
    const role = roleOf(point.token!.type)
    const table = role === "row" ? point.outer : role === "cell" ? point.outer?.outer : null
    if (!table || roleOf(table.token!.type) !== "table") return []
    let keys = this.tables.get(table.pos)
    if (!keys) this.tables.set(table.pos, (keys = this.assign(table.token!, table.pos + 1)))
    return keys.get(point.pos)!
  }

  private assign(table: Node, start: number): Map<number, Keys> {
    const old = (pos: number, attr: string): string | undefined =>
      sortKeyOf(this.survivors.anchoredAt(pos)?.line.shown, attr)
    const childrenOf = (
      node: Node,
      from: number,
    ): { node: Node; attrs: Node["attrs"]; pos: number }[] =>
      node.content.content.map((node) => ({
        node,
        attrs: node.attrs,
        pos: (from += node.nodeSize) - node.nodeSize,
      }))
    const rows = childrenOf(table, start)
    const grid = layOutGrid(rows.map(({ node, pos }) => childrenOf(node, pos + 1)))
    const known: (string | undefined)[] = []
    for (const { cell, column } of grid.flat()) if (cell) known[column] ??= old(cell.pos, COLUMN)
    const columnKeys = completeKeys(known, this.salt())
    const rowKeys = completeKeys(
      rows.map(({ pos }) => old(pos, ROW)),
      this.salt(),
    )

    const keys = new Map<number, Keys>()
    rows.forEach(({ pos }, index) => {
      const row: Keys = [[ROW, fromPlain(rowKeys[index])]]
      keys.set(pos, row)
      for (const { cell, column } of grid[index])
        if (cell) keys.set(cell.pos, [...row, [COLUMN, fromPlain(columnKeys[column])]])
    })
    return keys
  }
}
