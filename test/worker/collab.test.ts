import * as A from "@automerge/automerge"
import { Editor } from "@tiptap/core"
import StarterKit from "@tiptap/starter-kit"
import { undo } from "prosemirror-history"
import * as client from "spantree/client"
import * as collab from "spantree/collab"
import { Spantree, tiptapAdapter } from "spantree/tiptap"
import { expect, it, onTestFinished } from "vitest"
import { connected, until } from "../support/network.js"
import { Peer } from "../support/peer.js"
import { block } from "../support/stored.js"
import { WorkerPeer } from "../support/worker.js"
import { besidePeer, settled } from "./beside.js"

const TEXT = [block("paragraph"), "one two three"]
const presence = (name) => ({ user: { name, color: "#c00" }, throttleMs: 1 })
const seenBy = ({ state }) =>
  client
    .presentPeers(state)
    .map(({ user, selection }) => [user.name, selection?.anchor, selection?.head])
const marked = ({ view }, name) =>
  [...view.dom.querySelectorAll(name)].map((dom) => dom.textContent)

it("has every name of spantree/collab", () => {
  expect(Object.keys(collab).filter((name) => !(name in client))).toEqual([])
})

it("makes and resolves the anchors that a peer with init does, in the state that is given", async () => {
  const [me, other] = await besidePeer(TEXT)
  const making = client.createRangeAnchor(me.after("two").type("!!").state, 5, 10)
  me.before("one").type("zero ")
  const range = await me.until(making)
  await settled(me, other)
  expect(collab.resolveRangeAnchor(other.state, range)).toEqual({ from: 10, to: 15 })
  const old = me.state
  const anchor = collab.createAnchor(other.state, other.find("three"))
  me.type("123")
  const found = [old, me.state].map((state) => client.resolveAnchor(state, anchor))
  expect(await me.until(Promise.all(found))).toEqual([16, 19])
  expect(await me.until(client.createAnchor(old, 16))).toEqual(anchor)
  for (const call of [client.createAnchor(old, 99), client.resolveAnchor(old, {})])
    await expect(call).rejects.toMatchObject({ code: "invalid-anchor" })
})

it("shares comments with a peer who has init", async () => {
  const options = { path: ["comments"], user: { name: "Red" } }
  const [me, first] = await besidePeer(TEXT, { plugins: [client.commentsPlugin(options)] })
  const { handle } = first
  const other = new Peer(handle, { plugins: [collab.commentsPlugin({ ...options, handle })] })
  const adding = client.addThread(me.after("two").type("!").over("two!").state, "Why?")
  me.before("one").type("0")
  const id = await me.until(adding)
  expect(marked(me, ".spantree-comment")).toEqual(["two!"])
  await settled(me, other)
  const reply = collab.replyToThread(other.state, id, "Because")
  await settled(me, other)
  await me.until(client.editComment(me.state, id, reply, "Since"))
  const own = await me.until(client.replyToThread(me.state, id, "Oh"))
  await me.until(client.deleteComment(me.state, id, own))
  await me.until(client.resolveThread(me.state, id))
  expect(marked(me, ".spantree-comment")).toEqual([])
  await me.until(client.reopenThread(me.state, id))
  await settled(me, other)
  expect(client.getThreads(me.state)).toEqual(collab.getThreads(other.state))
  expect(client.threadsAtSelection(me.over("two").state)).toMatchObject([
    { quote: "two!", comments: [{ author: "Red", text: "Why?" }, { text: "Since" }] },
  ])

  // Mapping cannot tell where a thread is once its edge is deleted.
  me.edit((tr) => tr.insertText("X", 4, 7))
  await settled(me, other)
  expect(client.getThreads(me.state)).toEqual(collab.getThreads(other.state))

  await me.until(client.deleteThread(me.state, id))
  expect(client.getThreads(me.state)).toEqual([])
  await expect(me.until(client.resolveThread(me.state, id))).rejects.toMatchObject({
    code: "unknown-thread",
  })
})

