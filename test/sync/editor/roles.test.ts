import { toggleMark } from "prosemirror-commands"
import { closeHistory, history, redo, undo } from "prosemirror-history"
import { Plugin } from "prosemirror-state"
import { init, readField, syncPlugin } from "spantree"
import * as inWorker from "spantree/client"
import * as here from "spantree/collab"
import { insertContent, moveBlock, schemaCommands, setContent, setLink } from "spantree/editing"
import {
  acceptAllSuggestions,
  acceptSuggestion,
  getSuggestions,
  isSuggesting,
  rejectAllSuggestions,
  rejectSuggestion,
  setSuggesting,
  suggestionsPlugin,
} from "spantree/suggestions"
import { describe, expect, it, onTestFinished } from "vitest"
import { assertSameDoc } from "../../support/laws.js"
import { handleOn, Peer, peersOn } from "../../support/peer.js"
import { closedMerges, doc, move, type } from "../../support/scenes.js"
import { richAdapter as adapter } from "../../support/schemas.js"
import { PATH } from "../../support/stored.js"
import { TiptapPeer } from "../../support/tiptap.js"
import { WorkerPeer } from "../../support/worker.js"

const START = doc("one two", "three")
const { marks } = adapter.schema
const path = ["comments"]
const codes = (peer) => peer.errors.splice(0).map(({ code }) => code)
const read = (peer, suggestions) => readField(adapter, peer.handle.doc(), PATH, { suggestions })
const authors = (peer) => getSuggestions(read(peer)).map(({ author }) => author)

/** A document in which Bo has suggested "!" and commented on "two". */
function reviewed() {
  const [{ handle }] = peersOn(START, { adapter }, 1)
  const user = { name: "Bo" }
  const plugins = [
    suggestionsPlugin({ user, suggesting: true }),
    here.commentsPlugin({ handle, path, user }),
  ]
  const bo = new Peer(handle, { adapter, plugins })
  here.addThread(bo.after("three").type("!").over("two").state, "Why?")
  return handleOn(handle.doc())
}

describe.each([
  ["init", here, async (handle, options) => new Peer(handle, options)],
  ["connect", inWorker, (handle, options) => WorkerPeer.create(handle, options)],
])("with %s", (_, collab, create) => {
  async function open(role, { handle = reviewed(), more = [], suggests = true } = {}) {
    const user = { name: "Ann" }
    const plugins = [collab.commentsPlugin({ handle, path, user }), ...more]
    if (suggests) plugins.push(suggestionsPlugin({ user }))
    const peer = await create(handle, { adapter, role, plugins })
    onTestFinished(() => peer.close?.())
    peer.rest = async () => (await peer.drain?.(), await Promise.resolve(), peer)
    peer.call = async (task) => {
      const result = task(peer.state)
      return peer.until ? peer.until(result) : result
    }
    return peer.rest()
  }

  describe("a suggester", () => {
    it("suggests from the start, and cannot stop or take another name", async () => {
      const me = await open("suggester")
      expect([me.view.editable, isSuggesting(me.state)]).toEqual([true, true])
      expect(setSuggesting(false)(me.state)).toBe(false)
      expect(setSuggesting(true, { name: "Bo" })(me.state)).toBe(false)
      const forged = { isOn: false, signature: { author: "Bo" } }
      me.edit((tr) => tr.insertText("X", 1).setMeta("spantree-suggestions$", forged))
      await me.after("two").type("Y").rest()
      assertSameDoc(read(me, "rejected"), START)
      expect([authors(me), codes(me)]).toEqual([["Ann", "Ann", "Bo"], []])
    })

    it("withdraws their own suggestions, and gives no other verdict", async () => {
      const me = await open("suggester")
      const [own, others] = getSuggestions(me.over("one").type("1").state)
      const refused = [acceptSuggestion(own.id), rejectSuggestion(others.id), acceptAllSuggestions]
      expect(refused.map((each) => each(me.state, me.view.dispatch))).toEqual([false, false, false])
      await me.run(rejectAllSuggestions).rest()
      expect([authors(me), rejectAllSuggestions(me.state)]).toEqual([["Bo"], false])
      await me.run(undo).rest()
      expect(authors(me)).toEqual(["Ann", "Bo"])
      await me.run(redo).rest()
      assertSameDoc(read(me, "accepted"), doc("one two", "three!"))
    })

    it("gets no edit past the role, whatever is dispatched", async () => {
      const append = new Plugin({
        appendTransaction: (trs, _, { tr }) =>
          trs[0].getMeta("more") && tr.insertText("?", 1).setMeta("spantree-untracked", true),
      })
      const me = await open("suggester", { more: [append] })
      const editor = new Peer(handleOn(me.handle.doc()), { adapter })
      const size = () => me.doc.content.size
      me.edit((tr) => tr.insertText("X", 1).setMeta("spantree-untracked", true))
      me.edit((tr) => tr.setMeta("more", true))
      me.after("two").type("Y")
      undo(me.state, (tr) => me.view.dispatch(tr.insertText("Z", 1)))
      expect(codes(me)).toEqual(Array(3).fill("not-permitted"))
      me.edit((tr) => tr.removeMark(0, size(), marks.unknownMark))
      acceptAllSuggestions(editor.state, ({ doc }) =>
        me.edit((tr) => tr.replaceWith(0, size(), doc.content)),
      )
      me.edit((tr) => tr.insertText("R", 1).setMeta("automerge-sync$", true))
      me.view.updateState(me.state.applyInner(me.state.tr.delete(1, 3)))
      await me.rest()
      assertSameDoc(read(me, "rejected"), START)
      assertSameDoc(me.doc, read(me))
    })

    it("cannot edit without the suggestions plugin", async () => {
      const me = await open("suggester", { suggests: false })
      const { heads } = me
      await me.type("X").rest()
      expect([me.view.editable, codes(me), me.heads]).toEqual([false, ["not-permitted"], heads])
    })
  })

  it.each([
    ["commenter", "not-permitted"],
    ["viewer", "read-only"],
  ])("a %s selects, and no command that edits applies", async (role, code) => {
    const [me, editor] = [await open(role), await open("editor")]
    const { heads } = me
    const commands = [
      schemaCommands(adapter).strong.run,
      setLink("https://example.com"),
      moveBlock(1),
      insertContent("X"),
      setContent(adapter, doc("new")),
      acceptAllSuggestions,
      rejectAllSuggestions,
      setSuggesting(true),
    ]
    const applying = (peer) => commands.filter((each) => each(peer.over("one").state)).length
    expect([applying(me), applying(editor)]).toEqual([0, commands.length])
    expect(await collab.restoreVersion(heads)(me.state, me.view.dispatch)).toBe(false)
    await me.run(toggleMark(marks.strong)).type("X").rest()
    expect([me.view.editable, codes(me), me.heads]).toEqual([false, [code, code], heads])
  })

  it.each([
    ["commenter", "250TicketsPrice is 100"],
    ["suggester", "TicketsPrice is 250"],
  ])("a %s leaves an unfinished merge as %s", async (role, text) => {
    const correct = (peer) => peer.over("100").type("250")
    const handle = handleOn(
      closedMerges(doc("Price is 100", "Tickets"), [move("Price"), correct])[0],
    )
    expect(read(await open(role, { handle })).textContent).toBe(text)
  })

  it.each(["suggester", "commenter"])("a %s changes only their own comments", async (role) => {
    const me = await open(role)
    const [theirs] = collab.getThreads(me.state)
    const refuses = (task) => expect(me.call(task)).rejects.toMatchObject({ code: "not-permitted" })
    const reply = await me.call((state) => collab.replyToThread(state, theirs.id, "So."))
    await refuses((state) => collab.editComment(state, theirs.id, theirs.comments[0].id, "Yes"))
    await refuses((state) => collab.deleteComment(state, theirs.id, theirs.comments[0].id))
    await refuses((state) => collab.deleteThread(state, theirs.id))
    await refuses((state) => collab.replyToThread(state, theirs.id, "Yes", { author: "Bo" }))
    await me.call((state) => collab.editComment(state, theirs.id, reply, "Because."))
    await me.call((state) => collab.resolveThread(state, theirs.id))
    const own = await me.over("one").call((state) => collab.addThread(state, "Mine"))
    await me.call((state) => collab.deleteThread(state, own))
    expect(collab.getThreads(me.state)).toMatchObject([
      { resolved: true, comments: [{ text: "Why?" }, { text: "Because.", author: "Ann" }] },
    ])
  })
})

