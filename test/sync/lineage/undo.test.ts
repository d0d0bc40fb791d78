import { setBlockType, splitBlock, toggleMark } from "prosemirror-commands"
import { closeHistory, redo, undo } from "prosemirror-history"
import { wrapInList } from "prosemirror-schema-list"
import { Plugin } from "prosemirror-state"
import * as tables from "prosemirror-tables"
import { flush, pmNodeToSpans } from "spantree"
import { describe, expect, it } from "vitest"
import { assertSameDoc, converge } from "../../support/laws.js"
import { moveBlock } from "../../support/moves.js"
import { handleOn, peersOn } from "../../support/peer.js"
import { richAdapter, richBuilders } from "../../support/schemas.js"
import { docWith, embed } from "../../support/stored.js"
import { TiptapPeer } from "../../support/tiptap.js"

const { doc, p, h1, ul, li, quote, strong, table, row, td, schema } = richBuilders
const options = { adapter: richAdapter }
const remove = (peer, text) => peer.over(text).edit((tr) => closeHistory(tr).deleteSelection())
const paste = (peer, text) =>
  peer.edit((tr) => closeHistory(tr).insertText(text).setMeta("uiEvent", "paste"))
const cells = (...texts) => row(...texts.map((text) => td(text ? p(text) : p())))

/** I edit, a peer edits, and I undo and redo twice. Each time both must show what is given. */
function check([me, peer], edit, answer, undone, redone) {
  edit(me)
  answer(peer.pull(me))
  const both = converge([me, peer])
  for (let round = 0; round < 2; round++) {
    converge([me.run(undo), peer], undone)
    converge([me.run(redo), peer], redone ?? both)
  }
}

