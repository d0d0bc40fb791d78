import * as A from "@automerge/automerge"
import { setBlockType, splitBlock, wrapIn } from "prosemirror-commands"
import { undo } from "prosemirror-history"
import { sinkListItem, splitListItem } from "prosemirror-schema-list"
import { deleteRow } from "prosemirror-tables"
import { updateField } from "spantree"
import { moveBlock, moveColumn, moveItem, moveRow } from "spantree/editing"
import { describe, it } from "vitest"
import { around, cut } from "../../support/moves.js"
import {
  addItem,
  apart,
  at,
  doc,
  fill,
  grid,
  list,
  mergeFrom,
  move,
  play,
  remove,
  SYNC,
  type,
  UNDO,
} from "../../support/scenes.js"
import { richAdapter, richBuilders } from "../../support/schemas.js"
import { PATH } from "../../support/stored.js"

// Moves and undo where a peer has changed what is around the edit.

const { p, h2, ol, li, quote, table, row, td, schema } = richBuilders
const { nodes } = schema
const LONG = "a paragraph that is much longer than whatever is moved past it"
const enter = (after, text) => (peer) => at(after, splitBlock)(peer).type(text)
const erase = (text) => (peer) => peer.over(text).edit((tr) => tr.deleteSelection())
const toHeading = (text) => at(text, setBlockType(nodes.heading, { level: 2 }))

/** I edit, a peer gets that and edits, and I get that and undo. */
const undoAfter = (start, mine, theirs, expected) =>
  play(start, [[0, mine], SYNC, [1, theirs], SYNC, UNDO], expected)

describe("a block that moves next to a container does not cut off what a peer adds to that", () => {
  it.each([
    [
      "a child",
      doc(list("milk", li(p("eggs"), list("brown")))),
      at("eggs", moveItem(-1)),
      addItem("brown", "NEW"),
      doc(list(li(p("eggs"), list("brown", "NEW")), "milk")),
    ],
    [
      "typing and then an item",
      doc("a", list("one", "two"), "z"),
      at("a", moveBlock(1)),
      (peer) => addItem("two!", "NEW")(type("two", "!")(peer)),
      doc(list("one", "two!", "NEW"), "a", "z"),
    ],
    [
      "a paragraph of a quote",
      doc("a", quote(p("words")), "z"),
      at("a", moveBlock(1)),
      enter("words", "NEW"),
      doc(quote(p("words"), p("NEW")), "a", "z"),
    ],
    [
      "a first item",
      doc("top", list("one", "two"), "z"),
      at("z", moveBlock(-1)),
      (peer) => fill("NEW")(peer.before("one").run(splitListItem(nodes.list_item))),
      doc("top", "z", list("NEW", "one", "two")),
    ],
  ])("%s", (_, start, mine, theirs, expected) => {
    apart(start, mine, theirs, expected)
    // Of two insertions at one place, Automerge puts that of the busier peer first.
    const busy = (edit) => (peer) => edit(erase("#".repeat(40))(peer.type("#".repeat(40))))
    apart(start, busy(mine), theirs, expected)
    apart(start, mine, busy(theirs), expected)
  })
})

describe("after a peer has moved all of a container, undo takes back the move of", () => {
  it.each([
    ["an item", list("aa", "bb", "cc"), at("aa", moveItem(1))],
    ["a row", grid("aa bb", "cc dd", "_ _"), at("aa", moveRow(1))],
    ["a column", grid("aa bb", "cc dd"), at("aa", moveColumn(1))],
  ])("%s", (_, node, mine) => undoAfter(doc(node, LONG), mine, move("aa"), doc(LONG, node)))

  // The keys of a table's rows follow from the hashes of changes, and so from their dates.
  it("a row, whatever keys the rows have", () => {
    const node = grid("aa bb", "cc dd", "_ _")
    for (let second = 0; second < 24; second++) {
      Date.now = () => 1e12 + second * 1000
      undoAfter(doc(node, LONG), at("aa", moveRow(1)), move("aa"), doc(LONG, node))
    }
  })
})

it("keeps typing in the empty row of a table that moves with its rows stored out of order", () =>
  play(
    doc(grid("aa bb", "cc dd", "_ _"), LONG),
    [[0, at("aa", moveRow(1))], SYNC, [0, move("aa")], [1, fill("X", "Y")]],
    doc(LONG, grid("cc dd", "aa bb", "X Y")),
  ))

describe("a deleted block comes back in what a peer has made of its container", () => {
  const number = (peer) => peer.edit((tr) => tr.setNodeMarkup(0, nodes.ordered_list))
  const items = [li(p("aa")), li(p("bb"), list("kid")), li(p("cc"))]

  it.each(["aa", "bb", "cc"])("the item %s of a list that is now numbered", (text) =>
    undoAfter(doc(list(...items), "z"), remove(text, 2), number, doc(ol(...items), "z")),
  )

  it("a paragraph between two that are now quoted", () =>
    undoAfter(
      doc("aa", "bb", "cc"),
      remove("bb"),
      (peer) => peer.select(1, 6).run(wrapIn(nodes.blockquote)),
      doc(quote(p("aa"), p("bb"), p("cc"))),
    ))

  it("but not in a change to only one of its neighbours", () =>
    undoAfter(
      doc("aa", "bb", "cc"),
      remove("bb"),
      at("aa", wrapIn(nodes.blockquote)),
      doc(quote(p("aa")), "bb", "cc"),
    ))
})

