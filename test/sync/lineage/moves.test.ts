import * as A from "@automerge/automerge"
import { setBlockType, splitBlock, toggleMark, wrapIn } from "prosemirror-commands"
import { undo } from "prosemirror-history"
import { NodeSelection } from "prosemirror-state"
import { flush, readField, updateField } from "spantree"
import { updateFieldFromMarkdown } from "spantree/markdown"
import { describe, expect, it } from "vitest"
import { assertQuiet, assertSameDoc, converge } from "../../support/laws.js"
import { around, cut, moveBlock } from "../../support/moves.js"
import { peersOn } from "../../support/peer.js"
import { richAdapter, richBuilders } from "../../support/schemas.js"
import { block, ORIGIN, PATH } from "../../support/stored.js"

const { doc, p, h1, ul, li, quote, strong, img, hr, schema, task_list, task_item } = richBuilders
const options = { adapter: richAdapter }
const start = (count = 2, more = {}) =>
  peersOn(doc(p("one"), p("alpha beta"), p("three and more")), { ...options, ...more }, count)
const moved = (...blocks) => doc(p("one"), p("three and more"), ...blocks)
const remove = (peer, text) => peer.over(text).edit((tr) => tr.deleteSelection())

const MOVES = {
  "a delete and an insert": (peer) => moveBlock(peer, "alpha"),
  "a drag": (peer) => {
    const { from } = around(peer, "alpha")
    const slice = peer.selectNode(from).state.selection.content()
    peer.edit((tr) => {
      const end = tr.deleteSelection().doc.content.size
      return tr.replaceRange(end, end, slice).setMeta("uiEvent", "drop")
    })
  },
  "a cut and a paste": (peer) => {
    const paste = cut(peer.selectNode(around(peer, "alpha").from))
    paste(peer.after("more"))
  },
  "new content, in another order": (peer) =>
    peer.edit((tr) => tr.replaceWith(0, tr.doc.content.size, moved(p("alpha beta")).content)),
  updateField: (peer) =>
    peer.script((draft) => updateField(richAdapter, draft, PATH, moved(p("alpha beta")))),
  "updateField, late in a change": (peer) =>
    peer.script((draft) => {
      draft.title = "t"
      updateField(richAdapter, draft, PATH, moved(p("alpha beta")))
    }),
  "a Markdown update": (peer) =>
    peer.script((draft) =>
      updateFieldFromMarkdown(richAdapter, draft, PATH, "one\n\nthree and more\n\nalpha beta"),
    ),
}

const EDITS = {
  types: [(peer) => peer.after("alpha").type(" NEW"), p("alpha NEW beta")],
  "types at both ends": [
    (peer) => peer.before("alpha").type("<").after("beta").type(">"),
    p("<alpha beta>"),
  ],
  deletes: [(peer) => remove(peer, "alpha "), p("beta")],
  "replaces a word": [(peer) => peer.over("beta").type("gamma"), p("alpha gamma")],
  bolds: [
    (peer) => peer.over("beta").run(toggleMark(schema.marks.strong)),
    p("alpha ", strong("beta")),
  ],
  splits: [(peer) => peer.after("alpha").run(splitBlock).type("!"), p("alpha"), p("! beta")],
  retypes: [
    (peer) => peer.after("alpha").run(setBlockType(schema.nodes.heading)),
    h1("alpha beta"),
  ],
  quotes: [
    (peer) => peer.after("alpha").run(wrapIn(schema.nodes.blockquote)),
    quote(p("alpha beta")),
  ],
  aligns: [
    (peer) => peer.edit((tr) => tr.setNodeAttribute(around(peer, "alpha").from, "align", "right")),
    p({ align: "right" }, "alpha beta"),
  ],
  "moves it too": [(peer) => moveBlock(peer, "alpha"), p("alpha beta")],
  "types and then moves it too": [
    (peer) => moveBlock(peer.after("alpha").type("1").after("beta").type("2"), "alpha"),
    p("alpha1 beta2"),
  ],
  "moves it too, and then edits it": [
    (peer) => remove(moveBlock(peer, "alpha").after("beta").type("!"), "alpha "),
    p("beta!"),
  ],
}

describe.each(Object.entries(MOVES))("a block that is moved by %s", (_, move) => {
  it.each(Object.entries(EDITS))("has the edit of a peer who %s apart", (_, [edit, ...blocks]) => {
    for (const order of [1, -1]) {
      const peers = start()
      const [mover, other] = order > 0 ? peers : peers.toReversed()
      move(mover)
      edit(other)
      converge(peers, moved(...blocks))
    }
  })
})

