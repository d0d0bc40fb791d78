import * as A from "@automerge/automerge"
import { baseKeymap } from "prosemirror-commands"
import { keymap } from "prosemirror-keymap"
import { addRowAfter } from "prosemirror-tables"
import { editField, inspectField, readField, settleField, updateField } from "spantree"
import {
  editingPlugins,
  moveBlock as swapBlock,
  moveItem,
  moveRow,
  setContent,
} from "spantree/editing"
import { describe, expect, it } from "vitest"
import { toldFrom } from "../../../src/translate/diff/told-moves.js"
import { press } from "../../support/keys.js"
import { assertSameDoc, converge } from "../../support/laws.js"
import { around, cut } from "../../support/moves.js"
import { handleOn, Peer, peersOn } from "../../support/peer.js"
import * as scenes from "../../support/scenes.js"
import { richAdapter as adapter, richBuilders } from "../../support/schemas.js"
import { PATH } from "../../support/stored.js"
import { WorkerPeer } from "../../support/worker.js"

// Whatever makes an edit, all parts agree on what it moved.

const { addItem, apart, at, doc, fill, grid, list, move, type } = scenes
const { p, h1, li, strong, task_list, task_item, schema } = richBuilders

const repeat = (count, edit) => (peer) => {
  for (let done = 0; done < count; done++) edit(peer)
}
const content = (node) => (peer) => peer.run(setContent(adapter, node))
const update = (node) => (peer) => peer.script((draft) => updateField(adapter, draft, PATH, node))

describe("a command says what it moves", () => {
  const start = doc(list("a", "b", "c", "a long item"))
  const thrice = repeat(3, at("long", moveItem(-1)))
  const expected = doc(list("a long item", "a", "new", "b", "c"))

  it("so the shorter items that one passes stay where they are", () =>
    apart(start, thrice, addItem("a", "new"), expected))

  it("also through a worker", async () => {
    const [first, peer] = peersOn(start, { adapter })
    first.view.destroy()
    const me = await WorkerPeer.create(first.handle, { adapter })
    thrice(me)
    await me.drain()
    addItem("a", "new")(peer).pull(me)
    assertSameDoc(peer.doc, expected)
    me.close()
  })

  it("so two writers' moves past each other both hold", () =>
    apart(
      doc("Alpha", "Beta", "Gamma", "Delta"),
      repeat(3, at("Alpha", swapBlock(1))),
      repeat(3, at("Delta", swapBlock(-1))),
      doc("Delta", "Beta", "Gamma", "Alpha"),
    ))

  it("of two lines with the same text", () =>
    apart(
      doc("same", "same", "end"),
      (peer) => peer.select(2).run(swapBlock(1)),
      (peer) => peer.select(5).type("!"),
      doc("same", "same!", "end"),
    ))
})

describe("a remote transaction says what it moves", () => {
  /** What the transactions that show a peer's edit have told, as the text and the place of each stretch. */
  function toldOf(start, edit) {
    const told = []
    const dispatchTransaction = function (tr) {
      for (const { from, to, size } of toldFrom(tr.steps[0] ?? {})?.moved ?? [])
        told.push([me.doc.textBetween(from, from + size, "/"), from, to])
      this.updateState(this.state.apply(tr))
    }
    const [peer, me] = peersOn(start, [{ adapter }, { adapter, props: { dispatchTransaction } }])
    edit(peer)
    return Promise.resolve().then(() => (me.pull(peer), told))
  }

  it("of two lines with the same text", async () => {
    const start = doc("top", "same", "same", "end")
    const drag = (from) => (peer) =>
      peer.edit((tr) => tr.insert(22, tr.doc.nodeAt(from)).delete(from, from + 6))
    expect(await toldOf(start, drag(5))).toEqual([["same", 5, 16]])
    expect(await toldOf(start, drag(11))).toEqual([["same", 11, 16]])
  })

  it("and not text that is deleted here and typed there", async () => {
    const retype = (peer) =>
      peer
        .over("two")
        .edit((tr) => tr.deleteSelection())
        .after("one")
        .type("two")
    expect(await toldOf(doc("one", "a two"), retype)).toEqual([])
  })

  it("of a row, which keeps its stored text", async () => {
    const told = await toldOf(doc(grid("a b", "c d")), at("c", moveRow(-1)))
    expect([["a/b"], ["c/d"]]).toContainEqual(told.map(([text]) => text))
  })
})

it("stores a join that setContent makes as a join, and no move", () => {
  const [peer] = peersOn(doc(list("an item"), "ok"), { adapter })
  expect(peer.cost(content(doc(list("an item ok")))).ops).toBe(2)
})

it("does not guess at a move where new content has told that there is none", () =>
  apart(
    doc("cats dog"),
    content(doc("cat dogs")),
    (peer) => peer.select(4, 5).edit((tr) => tr.deleteSelection()),
    doc("cat dogs"),
  ))

