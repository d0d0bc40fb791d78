import * as A from "@automerge/automerge"
import { redo, undo } from "prosemirror-history"
import * as tables from "prosemirror-tables"
import { describe, expect, it } from "vitest"
import { converge } from "../../support/laws.js"
import { around, moveBlock } from "../../support/moves.js"
import { peersOn } from "../../support/peer.js"
import { richAdapter, richBuilders } from "../../support/schemas.js"
import { PATH } from "../../support/stored.js"

const { doc, p, table, row, td, th } = richBuilders
const options = () => ({ adapter: richAdapter, plugins: [tables.tableEditing()] })

/** `rows("a b", "c _")` is a table of two rows; `_` is an empty cell. */
const rows = (...lines) =>
  table(
    ...lines.map((line) => row(...line.split(" ").map((text) => td(text === "_" ? p() : p(text))))),
  )
const grid = (...lines) => doc(rows(...lines), p("end"))
const FRUIT = ["apple pear", "fig kiwi", "plum lime"]
const moveRow = (from, to) => (peer) => peer.select(4).run(tables.moveTableRow({ from, to }))
const moveColumn = (from, to) => (peer) => peer.select(4).run(tables.moveTableColumn({ from, to }))
const typeIn = (peer, index, column, text) => {
  const node = peer.doc.firstChild
  return peer.select(tables.TableMap.get(node).positionAt(index, column, node) + 3).type(text)
}

describe.each([1, -1])("with the peers in order %i", (order) => {
  const apart = (content, ...edits) => {
    const peers = peersOn(content, [options(), options()])
    edits.forEach((edit, index) => edit(peers[order > 0 ? index : 1 - index]))
    return peers
  }

  it.each([
    ["typing", (peer) => peer.after("ap").type("!"), ["plum lime", "ap!ple pear", "fig kiwi"]],
    [
      "typing in the last cell",
      (peer) => peer.after("lime").type("!"),
      ["plum lime!", "apple pear", "fig kiwi"],
    ],
    ["the same move", moveRow(2, 0), ["plum lime", "apple pear", "fig kiwi"]],
    ["a moved column", moveColumn(1, 0), ["lime plum", "pear apple", "kiwi fig"]],
    [
      "a new column",
      (peer) =>
        ["a", "b", "c"].forEach((text, i) =>
          typeIn(i ? peer : peer.after("apple").run(tables.addColumnAfter), i, 1, text),
        ),
      ["plum c lime", "apple a pear", "fig b kiwi"],
    ],
    [
      "the row's deletion",
      (peer) => peer.after("plum").run(tables.deleteRow),
      ["apple pear", "fig kiwi"],
    ],
  ])("a moved row merges with %s", (_, edit, expected) => {
    converge(apart(grid(...FRUIT), moveRow(2, 0), edit), grid(...expected))
  })

  it("two peers swap the same rows", () => {
    converge(
      apart(grid("apple pear", "fig kiwi"), moveRow(0, 1), moveRow(1, 0)),
      grid("fig kiwi", "apple pear"),
    )
  })

  it("a moved column merges with a new row", () => {
    const add = (peer) =>
      typeIn(typeIn(peer.after("fig").run(tables.addRowAfter), 2, 0, "a"), 2, 1, "b")
    converge(
      apart(grid(...FRUIT), moveColumn(0, 1), add),
      grid("pear apple", "kiwi fig", "b a", "lime plum"),
    )
  })

  it("an empty row moves with what a peer types in it", () => {
    converge(
      apart(grid("a b", "_ _"), moveRow(1, 0), (peer) => typeIn(peer, 1, 1, "P")),
      grid("_ P", "a b"),
    )
  })

  it.each([
    ["beside", "pear"],
    ["below", "fig"],
  ])("typing in the cell %s ends up in the merged cell", (_, text) => {
    const merge = (peer) => {
      const [from, to] = ["apple", text].map((each) => around(peer, each, 3).from)
      peer
        .edit((tr) => tr.setSelection(tables.CellSelection.create(tr.doc, from, to)))
        .run(tables.mergeCells)
    }
    const type = (peer) =>
      peer
        .before(text)
        .type("<")
        .after(text[0] + text[1])
        .type("!")
        .after(text.slice(2))
        .type(">")
    const merged = converge(apart(grid("apple pear", "fig kiwi"), merge, type)).firstChild
      .firstChild.firstChild
    expect(merged.content.content.map((node) => node.textContent)).toEqual([
      "apple",
      `<${text.slice(0, 2)}!${text.slice(2)}>`,
    ])
  })

  it("a table that moves whole takes a peer's new row along", () => {
    const add = (peer) => typeIn(peer.after("apple").run(tables.addRowAfter), 1, 1, "P")
    const peers = apart(grid("apple pear", "fig kiwi"), (peer) => moveBlock(peer, "apple"), add)
    converge(peers, doc(p("end"), rows("apple pear", "_ P", "fig kiwi")))
  })
})

it.each([
  ["a row", moveRow(2, 0), 3],
  ["a column", moveColumn(0, 1), 3],
  ["a row, by a delete and an insert", (peer) => moveBlock(peer, "plum", 1, 2), 3],
])("moves %s by one operation on each of its markers, and undoes that", (_, move, ops) => {
  const [me, peer] = peersOn(grid(...FRUIT), [options(), options()])
  const { text } = me.handle.doc()
  const id = () => A.getCursor(me.handle.doc(), PATH, text.indexOf("plum"))
  const before = id()
  peer.after("plum")
  expect(me.cost(move)).toEqual({ ops, changes: 1 })
  expect([me.handle.doc().text, id()]).toEqual([text, before])
  const moved = converge([me, peer.pull(me).type("!")])
  converge([me.run(undo), peer], grid("apple pear", "fig kiwi", "plum! lime"))
  converge([me.run(redo), peer], moved)
})

it("keeps the header row's cells headers when rows move through it", () => {
  const content = (a, b) => doc(table(row(th(p(a))), row(td(p(b)))), p("end"))
  const peers = peersOn(content("one", "two"), [options(), options()])
  moveRow(1, 0)(peers[0])
  peers[1].after("two").type("!")
  converge(peers, content("two!", "one"))
})