it("is finished by the editor that typed, in one change, and by nobody else", () => {
  const [mover, typist, reader] = start(3)
  moveBlock(mover, "alpha")
  typist.after("alpha").type(" NEW")
  assertQuiet(reader, () => reader.pull(typist).pull(mover))
  assertQuiet(mover, () => mover.pull(typist))
  expect(typist.cost(() => typist.pull(mover)).changes).toBe(2)
  converge([mover, typist, reader], moved(p("alpha NEW beta")))
})

it("tells the handle of the change that carries over an editor's only edit, made at past heads", () => {
  const [mover, typist] = start(2, { batchMs: 1e6 })
  moveBlock(mover, "alpha")
  flush(mover.view)
  flush(typist.after("alpha").type(" NEW").pull(mover).view)
  expect(typist.handle.doc().text).toMatch(/alpha NEW beta$/)
  assertSameDoc(typist.doc, moved(p("alpha NEW beta")))
})

it("follows a block through many moves that it never saw", () => {
  const [mover, typist] = start()
  for (let count = 0; count < 30; count++) moveBlock(mover, "alpha", count % 2 ? undefined : 0)
  remove(typist.after("alpha").type(" NEW"), "beta")
  converge([mover, typist], moved(p("alpha NEW ")))
})

it("keeps a batch that a move arrives in", () => {
  const [mover, typist] = start(2, { batchMs: 1e6 })
  flush(moveBlock(mover, "alpha").view)
  flush(typist.after("alpha").type(" NEW").pull(mover).view)
  converge([mover, typist], moved(p("alpha NEW beta")))
})

it("carries typing over a cut that is pasted only later, and the caret with it", () => {
  const [mover, typist] = start()
  const paste = cut(mover.selectNode(around(mover, "alpha").from))
  typist.after("alpha").type(" N").pull(mover).type("EW")
  typist.pull(paste(mover.pull(typist).after("more"))).type("!")
  converge([mover, typist], moved(p("alpha NEW! beta")))
})

it("takes only the first paste of a cut for a move", () => {
  const [mover, typist] = start()
  const paste = cut(mover.over("alpha"))
  paste(paste(mover.after("one")).after("more"))
  typist.after("al").type("!")
  converge([mover, typist], doc(p("oneal!pha"), p(" beta"), p("three and morealpha")))
})

it("does not do again what the mover had seen and changed back", () => {
  const [mover, other] = start()
  other.over("beta").run(toggleMark(schema.marks.strong))
  moveBlock(mover.pull(other).over("beta").run(toggleMark(schema.marks.strong)), "alpha")
  assertQuiet(other, () => other.pull(mover))
  converge([mover, other], moved(p("alpha beta")))
})

it("moves the first block, which has no marker, with what was typed at its ends", () => {
  const peers = peersOn(["one", block("paragraph"), "two"], options)
  moveBlock(peers[0], "one")
  peers[1].before("one").type("(").after("one").type(")")
  converge(peers, doc(p("two"), p("(one)")))
})

it.each([
  [
    "the end of the block before",
    undefined,
    (peer) => peer.after("b").type("12"),
    doc(p("b12"), p("a")),
  ],
  ["the start of the field", 0, (peer) => peer.before("a").type("12"), doc(p("b"), p("12a"))],
])("keeps typing at %s out of a block that is moved there", (_, pos, type, expected) => {
  for (const order of [1, -1]) {
    const peers = peersOn(["a", block("paragraph"), "b"], options)
    const [mover, typist] = order > 0 ? peers : peers.toReversed()
    moveBlock(mover, pos === 0 ? "b" : "a", pos)
    type(typist)
    converge(peers, expected)
  }
})

it("leaves one block of two moves to different places, with a third peer's typing", () => {
  for (const order of [1, -1]) {
    const peers = start(3)
    const [a, b] = order > 0 ? peers : [peers[1], peers[0]]
    moveBlock(a, "alpha")
    moveBlock(b, "alpha", 0)
    peers[2].pull(a).after("alpha").type("!")
    const texts = converge(peers).content.content.map((node) => node.textContent)
    expect(texts.sort()).toEqual(["alpha! beta", "one", "three and more"])
  }
})

it.each([
  ["a rule", hr()],
  ["an empty heading", h1()],
  ["an image", p(img())],
])("leaves one of %s that both move", (_, node) => {
  const peers = peersOn(doc(p("a"), node, p("b")), options)
  for (const peer of peers)
    peer.edit((tr) => tr.delete(3, 3 + node.nodeSize).insert(tr.doc.content.size, node))
  converge(peers, doc(p("a"), p("b"), node))
})