describe.each([undefined, 1e6])("with batchMs %s, undo", (batchMs) => {
  const start = (content) => peersOn(content, [{ ...options, batchMs }, options])
  const flushed = (edit) => (me) => flush((edit(me), me.view))

  it.each([
    ["a list", ul(li(p("a")), li(p("b"))), (peer) => peer.after("b").type("P"), ul(li(p("P")))],
    ["a quote", quote(p("a"), h1("b")), (peer) => peer.after("b").type("P"), quote(h1("P"))],
    [
      "a table",
      table(cells("a", "b"), cells("", "c")),
      (peer) => peer.after("b").type("P"),
      table(cells("", "P"), cells("", "")),
    ],
  ])("keeps %s that a peer wrote in", (_, node, write, left) => {
    const insert = flushed((me) => me.edit((tr) => tr.insert(3, node)))
    check(start(doc(p("x"), p("y"))), insert, write, doc(p("x"), left, p("y")))
  })

  it("keeps a list that split a paragraph apart from its second half", () => {
    const insert = flushed((me) => me.edit((tr) => tr.replaceSelectionWith(ul(li(p("a"))))))
    const write = (peer) => peer.after("a").type("P")
    check(start(doc(p("x<a>y"))), insert, write, doc(p("x"), ul(li(p("P"))), p("y")))
  })

  it("keeps a table that took the place of an empty paragraph", () => {
    const insert = flushed((me) => me.edit((tr) => tr.replaceWith(3, 5, table(cells("", "b")))))
    const write = (peer) => peer.select(7).type("P")
    check(
      start(doc(p("x"), p(), p("y"))),
      insert,
      write,
      doc(p("x"), table(cells("P", "")), p("y")),
    )
  })

  it("keeps a row that a peer wrote in, and takes one back that they left alone", () => {
    const content = doc(table(cells("a<a>", "b")), p("y"))
    const add = flushed((me) => me.run(tables.addRowAfter))
    const fill = (peer) => peer.select(peer.find("b") + 7).type("P")
    check(start(content), add, fill, doc(table(cells("a", "b"), cells("P", "")), p("y")))
    check(
      start(content),
      add,
      (peer) => peer.after("b").type("P"),
      doc(table(cells("a", "bP")), p("y")),
    )
  })

  it("spares typing inside a paste, and redo restores the rest around it", () => {
    const write = (peer) => peer.after("pasted").type(" PEER")
    check(
      start(doc(p("x<a>"))),
      flushed((me) => paste(me, " pasted words")),
      write,
      doc(p("x PEER")),
    )
  })

  it("takes back only the word that new content changed", () => {
    const swap = flushed((me) =>
      me.edit((tr) => tr.replaceWith(0, tr.doc.content.size, [p("one 2"), p("three four")])),
    )
    const write = (peer) =>
      remove(peer.after("three").type("!"), " four")
        .over("one")
        .run(toggleMark(schema.marks.strong))
    check(
      start(doc(p("one two"), p("three four"))),
      swap,
      write,
      doc(p(strong("one"), " two"), p("three!")),
    )
  })

  it("joins what Enter split, with the peer's typing", () => {
    const write = (peer) => peer.before("y").type("1").after("y").type("2")
    check(
      start(doc(p("x<a>y"))),
      flushed((me) => me.run(splitBlock)),
      write,
      doc(p("x1y2")),
    )
  })

  it("takes a mark off what a peer typed inside it", () => {
    const bold = flushed((me) => me.over("abc").run(toggleMark(schema.marks.strong)))
    check(start(doc(p("abc d"))), bold, (peer) => peer.after("a").type("P"), doc(p("aPbc d")))
  })

  it("leaves a type that a peer set after mine", () => {
    const retype = (level) => (peer) =>
      peer.after("b").run(setBlockType(schema.nodes.heading, { level }))
    const [me, peer] = start(doc(p("a"), h1("b")))
    flushed(retype(2))(me)
    retype(3)(peer.pull(me))
    expect(converge([me.pull(peer).run(undo), peer]).lastChild.attrs.level).toBe(3)
  })

  describe("after a peer moved the block", () => {
    const content = doc(p("one"), p("alpha beta"), p("three"))
    it.each([
      ["typing", (me) => me.after("alpha").type(" NEW")],
      ["a deletion", (me) => remove(me, "ha be")],
      ["a mark", (me) => me.over("beta").run(toggleMark(schema.marks.strong))],
      ["Enter", (me) => me.after("alpha").run(splitBlock)],
      ["a list", (me) => me.after("alpha").run(wrapInList(schema.nodes.bullet_list))],
    ])("takes back %s", (_, edit) => {
      const move = (peer) => {
        const { content } = peer.doc.slice(5, peer.doc.content.size - 7)
        peer.edit((tr) => tr.delete(5, 5 + content.size).insert(tr.doc.content.size, content))
      }
      check(start(content), flushed(edit), move, doc(p("one"), p("three"), p("alpha beta")))
    })
  })

  it("moves a block back with what a peer did to it", () => {
    const write = (peer) => remove(peer.after("alpha").type("1").after("beta").type("2"), "be")
    const content = doc(p("one"), p("alpha beta"), p("three"))
    check(
      start(content),
      flushed((me) => moveBlock(me, "alpha")),
      write,
      doc(p("one"), p("alpha1 ta2"), p("three")),
    )
  })

  it("takes back the events of one batch one by one", () => {
    const [me, peer] = start(doc(p("ab<a>"), p("cd")))
    const { changes } = me.cost(() =>
      flush(remove(me.type("12"), "c").edit(closeHistory).before("a").type("3").view),
    )
    expect(changes).toBe(batchMs ? 1 : 4)
    me.pull(peer.pull(me).after("1").type("P"))
    for (const text of ["ab1P2d", "ab1P2cd", "abPcd"])
      expect(converge([me.run(undo), peer]).textContent).toBe(text)
  })
})

it("restores once what two peers both deleted and both undid", () => {
  for (const syncs of [false, true]) {
    const peers = peersOn(doc(p("keep gone end")), options)
    for (const peer of peers) remove(peer, "gone")
    for (const peer of peers) {
      if (syncs) converge(peers)
      peer.run(undo)
    }
    converge(peers, doc(p("keep gone end")))
  }
})

