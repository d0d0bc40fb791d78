import fc from "fast-check"
import { splitBlock } from "prosemirror-commands"
import * as tables from "prosemirror-tables"
import { inspect } from "spantree"
import { describe, expect, it } from "vitest"
import { converge, settle } from "../../support/laws.js"
import { peersOn } from "../../support/peer.js"
import { checkSlow, Random, seeds } from "../../support/random.js"
import { richAdapter, richBuilders } from "../../support/schemas.js"

const { doc, p, table, row, td, th } = richBuilders
const options = () => ({
  adapter: richAdapter,
  plugins: [tables.columnResizing(), tables.tableEditing()],
})

/** `grid("a b", "c _")` is a table of two rows; `_` is an empty cell. */
const grid = (...rows) =>
  doc(
    table(
      ...rows.map((cells) =>
        row(...cells.split(" ").map((text) => td(text === "_" ? p() : p(text)))),
      ),
    ),
    p("end"),
  )
const cellsOf = (peer) =>
  peer.doc.firstChild.content.content.map((cells) =>
    cells.content.content.map((cell) => cell.textContent),
  )

function inCell(peer, rowIndex, column) {
  const node = peer.doc.firstChild
  const pos = 1 + tables.TableMap.get(node).positionAt(rowIndex, column, node)
  return peer.select(pos + peer.doc.nodeAt(pos).nodeSize - 2)
}

describe.each([
  [0, 1],
  [1, 0],
])("apart, as peers %i and %i", (first, second) => {
  function merge(mine, theirs, expected, start = grid("a b", "c d")) {
    const peers = peersOn(start, [options(), options()])
    mine(peers[first])
    theirs(peers[second])
    settle(peers, expected)
    return peers
  }
  const addColumn = (after) => (peer) =>
    inCell(
      inCell(inCell(peer, 0, after).run(tables.addColumnAfter), 0, after + 1).type("X"),
      1,
      after + 1,
    ).type("Y")
  const addRow = (peer) =>
    inCell(inCell(inCell(peer, 0, 0).run(tables.addRowAfter), 1, 0).type("1"), 1, 1).type("2")

  it("keeps cells under their columns when one adds a column and one a row", () => {
    merge(addColumn(0), addRow, grid("a X b", "1 _ 2", "c Y d"))
    merge(addColumn(1), addRow, grid("a b X", "1 2 _", "c d Y"))
  })

  it("writes a made-up cell only when somebody types in it, and joins it if both do", () => {
    const peers = merge(addColumn(0), addRow)
    expect(inspect(peers[0].state).map(({ kind }) => kind)).toContain("repaired")
    expect(peers[0].cost((peer) => inCell(peer, 1, 0).type("!")).ops).toBe(1)
    inCell(peers[0], 1, 1).type("m")
    inCell(peers[1], 1, 1).type("n")
    settle(peers)
    expect(cellsOf(peers[0])).toEqual([
      ["a", "X", "b"],
      ["1!", expect.stringMatching(/^(mn|nm)$/), "2"],
      ["c", "Y", "d"],
    ])
  })

  it("keeps typing at the end of a cell in that cell", () => {
    merge(addColumn(0), (peer) => inCell(peer, 0, 0).type("!"), grid("a! X b", "c Y d"))
    merge(addRow, (peer) => inCell(peer, 0, 1).type("!"), grid("a b!", "1 2", "c d"))
  })

  it("brings a deleted row back for text in a new column, but not for an empty cell", () => {
    const deleteRow = (peer) => inCell(peer, 1, 0).run(tables.deleteRow)
    merge(addColumn(0), deleteRow, grid("a X b", "_ Y _"))
    merge((peer) => inCell(peer, 0, 0).run(tables.addColumnAfter), deleteRow, grid("a _ b"))
  })

  it("brings a deleted column back for text in a new row", () => {
    merge((peer) => inCell(peer, 0, 0).run(tables.deleteColumn), addRow, grid("_ b", "1 2", "_ d"))
  })

  it("keeps text that was typed into a deleted cell", () => {
    const peers = merge(
      (peer) => inCell(peer, 0, 0).run(tables.deleteColumn),
      (peer) => inCell(peer, 1, 0).type("!"),
    )
    expect(cellsOf(peers[0])).toEqual([["b"], ["!d"]])
  })

  it("keeps a new last row in the table while a paragraph is added after it", () => {
    const start = doc(table(row(td(p("a")))))
    merge(
      (peer) => inCell(peer, 0, 0).run(tables.addRowAfter),
      (peer) => peer.edit((tr) => tr.insert(tr.doc.content.size, p("end"))),
      grid("a", "_"),
      start,
    )
  })

  it("gives a new row the width that its column was given meanwhile", () => {
    const [peer] = merge(
      (peer) => inCell(peer, 0, 0).run(tables.setCellAttr("colwidth", [90])),
      addRow,
    )
    expect(
      peer.doc.firstChild.content.content.map((cells) => cells.firstChild.attrs.colwidth),
    ).toEqual([[90], [90], [90]])
  })

  it("keeps a new paragraph in a cell that became a header", () => {
    const expected = doc(table(row(th(p("a"), p("z")))))
    merge(
      (peer) => inCell(peer, 0, 0).run(tables.toggleHeaderCell),
      (peer) => inCell(peer, 0, 0).run(splitBlock).type("z"),
      expected,
      doc(table(row(td(p("a"))))),
    )
  })

  it("stays a rectangle when they merge overlapping cells", () => {
    const mergeCells = (from, to) => (peer) =>
      peer
        .edit((tr) =>
          tr.setSelection(
            tables.CellSelection.create(tr.doc, peer.find(from) - 2, peer.find(to) - 2),
          ),
        )
        .run(tables.mergeCells)
    const peers = peersOn(grid("a b", "c d"), [options(), options()])
    mergeCells("a", "c")(peers[first])
    mergeCells("c", "d")(peers[second])
    // The second peer's editor carries "d" over to where "c" has gone.
    expect(converge(peers).firstChild.textContent).toBe("acdb")
  })
})

