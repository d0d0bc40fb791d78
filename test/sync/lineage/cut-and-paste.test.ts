import { setBlockType, splitBlock, toggleMark } from "prosemirror-commands"
import { redo } from "prosemirror-history"
import { describe, it } from "vitest"
import { around, cut } from "../../support/moves.js"
import {
  addItem,
  apart,
  at,
  doc,
  grid,
  list,
  play,
  SYNC,
  type,
  UNDO,
} from "../../support/scenes.js"
import { richBuilders } from "../../support/schemas.js"

// A cut and its paste are undone one after the other, and still take peers' edits back as a move does.

const { p, h2, hr, li, strong, schema } = richBuilders
const REDO = [0, (peer) => peer.run(redo)]

const cutText = (first, last = first) => [
  0,
  (peer) => (peer.paste = cut(peer.select(peer.find(first), peer.find(last) + last.length))),
]
const cutNode = (text, depth) => [
  0,
  (peer) => (peer.paste = cut(peer.selectNode(around(peer, text, depth).from))),
]
const pasteAfter = (text) => [0, (peer) => peer.paste(text ? peer.after(text) : peer)]

const THREE = doc("first", "alpha beta", "last")
const BLOCK = [cutNode("alpha"), pasteAfter("last")]

describe.each([
  ["at once", []],
  ["with an exchange after each", [SYNC]],
])("undone %s", (_, pause) => {
  const times = (count, step) =>
    Array(count)
      .fill([step, ...pause])
      .flat()

  it.each([
    [
      "words",
      THREE,
      [cutText("alpha "), pasteAfter("last")],
      type("al", "!"),
      doc("first", "al!pha beta", "last"),
      doc("first", "beta", "lastal!pha "),
    ],
    [
      "a block",
      THREE,
      BLOCK,
      type("al", "!"),
      doc("first", "al!pha beta", "last"),
      doc("first", "last", "al!pha beta"),
    ],
    [
      "a block with typing at its end",
      THREE,
      BLOCK,
      type("beta", "!"),
      doc("first", "alpha beta!", "last"),
      doc("first", "last", "alpha beta!"),
    ],
    [
      "two blocks, after Enter",
      THREE,
      [cutText("first", "beta"), [0, at("last", splitBlock)], pasteAfter()],
      (peer) => type("al", "!")(type("fi", "?")(peer)),
      doc("fi?rst", "al!pha beta", "last"),
      doc("", "last", "fi?rst", "al!pha beta"),
    ],
    [
      "a table",
      doc("first", grid("aa bb", "cc dd"), "last"),
      [cutNode("aa"), pasteAfter("last")],
      type("bb", "!"),
      doc("first", grid("aa bb!", "cc dd"), "last"),
      doc("first", "last", grid("aa bb!", "cc dd")),
    ],
    [
      "an item with a new child",
      doc(list("milk", li(p("eggs"), list("brown")), "bread")),
      [cutNode("eggs", 2), pasteAfter("bread")],
      addItem("brown", "NEW"),
      doc(list("milk", li(p("eggs"), list("brown", "NEW")), "bread")),
      doc(list("milk", "bread", li(p("eggs"), list("brown", "NEW")))),
    ],
  ])("a cut and paste of %s takes a peer's writing along", (_, start, mine, edit, back, again) => {
    const undone = [...mine, SYNC, [1, edit], SYNC, ...times(mine.length, UNDO)]
    const redone = [...undone, ...times(mine.length, REDO)]
    play(start, undone, back)
    play(start, redone, again)
    play(start, [...redone, ...times(mine.length, UNDO)], back)
  })

  it.each([
    [
      "mark",
      (peer) => peer.over("beta").run(toggleMark(schema.marks.strong)),
      p("alpha ", strong("beta")),
    ],
    ["deletion", (peer) => peer.over("alpha ").edit((tr) => tr.deleteSelection()), p("beta")],
    ["type", at("beta", setBlockType(schema.nodes.heading, { level: 2 })), h2("alpha beta")],
  ])("a cut and paste keeps a peer's %s", (_, edit, block) =>
    play(THREE, [...BLOCK, SYNC, [1, edit], SYNC, ...times(2, UNDO)], doc("first", block, "last")),
  )
})

it("keeps the order of a peer's typing that goes on while the cut and the paste are undone", () =>
  play(
    THREE,
    [...BLOCK, SYNC, [1, type("al", "1")], SYNC, UNDO, [1, type("al1", "2")], UNDO],
    doc("first", "al12pha beta", "last"),
  ))

it("redoes a paste of plain text without the marks that the cut text had", () => {
  const plain = [0, (peer) => peer.after("z").view.pasteText("bold", new Event("paste"))]
  const steps = [cutText("bold"), plain, UNDO, UNDO, REDO, REDO]
  play(doc(p("a ", strong("bold"), " b"), "z"), steps, doc("a  b", "zbold"))
})

it("takes a rule that is pasted into a paragraph for the one that was cut", () =>
  apart(
    doc("one", hr(), "two", "abcd"),
    (peer) => cut(peer.selectNode(5))(peer.after("ab")),
    (peer) => peer.edit((tr) => tr.delete(5, 6)),
    doc("one", "two", "ab", "cd"),
  ))
