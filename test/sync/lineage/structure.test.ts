import * as A from "@automerge/automerge"
import { joinBackward, setBlockType, splitBlock, toggleMark } from "prosemirror-commands"
import { undo } from "prosemirror-history"
import { sinkListItem, splitListItem } from "prosemirror-schema-list"
import * as tables from "prosemirror-tables"
import { flush, updateField } from "spantree"
import { moveItem, setContent } from "spantree/editing"
import { updateFieldFromMarkdown } from "spantree/markdown"
import { describe, expect, it } from "vitest"
import { promisesSettled } from "../../support/clock.js"
import { assertSameDoc, converge } from "../../support/laws.js"
import { cut, moveBlock } from "../../support/moves.js"
import { Peer, peersOn } from "../../support/peer.js"
import {
  addItem,
  apart,
  at,
  cell,
  doc,
  fill,
  firstEmpty,
  grid,
  insert,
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
import { block, PATH } from "../../support/stored.js"

// Moves and undo where blocks are reordered, nested, joined or merged.

const { p, h2, ol, li, quote, strong, table, row, td, schema } = richBuilders
const { nodes } = schema

const join = (text) => (peer) => peer.before(text).run(joinBackward)
const prependItem = (before, text) => (peer) =>
  fill(text)(peer.before(before).run(splitListItem(nodes.list_item)))

const THREE = doc("one", "alpha beta", "three")
const LAST = "three, and longer than the rest"
const SQUARE = doc(grid("aa bb", "cc dd"))

describe.each([
  ["setContent", (node) => (peer) => peer.run(setContent(richAdapter, node))],
  ["updateField", (node) => (peer) => peer.script((d) => updateField(richAdapter, d, PATH, node))],
])("a reordering by %s", (_, set) => {
  it("takes a peer's typing along in two blocks that have letters in common", () =>
    apart(
      doc("Call the dentist", "Pay the rent"),
      set(doc("Pay the rent", "Call the dentist")),
      type("dentist", " at 9"),
      doc("Pay the rent", "Call the dentist at 9"),
    ))

  it("moves rows, once if two peers do", () => {
    const [before, after] = [grid("apple pear", "fig kiwi"), grid("fig kiwi", "apple pear")]
    apart(doc(before), set(doc(after)), type("ap", "!"), doc(grid("fig kiwi", "ap!ple pear")))
    apart(doc(before), set(doc(after)), set(doc(after)), doc(after))
  })

  it.each([doc, (...items) => doc(list(...items))])("follows blocks that it also edits", (made) =>
    apart(
      made("red apples are sweet", "green pears are hard", "blue plums are soft"),
      set(made("blue plums are soft.", "green pears are hard.", "red apples are sweet.")),
      type("red", " ripe"),
      made("blue plums are soft.", "green pears are hard.", "red ripe apples are sweet."),
    ),
  )
})

it.each(["pear", "fig", "apple", "kiwi"])("keeps typing after %s through a sorting", (word) => {
  const sorted = ["apple", "fig", "kiwi", "pear"]
  const source = sorted.map((each) => `- ${each}\n`).join("")
  apart(
    doc(list("pear", "fig", "apple", "kiwi")),
    (peer) => peer.script((draft) => updateFieldFromMarkdown(richAdapter, draft, PATH, source)),
    type(word, "s"),
    doc(list(...sorted.map((each) => (each === word ? `${each}s` : each)))),
  )
})

describe("a block that a peer adds at the end of a moved container", () => {
  it("goes with an item", () =>
    apart(
      doc(list(li(p("aa"), list("a1")), li(p("bb"), list("b1")))),
      at("bb", moveItem(-1)),
      addItem("b1", "b2"),
      doc(list(li(p("bb"), list("b1", "b2")), li(p("aa"), list("a1")))),
    ))

  it("goes with a list", () =>
    apart(
      doc("one", list("aa", "bb"), "three and more"),
      move("aa"),
      addItem("bb", "cc"),
      doc("one", "three and more", list("aa", "bb", "cc")),
    ))

  it("goes with a quote", () =>
    apart(
      doc("one", quote(p("aa")), "three and more"),
      move("aa"),
      (peer) => at("aa", splitBlock)(peer).type("bb"),
      doc("one", "three and more", quote(p("aa"), p("bb"))),
    ))

  it("stays where only the item before it has moved", () =>
    apart(
      doc(list("a long first item", "bb")),
      at("bb", moveItem(-1)),
      addItem("bb", "cc"),
      doc(list("bb", "a long first item", "cc")),
    ))
})

describe("in a list that is moved whole", () => {
  const start = doc("one", list("milk", "eggs", "bread"), LAST)
  const EDITS = [
    ["a new first item", prependItem("milk", "tea"), ["tea", "milk", "eggs", "bread"]],
    ["a move of the first item", at("milk", moveItem(1)), ["eggs", "milk", "bread"]],
    ["a move of a later item", at("eggs", moveItem(1)), ["milk", "bread", "eggs"]],
  ]

  it.each(EDITS)("%s goes along", (_, edit, items) =>
    apart(start, move("milk"), edit, doc("one", LAST, list(...items))),
  )

  it.each(EDITS)("%s outlasts an undo of that", (_, edit, items) =>
    play(start, [[0, move("milk")], SYNC, [1, edit], SYNC, UNDO], doc("one", list(...items), LAST)),
  )
})

it.each([
  ["words", p("aa"), type("aa", " big dog"), type("big", " red"), p("aa big red dog")],
  ["an item", list("aa"), addItem("aa", "bb"), type("bb", "!"), list("aa", "bb!")],
  ["a row", grid("aa bb"), at("aa", tables.addRowAfter), fill("X", "Y"), grid("aa bb", "X Y")],
])(
  "keeps a third peer's writing inside %s that a second has to carry over",
  (_, before, second, third, after) =>
    play(
      doc("one", before, LAST),
      [
        [0, move("aa")],
        [1, second],
        [2, (peer, peers) => third(peer.pull(peers[1]))],
      ],
      doc("one", LAST, after),
    ),
)

it("gives carried typing the marks that the text around it has got since it moved", () =>
  apart(
    THREE,
    (peer) => move("alpha")(peer).over("alpha beta").run(toggleMark(schema.marks.strong)),
    type("alpha", " NEW"),
    doc("one", "three", p(strong("alpha NEW beta"))),
  ))

it("splits a paragraph where an item's text was pasted, if a peer split that item", () =>
  apart(
    doc(list("alpha beta", "bb"), "z "),
    (peer) => cut(peer.over("alpha beta"))(peer.after("z ")),
    at("alpha", splitListItem(nodes.list_item)),
    doc(list("", "bb"), "z alpha", " beta"),
  ))

it.each([1, -1])("does not stretch a selection whose ends are moved apart (%s)", (direction) => {
  const [me, peer] = peersOn(doc("first words", "second words", LAST), { adapter: richAdapter })
  const ends = [me.find("words"), me.find("second") + 6]
  me.select(...(direction > 0 ? ends : ends.reverse())).pull(move("second")(peer))
  converge([me.type("#"), peer], doc("first #", LAST, "second words"))
})

it("retypes a moved block that had no marker", () =>
  apart(
    ["one", block("paragraph"), "three and more"],
    move("one"),
    at("one", setBlockType(nodes.heading, { level: 2 })),
    doc("three and more", h2("one")),
  ))

describe("a join of a moved block with one that stays is given up", () => {
  const start = doc("one", "alpha", "two", "three")
  it.each(["alpha", "two"])("at the start of %s", (text) =>
    apart(start, move("alpha"), join(text), doc("one", "two", "three", "alpha")),
  )

  it("but not one of two blocks that moved together", () =>
    apart(
      doc(quote(p("aa"), p("bb")), "three and more"),
      move("aa"),
      join("bb"),
      doc("three and more", quote(p("aabb"))),
    ))
})

describe("a merge of two cells, one above the other,", () => {
  const merge = mergeFrom([0, 0], [1, 0])
  const merged = (...blocks) =>
    doc(table(row(td({ rowspan: 2 }, ...blocks), cell("bb")), row(cell("dd"))))

  it("takes in a block that a peer adds to the lower", () => {
    const add = (peer) => at("cc", splitBlock)(peer).type("new")
    apart(SQUARE, merge, add, merged(p("aa"), p("cc"), p("new")))
  })

  it("takes in a peer's change of type", () => {
    const retype = at("cc", setBlockType(nodes.heading, { level: 2 }))
    apart(SQUARE, merge, retype, merged(p("aa"), h2("cc")))
  })
})

describe("undo", () => {
  /** I edit, a peer who has seen that edits, and I undo. */
  const undone = (start, mine, theirs, expected) =>
    play(start, [[0, mine], SYNC, [1, theirs], SYNC, UNDO], expected)

  const pasteInto = (text) => (peer) => {
    const paste = cut(peer.over(text))
    paste(peer.select(firstEmpty(peer)))
  }

  it.each([
    ["table", grid("_ _"), grid("words _")],
    ["list", list(""), list("words")],
  ])("keeps a %s that a peer has moved older text into", (_, empty, filled) =>
    undone(
      doc("one", "old words"),
      insert(5, empty),
      pasteInto("words"),
      doc("one", filled, "old "),
    ),
  )

  it("takes back a split whose second half a peer has deleted and restored", () =>
    undone(
      THREE,
      at("alpha", splitBlock),
      (peer) =>
        peer
          .over(" beta")
          .edit((tr) => tr.deleteSelection())
          .run(undo),
      THREE,
    ))

  it("of a move takes along what a peer wrote in the place of the last word", () =>
    undone(
      THREE,
      move("alpha"),
      (peer) => peer.over("beta").type("NEW"),
      doc("one", "alpha NEW", "three"),
    ))

  it("of a move takes along a child that a peer gave the item", () =>
    undone(
      doc(list("aa", "a long item", "cc")),
      at("cc", moveItem(-1)),
      (peer) => addItem("cc", "kid")(peer).run(sinkListItem(nodes.list_item)),
      doc(list("aa", "a long item", li(p("cc"), list("kid")))),
    ))

  it.each([
    [" beta", doc("one", "alpha", LAST, " beta")],
    ["alpha", doc("one", " beta", LAST, "alpha")],
  ])("of a split joins nothing once a peer has moved “%s” away", (half, expected) =>
    undone(doc("one", "alpha beta", LAST), at("alpha", splitBlock), move(half), expected),
  )

  it("of a move leaves an item where a peer has taken it", () =>
    undone(
      doc("one", list("milk", "eggs", "bread"), LAST),
      move("milk"),
      (peer) => moveBlock(peer, "eggs", 0, 2),
      doc(ol(li(p("eggs"))), "one", list("milk", "bread"), LAST),
    ))

  it("of a join splits the block where a peer has moved it", () =>
    undone(
      doc("one", "alpha", "beta", "three and more"),
      join("beta"),
      move("alpha"),
      doc("one", "three and more", "alpha", "beta"),
    ))

  it("puts a last item back in the list that a peer has moved", () =>
    undone(
      doc("one", list("aa", "bb", "cc"), "three and more"),
      remove("cc", 2),
      move("aa"),
      doc("one", "three and more", list("aa", "bb", "cc")),
    ))

  it.each([
    ["block", THREE, remove("alpha", 1), "beta", doc("one", "alpha beta!", "three")],
    ["row", SQUARE, at("cc", tables.deleteRow), "dd", doc(grid("aa bb", "cc dd!"))],
    ["column", SQUARE, at("cc", tables.deleteColumn), "cc", doc(grid("aa bb", "cc! dd"))],
  ])(
    "puts a %s back with what a peer typed at its end meanwhile",
    (_, start, edit, last, expected) =>
      play(start, [[0, edit], [1, type(last, "!")], SYNC, UNDO], expected),
  )

  it("leaves the caret in the text that a peer has moved", () => {
    const [me, peer] = peersOn(THREE, { adapter: richAdapter })
    moveBlock(peer.pull(me.after("alpha").type("abc")), "alpha")
    me.pull(peer).run(undo).type("!")
    converge([me, peer], doc("one", "three", "alpha! beta"))
  })
})

it("carries a batch over to text that another editor on the same handle has moved", async () => {
  const [typist] = peersOn(THREE, { adapter: richAdapter, batchMs: 1e6 }, 1)
  const mover = new Peer(typist.handle, { adapter: richAdapter })
  flush(typist.after("three").type(" and more").view)
  typist.after("alpha").type(" NEW")
  moveBlock(mover, "alpha")
  await promisesSettled()
  for (const peer of [typist, mover])
    assertSameDoc(peer.doc, doc("one", "three and more", "alpha NEW beta"))
})

it("comes to rest where two peers move text into each other's, and their changes keep crossing", () => {
  const peers = peersOn(doc("first one here", "second two there", LAST), { adapter: richAdapter })
  const drag = (peer, text, into) =>
    peer.over(text).edit((tr) => {
      const to = peer.find(into)
      return tr.deleteSelection().insertText(text, tr.mapping.map(to))
    })
  drag(peers[0], "first one here", "two")
  drag(peers[1], "second two there", "one")
  for (let round = 0; round < 6; round++) {
    const stored = peers.map(({ handle }) => A.clone(handle.doc()))
    peers.forEach(({ handle }, index) => handle.update((own) => A.merge(own, stored[1 - index])))
  }
  expect(peers[0].heads).toEqual(peers[1].heads)
  const letters = (text) => [...text].sort().join("")
  expect(letters(peers[0].doc.textContent)).toBe(letters(`first one heresecond two there${LAST}`))
})

it("leaves typing at the end of a block that a peer deletes and puts back meanwhile", () =>
  play(
    THREE,
    [[0, remove("alpha", 1)], UNDO, [1, type("beta", "!")]],
    doc("one", "alpha beta!", "three"),
  ))