it("puts deleted text back around what a peer typed in it meanwhile, also if that arrives later", () => {
  for (const syncs of [false, true]) {
    const peers = peersOn(doc(p("keep gone end")), options)
    remove(peers[0], "gone")
    peers[1].after("go").type("P")
    if (syncs) converge(peers)
    peers[0].run(undo)
    converge(peers, doc(p("keep goPne end")))
  }
})

it.each([
  ["forwards", (tr) => tr.delete(2, 3)],
  ["backwards", (tr) => tr.delete(tr.doc.content.size - 3, tr.doc.content.size - 2)],
])("puts back in order letters that were deleted one by one, %s", (_, edit) => {
  for (const pauses of [false, true]) {
    const [me] = peersOn(doc(p("abcde")), options, 1)
    for (let count = 0; count < 3; count++) me.edit((tr) => edit(pauses ? closeHistory(tr) : tr))
    while (undo(me.state, me.view.dispatch));
    converge([me], doc(p("abcde")))
  }
})

it("puts back what the editor could not show", () => {
  const [me] = peersOn(
    ["a", embed("__ext__acme.x"), { text: "b", marks: { strong: false } }, "c"],
    options,
    1,
  )
  const shown = ({ spans }) => spans.map(({ value, marks }) => [value, marks?.strong])
  const before = shown(me)
  me.edit((tr) => tr.delete(1, 4)).run(undo)
  expect(shown(me).flat().join()).toBe(before.flat().join())
})

it("remembers its edits when the editor's plugins change", () => {
  const reconfigure = (me) =>
    me.view.updateState(me.state.reconfigure({ plugins: [...me.state.plugins, new Plugin({})] }))
  const write = (peer) => peer.after("a").type("P")
  check(peersOn(doc(p("x<a>")), options), (me) => reconfigure(paste(me, "ab")), write, doc(p("xP")))
})

it("keeps count of events when history drops its oldest", () => {
  const [me, peer] = peersOn(doc(p("<a>")), options)
  for (let count = 0; count < 130; count++) paste(me, `${count};`)
  me.pull(peer.pull(me).after("128").type("P"))
  expect(me.run(undo).run(undo).doc.textContent).toMatch(/126;127;P$/)
})

describe("in Tiptap", () => {
  const pair = (content) => {
    const stored = docWith(pmNodeToSpans(richAdapter, content))
    return [new TiptapPeer(handleOn(stored)), new TiptapPeer(handleOn(stored))]
  }
  const content = doc(ul(li(p("one two"))), p("three"))

  it.each([
    [
      "setContent",
      ({ commands }) => commands.setContent("<ul><li><p>one 2</p></li></ul><p>three</p>"),
    ],
    ["toggleTaskList", (editor) => editor.chain().setTextSelection(4).toggleTaskList().run()],
  ])("takes back only its own part of %s", (_, edit) => {
    const [me, peer] = pair(content)
    const expected = me.state.tr.insertText("P", me.find("one") + 1).doc
    edit(me.editor)
    me.pull(peer.pull(me).after("o").type("P")).editor.commands.undo()
    converge([me, peer])
    assertSameDoc(me.doc, expected)
  })

  it("stores what a chain does after an undo", () => {
    const [me] = pair(doc(p("a")))
    me.after("a").type("b").editor.chain().undo().insertContentAt(1, "c").run()
    expect(converge([me]).textContent).toBe("ca")
  })
})

it("takes a mark off what a peer typed inside it before it was made, unseen", () => {
  const [me, peer] = peersOn(doc(p("One two")), options)
  peer.after("One ").type("big ")
  me.after("two").type(" and more").edit(closeHistory)
  me.over("One two").edit((tr, { marks }) => tr.addMark(1, 8, marks.strong.create()))
  me.pull(peer).run(undo)
  expect(String(me.doc)).toBe('doc(paragraph("One big two and more"))')
})