it("shows carets between two pages of one worker and a peer, also after a restart", async () => {
  const { handles } = await connected(A.from({ text: "one two" }))
  const tab = (name) =>
    WorkerPeer.create(handles[0], { plugins: [client.presencePlugin(presence(name))] })
  const [red, green] = [await tab("Red"), await tab("Green")]
  const handle = handles[1]
  const blue = new Peer(handle, {
    plugins: [collab.presencePlugin({ handle, ...presence("Blue") })],
  })
  onTestFinished(() => (red.close(), green.close(), blue.view.destroy()))
  const eventually = (peer) =>
    until(async () => (await red.drain(), await green.drain(), seenBy(peer).sort()))
  red
    .after("two")
    .type("!")
    .run(client.setPresenceUser({ name: "Rose" }))
  blue.over("one")
  await eventually(green).toEqual([
    ["Blue", 1, 4],
    ["Rose", 9, 9],
  ])
  await eventually(blue).toEqual([
    ["Green", 1, 1],
    ["Rose", 9, 9],
  ])
  expect(marked(green, ".spantree-selection")).toEqual(["one"])
  await red.restart()
  green.close()
  red.before("two")
  await eventually(blue).toEqual([["Rose", 5, 5]])
  await eventually(red).toEqual([["Blue", 1, 4]])
})

it("lists, shows, compares and restores versions", async () => {
  const [me, other] = await besidePeer(TEXT)
  const { connection, adapter, heads, doc: before } = me
  other.over("two").type("2")
  me.after("three").type("!")
  await settled(me, other)
  const stored = me.handle.doc()
  expect(await me.until(client.listVersions(connection))).toEqual(
    collab.listVersions(stored, ["text"]),
  )
  expect((await me.until(client.docAt(me.state, heads))).eq(before)).toBe(true)
  const diff = await me.until(client.diffVersions(connection, heads))
  expect(diff.changes).toEqual(collab.diffVersions(adapter, stored, ["text"], heads).changes)
  expect(marked({ view: client.diffView(null, diff) }, "ins")).toEqual(["2", "!"])
  await expect(me.until(client.docAt(connection, ["none"]))).rejects.toMatchObject({
    code: "unknown-version",
  })

  const restoring = client.restoreVersion(heads)(me.state, me.view.dispatch)
  me.before("one").type("0")
  expect(await me.until(restoring)).toBe(true)
  expect(await settled(me, other)).toBe('doc(paragraph("0one two three"))')
  expect(await settled(me.run(undo), other)).toBe('doc(paragraph("0one 2 three!"))')
})

it("gives Tiptap a connection in the place of a handle, for one editor after another", async () => {
  const adapter = tiptapAdapter([StarterKit])
  const [me, other] = await besidePeer(TEXT, { adapter })
  const { connection, heads } = me
  const plugins = () => [client.commentsPlugin({ path: ["comments"] })]
  const open = (kit = StarterKit) =>
    new Editor({ extensions: [kit, Spantree.configure({ connection, plugins: plugins() })] })
  new Editor({
    extensions: [StarterKit, Spantree.configure({ connection, readOnly: true })],
  }).destroy()
  const first = open()
  first.commands.insertContentAt(1, "<b>A</b>")
  first.destroy()
  const editor = open()
  onTestFinished(() => editor.destroy())
  editor.chain().setTextSelection(2).toggleHeading({ level: 2 }).run()
  editor.commands.addThread("Why?", { from: 2, to: 5 })
  await me.pull(other.after("two").type("!")).drain()
  expect(editor.getHTML()).toBe("<h2><strong>A</strong>one two! three</h2><p></p>")
  expect(marked(editor, ".spantree-comment")).toEqual(["one"])
  expect(String(other.pull(me).doc)).toBe(String(editor.state.doc))
  editor.commands.restoreVersion(heads)
  await me.drain()
  expect(editor.getHTML()).toBe("<p>one two three</p>")
  expect(() => open(StarterKit.configure({ strike: false }))).toThrow(
    expect.objectContaining({ code: "adapter-mismatch" }),
  )
  expect(me.errors).toEqual([])
})