it("keeps every cell in its row and column, whatever rows and columns peers add and remove", () => {
  const commands = [
    "addColumnAfter",
    "addColumnBefore",
    "addRowAfter",
    "addRowBefore",
    "deleteColumn",
    "deleteRow",
  ]
  const property = fc.property(seeds, (seed) => {
    const random = new Random(seed)
    const peers = peersOn(grid("A0 B0 C0", "A1 B1 C1", "A2 B2 C2"), [
      options(),
      options(),
      options(),
    ])
    // Each cell's text names its column and its row.
    let names = 0
    for (const peer of peers)
      for (let steps = 1 + random.int(3); steps > 0; steps--) {
        const before = cellsOf(peer)
        const command = random.pick(commands)
        tables[command](
          inCell(peer, random.int(before.length), random.int(before[0].length)).state,
          peer.view.dispatch,
        )
        const cells = cellsOf(peer)
        const [letter, digit] = ["DEFGHIJKL"[names], "3456789xy"[names++]]
        cells.forEach((texts, r) =>
          texts.forEach((text, c) => {
            const column = cells.map((other) => other[c][0]).find(Boolean) ?? letter
            if (!text) inCell(peer, r, c).type(column + (texts.find(Boolean)?.[1] ?? digit))
          }),
        )
      }
    settle(peers)
    const placed = cellsOf(peers[0]).flatMap((texts, r) =>
      texts.flatMap((text, c) => (text ? [{ text, r, c }] : [])),
    )
    for (const a of placed)
      for (const b of placed) {
        expect(a.text).toHaveLength(2)
        expect([a.c === b.c, a.r === b.r]).toEqual([
          a.text[0] === b.text[0],
          a.text[1] === b.text[1],
        ])
      }
  })
  checkSlow(property, 25)
})
