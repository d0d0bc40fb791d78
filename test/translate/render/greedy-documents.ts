import { block } from "../../support/stored.js"

// Small documents whose naive rendering is huge.

const [TABLE, ROW, CELL] = ["table", "table-row", "table-cell"].map((n) => `__ext__spantree.${n}`)

export const keyOf = (index) => `${index.toString(36).padStart(4, "0")}i`
export const table = () => block(TABLE)
export const row = (index) => block(`${TABLE}/${ROW}`, { "__ext__spantree.row": keyOf(index) })
export const cell = (index, column, attrs) =>
  block(`${TABLE}/${ROW}/${CELL}`, {
    "__ext__spantree.row": keyOf(index),
    "__ext__spantree.column": keyOf(column),
    ...attrs,
  })

const times = (count, make) => Array.from({ length: count }, (_, i) => make(i)).flat()
const wideCells = (count, attrs) =>
  times(count, (i) => [cell(0, i, { colspan: 1000, ...attrs }), `c${i} `])

export const GREEDY = {
  "too large: 60 wide cells over 60 empty rows": () => [
    ...[table(), row(0), ...wideCells(60)],
    ...times(60, (i) => row(i + 1)),
  ],
  "too large: 13 wide cells": () => [table(), row(0), ...wideCells(13)],
  "too large: wide and tall cells": () => [
    ...[table(), row(0), ...wideCells(200, { rowspan: 1000 })],
    ...times(1000, (i) => row(i + 1)),
  ],
  "too large: 1,500 rows with a column each": () => [
    table(),
    ...times(1500, (i) => [row(i), cell(i, i), `c${i} `]),
  ],
  "too large: one long row over many empty ones": () => [
    ...[table(), row(0), ...times(1500, (i) => [cell(0, i), `c${i} `])],
    ...times(1500, (i) => row(i + 1)),
  ],
  "too large: many small tables with a wide cell": () =>
    times(300, (i) => [table(), row(0), cell(0, 0, { colspan: 1000 }), `c${i} `, row(1)]),
  "just within the limit": () => [table(), ...times(80, (i) => [row(i), cell(i, i), `c${i} `])],
  "nested tables that only parents name": () =>
    times(30, (i) => [
      block(`${times(32, () => [TABLE, ROW, CELL]).join("/")}/paragraph`),
      `c${i} `,
      block("paragraph"),
    ]),
  "many parents": () =>
    times(50, (i) => [
      block(`${times(99, () => "unordered-list-item").join("/")}/paragraph`),
      `c${i} `,
      block("paragraph"),
    ]),
}