it("ticks a task that was moved up", () => {
  const tasks = (...items) => doc(task_list(...items), p("end"))
  const [first, second] = [task_item(p("first")), task_item(p("second"))]
  for (const move of [
    (peer) => moveBlock(peer, "second", 1, 2),
    (peer) =>
      peer.edit((tr) => tr.replaceWith(0, tr.doc.content.size, tasks(second, first).content)),
  ])
    for (const name of ["first", "second"]) {
      const peers = peersOn(tasks(first, second), options)
      move(peers[0])
      peers[1].edit((tr) => tr.setNodeAttribute(around(peers[1], name, 2).from, "checked", true))
      const item = (text) => task_item({ checked: text === name }, p(text))
      converge(peers, tasks(item("second"), item("first")))
    }
})

it("splits a paragraph inside the item that it was moved into", () => {
  const peers = peersOn(doc(ul(li(p("item"))), p("alpha beta"), p("end")), options)
  moveBlock(peers[0], "alpha", around(peers[0], "item", 3).to)
  peers[1].after("alpha").run(splitBlock)
  converge(peers, doc(ul(li(p("item"), p("alpha"), p(" beta"))), p("end")))
})

it("follows a block that a Markdown update both moves and edits", () => {
  const peers = peersOn(doc(p("a b c d e f"), p("the long block that stays"), p("end")), options)
  const source = "the long block that stays\n\nend\n\na b c d e g"
  peers[0].script((draft) => updateFieldFromMarkdown(richAdapter, draft, PATH, source))
  peers[1].after("a b").type("!")
  converge(peers, doc(p("the long block that stays"), p("end"), p("a b! c d e g")))
})

it("keeps the unknown attributes of a block that fresh nodes move", () => {
  const parts = [block("paragraph", { "__ext__acme.id": 7 }), "a", block("paragraph"), "longer"]
  const [me] = peersOn(parts, options, 1)
  me.script((draft) => updateField(richAdapter, draft, PATH, doc(p("longer"), p("a"))))
  expect(me.spans.at(-2).value.attrs).toEqual({ "__ext__acme.id": 7 })
})

it("keeps text that replaces the same words in its own place when a peer deletes other ones", () => {
  const peers = start()
  peers[0].over("alpha beta").edit((tr) => tr.insertText("alpha gamma"))
  remove(peers[1], "alpha beta")
  expect(converge(peers).child(1).textContent).toBe("alpha gamma")
})

describe("a selection", () => {
  it.each(Object.entries(MOVES))("follows %s", (_, move) => {
    const [mover, caret, range] = start(3)
    caret.after("alpha")
    range.over("beta")
    move(mover)
    converge([mover, caret, range])
    expect(caret.state.selection.head).toBe(caret.find("alpha") + 5)
    const { from, to } = range.state.selection
    expect([from, range.doc.textBetween(from, to)]).toEqual([range.find("beta"), "beta"])
  })

  it("of a node follows it", () => {
    const [mover, other] = start()
    other.selectNode(around(other, "alpha").from).pull(moveBlock(mover, "alpha"))
    expect(other.state.selection).toBeInstanceOf(NodeSelection)
    expect(other.state.selection.node.textContent).toBe("alpha beta")
  })

  it("stays where the user has put it since the cut", () => {
    const [mover, other] = start()
    const paste = cut(mover.selectNode(around(mover, "alpha").from))
    other
      .after("alpha")
      .pull(mover)
      .before("one")
      .pull(paste(mover.after("more")))
    expect(other.state.selection.head).toBe(1)
  })
})

it("shows nothing of where text came from, and passes over a record that is malformed", () => {
  const [mover, other] = start()
  other.after("alpha").type("!")
  moveBlock(mover, "alpha").run(undo)
  const range = { start: 1, end: 3, expand: "none" }
  const moves = [{ heads: ["0".repeat(64)], at: 1, actors: ["ff"], runs: [[9, 0, 2, 2]] }, 7, {}]
  for (const value of ["{", 5, JSON.stringify({ moves, more: [["1".repeat(64)], 3] })])
    other.pull(mover.script((draft) => A.mark(draft, PATH, range, `${ORIGIN}x`, value)))
  const expected = doc(p("one"), p("alpha! beta"), p("three and more"))
  converge([mover, other], expected)
  assertSameDoc(readField(richAdapter, mover.handle.doc(), PATH), expected)
})
