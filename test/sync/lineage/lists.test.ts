import { redo } from "prosemirror-history"
import { sinkListItem } from "prosemirror-schema-list"
import { pmNodeToSpans } from "spantree"
import { moveItem } from "spantree/editing"
import { describe, expect, it } from "vitest"
import { converge } from "../../support/laws.js"
import { around, moveBlock } from "../../support/moves.js"
import { handleOn } from "../../support/peer.js"
import {
  addItem,
  apart,
  at,
  doc,
  insert,
  list,
  move,
  play,
  remove,
  SYNC,
  UNDO,
} from "../../support/scenes.js"
import { richAdapter, richBuilders } from "../../support/schemas.js"
import { docWith } from "../../support/stored.js"
import { TiptapPeer } from "../../support/tiptap.js"

const { p, ol, li, callout, schema } = richBuilders
const LAST = "the last block, and longer than all the rest"
const from = (order, ...items) => ol({ order }, ...items.map((text) => li(p(text))))
const set = (text, depth, name, value) => (peer) =>
  peer.edit((tr) => tr.setNodeAttribute(around(peer, text, depth).from, name, value))
const startAt = (order) => set("bbbb", 1, "order", order)
const [up, down] = [-1, 1].map((direction) => (text) => at(text, moveItem(direction)))
const toTop = (text) => (peer) => moveBlock(peer, text, 1, 2)
const indent = (text) => at(text, sinkListItem(schema.nodes.list_item))

describe.each([
  [3, 7],
  [1, 7],
  [3, 1],
])("a list's start, changed from %i to %i,", (old, fresh) => {
  const start = doc(from(old, "aa", "bbbb", "cc"), LAST)
  const MOVES = [
    ["moves the first item down", down("aa"), ["bbbb", "aa", "cc"]],
    ["moves the last item to the top", toTop("cc"), ["cc", "aa", "bbbb"]],
  ]

  it.each(MOVES)("holds if a peer %s meanwhile", (_, edit, items) =>
    apart(start, startAt(fresh), edit, doc(from(fresh, ...items), LAST)),
  )

  it("holds if a peer moves the whole list", () =>
    apart(start, startAt(fresh), move("aa"), doc(LAST, from(fresh, "aa", "bbbb", "cc"))))

  it.each(MOVES)("can be undone and redone after a peer %s", (_, edit, items) => {
    const steps = [[0, startAt(fresh)], SYNC, [1, edit], SYNC, UNDO]
    play(start, steps, doc(from(old, ...items), LAST))
    play(start, [...steps, [0, (peer) => peer.run(redo)]], doc(from(fresh, ...items), LAST))
  })

  it.each([
    ...MOVES,
    ["deletes the first item", remove("aa", 2)],
    ["adds a first item", insert(1, li(p("new")))],
  ])("outlasts the undo of a peer who %s before", (_, edit) =>
    play(
      start,
      [[0, edit], SYNC, [1, startAt(fresh)], SYNC, UNDO],
      doc(from(fresh, "aa", "bbbb", "cc"), LAST),
    ),
  )
})

describe("a list's start", () => {
  const start = doc(from(3, "aa", "bbbb", "cc"), LAST)

  it("stays with the list that its first item has left", () =>
    apart(
      start,
      startAt(7),
      (peer) => moveBlock(peer, "aa", undefined, 2),
      doc(from(7, "bbbb", "cc"), LAST, from(1, "aa")),
    ))

  it("outlasts two peers' moves of different items", () =>
    apart(start, down("aa"), up("cc"), doc(from(3, "cc", "bbbb", "aa"), LAST)))

  it("is the mover's if they have set it too", () =>
    apart(
      start,
      startAt(7),
      (peer) => startAt(9)(down("aa")(peer)),
      doc(from(9, "bbbb", "aa", "cc"), LAST),
    ))

  it("does not pass to a like list that stood right after the moved one", () =>
    apart(
      doc(from(1, "aa", "bbbb"), from(1, "twin"), LAST),
      startAt(7),
      move("aa"),
      doc(from(1, "twin"), LAST, from(7, "aa", "bbbb")),
    ))

  it("follows a move in a nested list", () =>
    apart(
      doc(list(li(p("x"), from(3, "aa", "bbbb")))),
      set("aa", 3, "order", 7),
      down("aa"),
      doc(list(li(p("x"), from(7, "bbbb", "aa")))),
    ))

  it("follows a move in Tiptap", () => {
    const stored = docWith(pmNodeToSpans(richAdapter, start))
    const peers = [0, 1].map(() => new TiptapPeer(handleOn(stored)))
    peers[0].after("aa").editor.commands.updateAttributes("orderedList", { start: 7 })
    down("aa")(peers[1])
    const { attrs, textContent } = converge(peers).firstChild
    expect([attrs.start, textContent]).toEqual([7, "bbbbaacc"])
  })
})

it("keeps a change to a container that has a marker when its first block moves", () =>
  apart(
    doc(callout(p("aa"), p("bbbb"))),
    set("aa", 1, "tone", "warn"),
    (peer) => moveBlock(peer, "aa", around(peer, "bbbb", 2).to, 2),
    doc(callout({ tone: "warn" }, p("bbbb"), p("aa"))),
  ))

describe("indenting an item", () => {
  it.each([
    ["it is moved to the top", list("a long item", "bb"), up("bb"), list("bb", "a long item")],
    ["the item above is moved down", list("aa", "bb, long"), down("aa"), list("bb, long", "aa")],
    [
      "it is moved to the top with its children",
      list("a very, very long item", li(p("bb"), list("k1", "k2"))),
      up("bb"),
      list(li(p("bb"), list("k1", "k2")), "a very, very long item"),
    ],
    [
      "it is moved to the top of a nested list",
      list(li(p("x"), list("a long item", "bb"))),
      up("bb"),
      list(li(p("x"), list("bb", "a long item"))),
    ],
  ])("is given up if %s", (_, before, edit, after) =>
    apart(doc(before), indent("bb"), edit, doc(after)),
  )

  it("holds if it is moved under another item", () =>
    apart(
      doc(list("aa", "a long item", "bb")),
      indent("bb"),
      up("bb"),
      doc(list(li(p("aa"), list("bb")), "a long item")),
    ))

  it("holds for a new one in a list that is moved whole", () =>
    apart(
      doc(list("aa"), LAST),
      (peer) => indent("kid")(addItem("aa", "kid")(peer)),
      move("aa"),
      doc(LAST, list(li(p("aa"), list("kid")))),
    ))
})
