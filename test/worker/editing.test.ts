import * as A from "@automerge/automerge"
import { setBlockType, splitBlock } from "prosemirror-commands"
import { closeHistory, undo } from "prosemirror-history"
import { EditorState } from "prosemirror-state"
import { ReplaceStep } from "prosemirror-transform"
import { EditorView } from "prosemirror-view"
import { inspect as inspectHere, isRemote, pmNodeToSpans } from "spantree"
import { inspect } from "spantree/client"
import { createAnchor } from "spantree/collab"
import { expect, it, onTestFinished, vi } from "vitest"
import { assertQuiet, assertTrue } from "../support/laws.js"
import { block, outline, PATH } from "../support/stored.js"
import { besidePeer, offer, settled } from "./beside.js"

const TWO = [block("paragraph"), "one", block("paragraph"), "two"]

it("shows typing at once, writes what waited as one change, and tells when it has", async () => {
  const [me] = await besidePeer(TWO)
  const { heads, connection } = me
  me.after("one").type("abc")
  expect([me.doc.textContent, me.heads, connection.unconfirmed]).toEqual(["oneabctwo", heads, 3])
  const confirmed = vi.fn()
  connection.confirmed().then(confirmed)
  for (const data of me.channel.worker.inbox.splice(0))
    me.channel.worker.dispatchEvent(Object.assign(new Event("message"), { data }))
  await me.channel.wait()
  expect(confirmed).not.toHaveBeenCalled()
  await me.drain()
  expect([confirmed.mock.calls.length, connection.unconfirmed]).toEqual([1, 0])
  expect(A.getChangesSince(me.handle.doc(), heads)).toHaveLength(1)
  assertTrue(me)
})

it("confirms a run of typing in few messages, and at once if someone waits", async () => {
  const [me] = await besidePeer(TWO)
  vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout"] })
  onTestFinished(() => vi.useRealTimers())
  me.channel.wait = () => vi.advanceTimersByTimeAsync(1)
  const unconfirmed = []
  for (const letter of "abc") {
    await me.type(letter).drain()
    unconfirmed.push(me.connection.unconfirmed)
  }
  expect([unconfirmed, me.reloaded().textContent]).toEqual([[0, 1, 2], "abconetwo"])
  const confirming = me.connection.confirmed()
  await me.drain()
  expect(me.connection.unconfirmed).toBe(0)
  await confirming
  await me.type("d").drain()
  await vi.advanceTimersByTimeAsync(500)
  await me.drain()
  expect(me.connection.unconfirmed).toBe(0)
})

it("writes nothing on opening, selecting or receiving", async () => {
  const [me, other] = await besidePeer(["bare text"])
  const seen = []
  me.view.setProps({
    dispatchTransaction(tr) {
      if (tr.docChanged) seen.push(isRemote(tr))
      this.updateState(this.state.apply(tr))
    },
  })
  other.after("bare").type("!")
  await assertQuiet(me, () => me.over("text").pull(other).drain())
  expect([me.doc.textContent, me.heads, seen]).toEqual(["bare! text", other.heads, [true]])
})

it.each([
  ["apart from it", "two", 'doc(paragraph("oneaaaaa"), paragraph("twoXXXXX"))'],
  ["in the same word", "o", 'doc(paragraph("oXXXXXneaaaaa"), paragraph("two"))'],
])("shows a peer's typing %s to a user who never pauses", async (_, place, result) => {
  const [me, other] = await besidePeer(TWO)
  const changeAt = vi.spyOn(me.handle, "changeAt")
  me.after("one")
  other.after(place)
  for (let count = 1; count <= 5; count++) {
    me.type("a")
    await offer(me, other.type("X"))
    expect(me.connection.unconfirmed).toBeGreaterThan(0)
    expect(me.doc.textContent.split("X")).toHaveLength(count + 1)
    await me.channel.worker.pass()
  }
  expect(await settled(me, other)).toBe(result)
  // Writing behind the latest heads would take several walks over the field.
  expect(changeAt).not.toHaveBeenCalled()
})

it("keeps both words whole when a peer types at the same place", async () => {
  const [me, other] = await besidePeer(TWO)
  me.after("one").type("ab")
  await offer(me, other.after("one").type("XY"))
  me.after("ab").type("c")
  expect(await settled(me, other)).toContain('"oneabcXY"')
})

it("writes an edit whose place a peer has deleted, and never hides it", async () => {
  const [me, other] = await besidePeer(TWO)
  me.after("tw").type("ab")
  await offer(
    me,
    other.edit((tr) => tr.delete(5, 10)),
  )
  expect(me.doc.textContent).toContain("ab")
  await me.channel.worker.pass()
  await offer(me.type("c"), other)
  expect([me.doc.textContent, me.connection.unconfirmed]).toEqual(["oneabc", 1])
  expect(await settled(me, other)).toBe('doc(paragraph("oneabc"))')
})

it("writes an edit at the heads that it was made on", async () => {
  const [me, other] = await besidePeer(TWO)
  const { heads } = me
  other.after("on").type("X")
  me.over("one").edit((tr) => tr.deleteSelection())
  await offer(me, other)
  expect(await settled(me, other)).toBe('doc(paragraph("X"), paragraph("two"))')
  const own = A.getChangesMetaSince(me.handle.doc(), heads).filter(({ message }) =>
    message.startsWith("__ext__spantree.page"),
  )
  expect(own.map(({ deps }) => deps)).toEqual([heads])
})

