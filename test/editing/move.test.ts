import { keymap } from "prosemirror-keymap"
import { CellSelection, tableEditing } from "prosemirror-tables"
import { moveBlock, moveColumn, moveItem, moveRow, schemaKeymap } from "spantree/editing"
import { expect, it } from "vitest"
import { converge } from "../support/laws.js"
import { around } from "../support/moves.js"
import { peersOn } from "../support/peer.js"
import { richAdapter, richBuilders } from "../support/schemas.js"

const { doc, p, ul, li, quote, hr, table, row, td } = richBuilders
const start = (content) =>
  peersOn(
    content,
    [0, 1].map(() => ({
      adapter: richAdapter,
      plugins: [keymap(schemaKeymap(richAdapter)), tableEditing()],
    })),
  )
const cells = (...texts) => row(...texts.map((text) => (text.type ? text : td(p(text)))))
const inTable = (...rows) => doc(table(...rows), p("end"))
const tall = td({ rowspan: 2 }, p("t"))
const wide = td({ colspan: 2 }, p("w"))

// In each, the caret is after "x", and a peer types "!" there meanwhile.
it.each([
  ["a block up", moveBlock(-1), (x) => doc(p("a"), p(x)), (x) => doc(p(x), p("a"))],
  ["a block down", moveBlock(1), (x) => doc(p(x), hr(), p("a")), (x) => doc(hr(), p(x), p("a"))],
  [
    "a block in a quote",
    moveBlock(1),
    (x) => doc(quote(p(x), p("a"))),
    (x) => doc(quote(p("a"), p(x))),
  ],
  [
    "a quote, from its edge",
    moveBlock(-1),
    (x) => doc(p("a"), quote(p(x))),
    (x) => doc(quote(p(x)), p("a")),
  ],
  [
    "an item, from its first block",
    moveBlock(1),
    (x) => doc(ul(li(p(x), p("b")), li(p("a")))),
    (x) => doc(ul(li(p("a")), li(p(x), p("b")))),
  ],
  [
    "an item, from any block",
    moveItem(-1),
    (x) => doc(ul(li(p("a")), li(p("b"), p(x)))),
    (x) => doc(ul(li(p("b"), p(x)), li(p("a")))),
  ],
  [
    "a row",
    moveRow(-1),
    (x) => inTable(cells("a", "b"), cells("c", x)),
    (x) => inTable(cells("c", x), cells("a", "b")),
  ],
  [
    "a column",
    moveColumn(-1),
    (x) => inTable(cells("a", "b"), cells("c", x)),
    (x) => inTable(cells("b", "a"), cells(x, "c")),
  ],
  [
    "a row past two that a cell spans",
    moveRow(1),
    (x) => inTable(cells(x, "a"), cells(tall, "b"), cells("c")),
    (x) => inTable(cells(tall, "b"), cells("c"), cells(x, "a")),
  ],
  [
    "two columns that a cell spans",
    moveColumn(1),
    (x) => inTable(cells(x, "a", "b"), cells(wide, "c")),
    (x) => inTable(cells("b", x, "a"), cells("c", wide)),
  ],
])("moves %s, with the caret and a peer's typing", (_, command, before, after) => {
  const [me, peer] = start(before("x"))
  me.after("x").run(command)
  expect(me.state.selection.head).toBe(me.find("x") + 1)
  converge([me, peer.after("x").type("!")], after("x!"))
})

it.each([
  ["the first block", moveBlock(-1), doc(p("x"), p("a"))],
  ["the last item", moveBlock(1), doc(ul(li(p("x"))), p("a"))],
  ["a cell's only block", moveBlock(1), inTable(cells("x", "a"))],
  ["a paragraph as an item", moveItem(1), doc(p("x"), p("a"))],
  ["the last row", moveRow(1), inTable(cells("x", "a"))],
  ["the first column", moveColumn(-1), inTable(cells("x", "a"))],
  ["a paragraph as a row", moveRow(1), doc(p("x"), p("a"))],
])("does not move %s", (_, command, content) => {
  expect(command(start(content)[0].after("x").state)).toBe(false)
})

it("moves several selected blocks, a selected node and selected cells", () => {
  const [me] = start(doc(p("a"), p("b"), p("c"), hr(), table(cells("d"), cells("e"), cells("f"))))
  me.select(me.find("a"), me.find("b") + 1)
    .run(moveBlock(1))
    .selectNode(9)
    .run(moveBlock(-1))
  const [d, e] = ["d", "e"].map((text) => around(me, text, 3).from)
  me.edit((tr) => tr.setSelection(CellSelection.create(tr.doc, d, e))).run(moveRow(1))
  converge([me], doc(p("c"), p("a"), hr(), p("b"), table(cells("f"), cells("d"), cells("e"))))
  expect(me.state.selection.ranges.map(({ $from }) => $from.parent.textContent).sort()).toEqual([
    "d",
    "e",
  ])
})

it("has keys for them", () => {
  const [me] = start(doc(table(cells("a", "b"), cells("c", "x")), p("y")))
  const press = (key, ctrlKey) =>
    me.view.dom.dispatchEvent(
      new KeyboardEvent("keydown", { key, ctrlKey, altKey: true, shiftKey: true }),
    )
  me.after("x")
  press("ArrowUp")
  press("ArrowLeft", true)
  me.after("y")
  press("ArrowUp")
  converge([me], doc(p("y"), table(cells("x", "c"), cells("b", "a"))))
})