describe("setContent with a base", () => {
  const START = ["one cat", "two", "three"]
  const erase = (text) => (peer) => peer.over(text).edit((tr) => tr.deleteSelection())

  it.each([
    [
      "edits a block that the user has moved",
      START,
      (peer) => type("two", "!")(move("one")(peer)),
      ["one big cat", "two", "three"],
      ["two!", "three", "one big cat"],
    ],
    ["deletes in one", START, move("one"), ["one", "two", "three"], ["two", "three", "one"]],
    ["deletes one", START, move("one"), ["two", "three"], ["two", "three"]],
    [
      "formats and retypes one",
      START,
      move("one"),
      [h1("one ", strong("cat")), "two", "three"],
      ["two", "three", h1("one ", strong("cat"))],
    ],
    [
      "moves a block that the user has typed in",
      START,
      type("one", " big"),
      ["two", "three", "one cat"],
      ["two", "three", "one big cat"],
    ],
    [
      "moves one that they have deleted in",
      ["a red fox", ...START],
      erase("red "),
      [...START, "a red fox"],
      [...START, "a fox"],
    ],
    [
      "moves one that they have moved too",
      START,
      move("one"),
      ["two", "three", "one cat"],
      ["two", "three", "one cat"],
    ],
    [
      "edits the one of two like lines that has moved",
      ["same", "the middle", "same", "the end"],
      move("same"),
      ["same!", "the middle", "same", "the end"],
      ["the middle", "same", "the end", "same!"],
    ],
    [
      "takes no word for another with the same letters",
      ["a trail", "middle", "the"],
      (peer) => type("the", " trial")(erase(" trail")(peer)),
      ["a trails", "middle", "the"],
      ["as", "middle", "the trial"],
    ],
  ])("%s", (_, start, edit, next, expected) => {
    const peers = peersOn(doc(...start), { adapter })
    const base = peers[0].doc
    edit(peers[0]).run(setContent(adapter, doc(...next), base))
    assertSameDoc(converge(peers), doc(...expected))
  })
})

describe.each([
  ["setContent", content],
  ["updateField", update],
])("%s", (_, write) => {
  const tasks = (...names) =>
    doc(
      task_list(
        ...names.map((name) => task_item({ checked: name.startsWith("x") }, p(name.slice(1)))),
      ),
    )

  it("swaps two blocks with their attributes", () =>
    apart(
      tasks("oBuy milk", "oCall the plumber today", "oPay rent"),
      write(tasks("oPay rent", "oCall the plumber today", "oBuy milk")),
      (peer) => peer.edit((tr) => tr.setNodeAttribute(1, "checked", true)),
      tasks("oPay rent", "oCall the plumber today", "xBuy milk"),
    ))

  it("removes a list's first item, and leaves the second alone", () => {
    const [start, less] = [
      doc(list("buy milk", "walk the dog", "z")),
      doc(list("walk the dog", "z")),
    ]
    apart(start, write(less), write(less), less)
    apart(start, write(less), type("the ", "big "), doc(list("walk the big dog", "z")))
  })

  it("adds a last row, which goes along with a table that a peer moves", () =>
    apart(
      doc(grid("a b", "c d"), "end"),
      write(doc(grid("a b", "c d", "e f"), "end")),
      move("a"),
      doc("end", grid("a b", "c d", "e f")),
    ))

  it("moves a block with new first words, which a peer moves too", () =>
    apart(
      doc("Price is 100", "Tickets", "Hotel"),
      write(doc("Tickets", "Hotel", "New: Price is 100")),
      move("Price"),
      doc("Tickets", "Hotel", "New: Price is 100"),
    ))

  it("replaces a number whole", () =>
    apart(
      doc("Price is 100"),
      write(doc("Price is 250")),
      (peer) => peer.over("100").edit((tr) => tr.deleteSelection()),
      doc("Price is 250"),
    ))
})

it("takes a peer's new row along with a table that is cut and pasted", () =>
  apart(
    doc("Intro", grid("aa bb", "cc dd"), "Outro"),
    (peer) => cut(peer.selectNode(around(peer, "aa").from))(peer.after("Outro")),
    (peer) => fill("j", "k")(at("dd", addRowAfter)(peer)),
    doc("Intro", "Outro", grid("aa bb", "cc dd", "j k")),
  ))

describe("a writer who leaves a nested list with Enter leaves a peer's new item in it", () => {
  const plugins = [...editingPlugins(adapter), keymap(baseKeymap)]
  const enter = (count, text) => (peer) => {
    repeat(count, (each) => press(each, "Enter"))(peer.after("pears"))
    peer.type(text)
  }
  const fruit = li(p("fruit"), list("pears", "plums"))

  it.each([
    [2, doc(list(fruit, "veg"))],
    [3, doc(list(fruit), "veg")],
  ])("pressed %i times", (count, expected) => {
    const start = doc(list(li(p("fruit"), list("pears"))))
    for (const merged of scenes.closedMerges(start, [enter(1, "plums"), enter(count, "veg")], {
      adapter,
      plugins,
    }))
      assertSameDoc(new Peer(handleOn(merged), { adapter }).doc, expected)
  })
})

it.each([undefined, schema])("refuses what is no adapter, with a code", (given) => {
  const handle = handleOn(A.from({ text: "" }))
  for (const call of [
    () => settleField(given, handle, PATH),
    () => editField(given, handle, PATH, () => {}),
    () => readField(given, handle.doc(), PATH),
    () => inspectField(given, handle.doc(), PATH),
  ])
    expect(call).toThrow(expect.objectContaining({ code: "invalid-option" }))
})