describe("text that is put back after what a peer has deleted follows when they undo that", () => {
  const both = (start, mine, theirs) =>
    play(start, [[0, mine], SYNC, [1, theirs], SYNC, UNDO, SYNC, [1, (b) => b.run(undo)]], start)

  it("in a paragraph", () => both(doc("x", "one two three", "z"), erase("two "), remove("one")))
  it("its last word", () =>
    both(doc(list("aa", "buy milk", "cc")), erase(" milk"), remove("buy", 2)))
  it("a word beside mine", () => both(doc("The quick brown fox"), erase("brown "), erase("quick ")))
  it("a block beside mine", () => both(doc("aa", "bb", "cc", "dd"), remove("cc"), remove("bb")))
  it("two deletions that touch", () => {
    const start = doc("x", "one two three", "z")
    const mine = [
      [0, erase("two ")],
      [0, erase("one ")],
    ]
    play(
      start,
      [...mine, SYNC, [1, remove("three")], SYNC, UNDO, UNDO, SYNC, [1, (b) => b.run(undo)]],
      start,
    )
  })
  it("but not the text before it, if they paste that elsewhere", () =>
    play(
      doc("The quick brown fox", "z"),
      [
        [0, erase("brown ")],
        SYNC,
        [1, (b) => (b.paste = cut(b.over("quick ")))],
        SYNC,
        UNDO,
        SYNC,
        [1, (b) => b.paste(b.after("z"))],
      ],
      doc("The brown fox", "zquick "),
    ))
  it("in a cell", () => both(doc(grid("aa bb", "kiwi dd")), erase("iw"), at("dd", deleteRow)))
})

describe("undoing a merge of cells gives the second cell what a peer did to its text", () => {
  it.each([
    ["a new paragraph", enter("bb", "NEW"), [p("bb"), p("NEW")]],
    ["typing before it", (peer) => peer.before("bb").type("!"), [p("!bb")]],
    ["other text", (peer) => peer.over("bb").type("six"), [p("six")]],
    ["a type", toHeading("bb"), [h2("bb")]],
  ])("%s", (_, theirs, blocks) =>
    undoAfter(
      doc(grid("aa bb")),
      mergeFrom([0, 0], [0, 1]),
      theirs,
      doc(table(row(td(p("aa")), td(...blocks)))),
    ),
  )
})

describe("undo takes a change back in both halves of a block that a peer has split", () => {
  it("a type", () =>
    undoAfter(doc("x", "abcd"), toHeading("ab"), enter("ab", "!"), doc("x", "ab", "!cd")))
  it("an indent", () =>
    undoAfter(
      doc(list("x", "abcd")),
      at("ab", sinkListItem(nodes.list_item)),
      addItem("ab", "!"),
      doc(list("x", "ab", "!cd")),
    ))
})

describe("several moves at once each take their own typing along", () => {
  const set = (node) => (peer) => peer.script((d) => updateField(richAdapter, d, PATH, node))

  it.each([
    ["words", ["elder", "date", "cherry", "banana", "apple"]],
    ["similar items", Array.from({ length: 12 }, (_, i) => `Item ${i + 1}.`)],
  ])("in a reversed list of %s", (_, items) => {
    const typeInEach = (peer) =>
      items.forEach((item, i) =>
        peer
          .select(peer.find(item) + 2)
          .type(`(${i})`)
          .after(`(${i})${item.slice(2)}`)
          .type(`[${i}]`),
      )
    const typed = items.map((item, i) => `${item.slice(0, 2)}(${i})${item.slice(2)}[${i}]`)
    apart(
      doc("top", list(...items), "z"),
      set(doc("top", list(...items.toReversed()), "z")),
      typeInEach,
      doc("top", list(...typed.toReversed()), "z"),
    )
  })

  it("in two blocks that swap their text", () => {
    const swap = (peer) => {
      const [a, b] = ["cherry", "apple"].map((text) => around(peer, text))
      peer.edit((tr) => tr.replaceWith(b.from, b.to, a.node).replaceWith(a.from, a.to, b.node))
    }
    apart(
      doc("t", "cherry", "fig", "apple"),
      swap,
      type("app", "!"),
      doc("t", "app!le", "fig", "cherry"),
    )
  })
})

it("keeps typing at the end of a block that is moved into the item before it", () => {
  const nest = (peer) => {
    const { from, to, node } = around(peer, "three")
    peer.edit((tr) => tr.delete(from, to).insert(from - 2, node))
  }
  apart(
    doc(list("kid"), "three", "z"),
    nest,
    type("three", "!"),
    doc(list(li(p("kid"), p("three!"))), "z"),
  )
})

it("leaves no empty block on undoing a move of the first block that a peer made too", () => {
  const start = doc("first", "second", "third")
  const bare = (peer) => peer.script((d) => A.splice(d, PATH, 0, 1))
  const down = at("first", moveBlock(1))
  play(start, [[0, bare], SYNC, [0, down], [1, down], SYNC, UNDO], start)
})