it("keeps the caret in a block that a peer retypes and bolds under the user's typing", async () => {
  const [me, other] = await besidePeer(TWO)
  const { nodes, marks } = other.state.schema
  other.after("one").run(setBlockType(nodes.heading, { level: 2 }))
  other.edit((tr) => tr.addMark(1, 4, marks.strong.create()))
  await offer(me.after("on").type("a"), other)
  await me.channel.worker.pass()
  await offer(me.type("b"), other)
  const shown = 'heading(strong("onabe"))'
  expect([String(me.doc.firstChild), me.connection.unconfirmed]).toEqual([shown, 1])
  expect(await settled(me.type("c"), other)).toContain('heading(strong("onabce"))')
})

it("undoes only the user's own typing", async () => {
  const [me, other] = await besidePeer(TWO)
  me.after("one").type("abcd")
  await settled(me, other)
  other.after("ab").type("X")
  await settled(me, other)
  me.run(undo)
  expect(await settled(me, other)).toBe('doc(paragraph("oneX"), paragraph("two"))')
})

const ODD = [block("paragraph"), "one", block("heading", { level: 2, "acme.id": "h" }), "two"]
const stored = (peer) => outline(peer.spans).filter((span) => span.includes("heading"))
const HEADING = 'heading {"acme.id":"h","level":2}'

it.each([false, true])(
  "keeps unknown attributes through edits (restarts: %s)",
  async (restarts) => {
    const [me] = await besidePeer(ODD)
    const done = async () => {
      if (restarts) await me.restart()
      await me.edit(closeHistory).drain()
      return stored(me)
    }
    expect(await me.until(inspect(me.state))).toMatchObject([{ name: "acme.id", pos: 5 }])
    expect(outline(pmNodeToSpans(me.adapter, me.doc))).toContain(HEADING)

    me.edit((tr) => tr.delete(5, 10))
    expect(await done()).toEqual([])
    me.run(undo)
    expect(await done()).toEqual([HEADING])

    const dragged = me.doc.slice(5, 10)
    me.edit((tr) => tr.delete(5, 10).replace(0, 0, dragged).setMeta("uiEvent", "drop"))
    expect(await done()).toEqual([HEADING])

    const { dom } = me.view.serializeForClipboard(me.doc.slice(0, 5))
    me.edit((tr) => tr.delete(0, 5))
    expect(await done()).toEqual([])
    me.after("one").view.pasteHTML(dom.innerHTML)
    expect(await done()).toEqual([HEADING])

    // An id belongs to one block, so the second half of a split does not get it.
    me.after("tw").run(splitBlock)
    expect(await done()).toEqual([HEADING, 'heading {"level":2}'])
    assertTrue(me)
  },
)

it("stores a step of a class that only the page has", async () => {
  class Shout extends ReplaceStep {
    toJSON = () => ({ stepType: "shout" })
  }
  const [me, other] = await besidePeer(TWO)
  const shouted = () => me.state.tr.insertText("!", 9).insertText("!", 1).doc.slice(1, 11)
  me.edit((tr) => tr.step(new Shout(1, 9, shouted())))
  other.after("on").type("X")
  expect(await settled(me, other)).toBe('doc(paragraph("!onXe"), paragraph("two!"))')
})

it("takes back an edit that cannot be sent, and goes on", async () => {
  const [me, other] = await besidePeer(TWO)
  const alt = Array.from({ length: 300 }).reduce((inner) => ({ inner }), {})
  me.edit((tr, { nodes }) => tr.insert(1, nodes.image.create({ src: "a.png", alt })))
  expect(me.errors.splice(0).map(({ code }) => code)).toEqual(["too-deep"])
  me.after("one").type("!")
  expect(await settled(me, other)).toBe('doc(paragraph("one!"), paragraph("two"))')
})

it("stores an edit of an old state, and lets a second view take the first one's place", async () => {
  const [me, other] = await besidePeer(TWO)
  const old = me.state
  other.after("two").type("X")
  await settled(me, other)
  me.view.updateState(old.apply(old.tr.insertText("a", 1)))
  await settled(me, other)
  me.view.destroy()
  me.mount()
  me.after("one").type("b")
  const { pmDoc: doc, plugin } = me.connection
  const second = new EditorView(null, { state: EditorState.create({ doc, plugins: [plugin] }) })
  me.type("c")
  expect(await settled(me, other)).toBe('doc(paragraph("aonebc"), paragraph("twoX"))')
  expect(second.state.doc.eq(me.doc)).toBe(true)
  second.destroy()
})

it("holds a peer's change to the block that an input method works in", async () => {
  const [me, other] = await besidePeer(TWO)
  me.after("one").view.input.composing = true
  await offer(me, other.before("one").type("X"))
  await me.type("ab").until(me.connection.confirmed())
  expect(me.doc.textContent).toBe("oneabtwo")
  me.view.input.composing = false
  await expect.poll(() => me.doc.textContent).toBe("Xoneabtwo")
  await settled(me, other)
})

it("is read-only while the field is missing, and shows one that replaces it", async () => {
  const [me] = await besidePeer(TWO)
  await me.script((draft) => void delete draft.text).drain()
  expect([me.view.editable, me.errors.splice(0).map(({ code }) => code)]).toEqual([
    false,
    ["field-missing"],
  ])
  await me.script((draft) => void (draft.text = "new")).drain()
  await me.after("new").type("!").drain()
  expect([me.view.editable, me.handle.doc()[PATH[0]], me.errors]).toEqual([true, "new!", []])
})

it("tells a function that needs Automerge on the page where to get its twin", async () => {
  const [me, other] = await besidePeer(TWO)
  for (const call of [() => inspectHere(me.state), () => createAnchor(me.state, 1)])
    expect(call).toThrow(expect.objectContaining({ code: "field-in-worker" }))
  await expect(inspect(other.state)).rejects.toMatchObject({ code: "plugin-missing" })
})