describe("a state that is given a lesser role", () => {
  const plugins = ({ handle }, role) => [
    syncPlugin({ adapter, handle, path: PATH, role }),
    history(),
    suggestionsPlugin({ user: { name: "Ann" } }),
  ]

  it("cannot undo the edits of the role before", () => {
    const [me] = peersOn(START, { adapter })
    type("one", "X")(me).edit(closeHistory)
    me.view.updateState(me.state.reconfigure({ plugins: plugins(me, "suggester") }))
    expect(undo(me.state)).toBe(false)
  })

  it("does not bring along what was edited without the plugin", () => {
    const [me] = peersOn(START, { adapter, role: "commenter" })
    const bare = me.state.reconfigure({ plugins: [] })
    const edited = bare.apply(bare.tr.insertText("X", 1))
    me.view.updateState(edited.reconfigure({ plugins: plugins(me, "commenter") }))
    assertSameDoc(me.doc, START)
    assertSameDoc(read(me), START)
  })
})

it("refuses an unknown role, and takes readOnly for a viewer whatever the role", () => {
  const [me] = peersOn(START, { adapter, role: "editor", readOnly: true })
  expect(codes(me.type("X"))).toEqual(["read-only"])
  expect(() => init(me.handle, PATH, { role: "owner" })).toThrow(
    expect.objectContaining({ code: "invalid-option" }),
  )
})

describe("in Tiptap", () => {
  function open(role) {
    const [handle, user] = [reviewed(), { name: "Ann" }]
    const plugins = [suggestionsPlugin({ user }), here.commentsPlugin({ handle, path, user })]
    return new TiptapPeer(handle, { role, plugins })
  }

  it("a suggester's commands suggest, and `can` tells what the role forbids", () => {
    const me = open("suggester")
    const { editor } = me
    editor.chain().setSuggesting(false).insertContentAt(1, "X").run()
    editor.commands.undo()
    editor.commands.redo()
    expect([authors(me), codes(me)]).toEqual([["Ann", "Bo"], []])
    const [{ id, comments }] = here.getThreads(me.state)
    const can = editor.can()
    expect([can.replyToThread(id, "So"), can.rejectAllSuggestions()]).toEqual([true, true])
    expect([
      can.setSuggesting(false),
      can.acceptAllSuggestions(),
      can.deleteThread(id),
      can.editComment(id, comments[0].id, "Yes"),
      can.addThread("Hm", { from: 1, to: 3, author: "Bo" }),
    ]).toEqual(Array(5).fill(false))
  })

  it("a commenter comments, and does not edit", () => {
    const me = open("commenter")
    me.editor.commands.insertContentAt(1, "X")
    me.editor.commands.addThread("Hm", { from: 1, to: 3 })
    expect([me.editor.isEditable, codes(me)]).toEqual([false, ["not-permitted"]])
    expect([me.doc.textContent, here.getThreads(me.state).length]).toEqual(["one twothree!", 2])
  })
})
