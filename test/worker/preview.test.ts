import * as A from "@automerge/automerge"
import { Editor } from "@tiptap/core"
import StarterKit from "@tiptap/starter-kit"
import { readFileSync } from "node:fs"
import { undo } from "prosemirror-history"
import { basicSchemaAdapter, readField, suggestEdit } from "spantree"
import { addThread, commentsPlugin, connect, getThreads } from "spantree/client"
import { SpantreeClient, tiptapAdapter } from "spantree/tiptap"
import { previewField, serve } from "spantree/worker"
import { afterEach, describe, expect, it, onTestFinished, vi } from "vitest"
import { assertSameDoc } from "../support/laws.js"
import { handleOn, Peer, peersOn } from "../support/peer.js"
import { doc, move, type } from "../support/scenes.js"
import { richAdapter as adapter } from "../support/schemas.js"
import { block, docWith, PATH, spansOf } from "../support/stored.js"
import { MemoryStorage, repoWith, SlowChannel, WorkerPeer } from "../support/worker.js"

const START = doc("Price is 100", "Tickets", "Hotel")
const stored = ({ handle }) => readField(adapter, handle.doc(), PATH)
const codes = ({ errors }) => errors.map(({ code }) => code)
const previewOf = ({ handle }) =>
  JSON.parse(JSON.stringify(previewField(adapter, handle.doc(), PATH, { url: handle.url })))
const isUnheard = ({ channel }) =>
  JSON.parse(channel.worker.inbox[0]?.spantree ?? "{}").type === "open"
const writer = (content = START) => peersOn(content, { adapter }, 1)[0]

async function open({ handle }, preview, options) {
  const peer = await WorkerPeer.create(handle, { adapter, preview, ...options })
  onTestFinished(() => peer.close())
  return peer
}

afterEach(() => (vi.useRealTimers(), window.localStorage.clear()))

describe("a page that starts from a preview", () => {
  it("is editable before the worker has heard of it, and writes nothing by itself", async () => {
    const peer = writer()
    const { heads } = peer
    const me = await open(peer, previewOf(peer))
    expect([isUnheard(me), me.view.editable]).toEqual([true, true])
    assertSameDoc(me.doc, START)
    await me.drain()
    expect([me.heads, me.errors]).toEqual([heads, []])
  })

  it("merges what was typed meanwhile as a peer's edit, into text that has moved", async () => {
    const peer = writer()
    const preview = previewOf(peer)
    move("Price")(type("Hotel", "s")(peer))
    const me = await open(peer, preview)
    me.over("100").type("25")
    await me.drain()
    await me.type("0").drain()
    assertSameDoc(me.doc, doc("Tickets", "Hotels", "Price is 250"))
    assertSameDoc(stored(me), me.doc)
    while (undo(me.state, me.view.dispatch)) await me.drain()
    assertSameDoc(stored(me), doc("Tickets", "Hotels", "Price is 100"))
  })

  it("has its own move take along what a peer has typed since", async () => {
    const peer = writer()
    const preview = previewOf(peer)
    type("Price", "!")(peer)
    const me = await open(peer, preview)
    await move("Price")(me).drain()
    assertSameDoc(me.doc, doc("Tickets", "Hotel", "Price! is 100"))
  })

  it.each(["the worker answers", "a reload"])(
    "keeps moved text whose deletion it has undone before %s",
    async (way) => {
      const peer = writer()
      const preview = previewOf(peer)
      type("100", "$")(move("Price")(peer)).view.destroy()
      const me = await open(peer, preview, { journal: true })
      me.over("is")
        .edit((tr) => tr.deleteSelection())
        .run(undo)
      if (way === "a reload") await (me.close(), me.connect(preview))
      await me.drain()
      for (const shown of [me.doc, stored(me)])
        assertSameDoc(shown, doc("Tickets", "Hotel", "Price is 100$"))
    },
  )

  it("keeps a caret in moved text, and leaves other blocks as they are", async () => {
    const peer = writer()
    const preview = previewOf(peer)
    move("Price")(peer)
    const me = await open(peer, preview)
    const hotel = me.doc.lastChild
    await me.after("Pri").drain()
    expect([me.state.selection.head, me.doc.child(1) === hotel]).toEqual([me.find("ce is"), true])
  })

  it.each(["a reload", "a new worker"])(
    "stores its typing once after %s that comes first",
    async (way) => {
      const peer = writer()
      const preview = previewOf(peer)
      const me = await open(peer, preview, { journal: true })
      type("Hotel", "!")(me)
      if (way === "a new worker") await me.restart()
      else
        for (const isLast of [false, true]) {
          me.close()
          await me.connect(preview)
          if (!isLast) type("Tickets", "?")(me)
        }
      await me.drain()
      const expected = doc("Price is 100", way === "a reload" ? "Tickets?" : "Tickets", "Hotel!")
      assertSameDoc(me.doc, expected)
      me.close()
      await me.connect(preview)
      await me.drain()
      assertSameDoc(stored(me), expected)
    },
  )

  it("shows what is stored after a reload whose typing was written at the preview's version", async () => {
    const peer = writer()
    const preview = previewOf(peer)
    move("Price")(peer).view.destroy()
    const me = await open(peer, preview, { journal: true })
    type("10", "X")(me).close()
    await me.connect(preview)
    await me.drain()
    assertSameDoc(me.doc, doc("Tickets", "Hotel", "Price is 10X0"))
  })

  it("keeps unknown data through its edits", async () => {
    const marks = { "__ext__acme.hue": 1 }
    const parts = [block("paragraph", { acme: 7 }), { text: "ab", marks }, block("paragraph"), "c"]
    const peer = new Peer(handleOn(docWith(spansOf(parts))), { adapter })
    const me = await open(peer, previewOf(peer))
    await move("ab")(me).drain()
    expect(me.spans.slice(-2)).toMatchObject([{ value: { attrs: { acme: 7 } } }, { marks }])
  })

  it("takes a comment, which waits for the worker", async () => {
    const peer = writer()
    const plugins = [commentsPlugin({ path: ["comments"] })]
    const me = await open(peer, previewOf(peer), { plugins })
    await me.until(addThread(me.over("Hotel").state, "Which?"))
    expect(getThreads(me.state)).toMatchObject([{ range: { from: me.find("Hotel") } }])
  })

  it("has its edits wait for a version that the worker lacks, and says so in time", async () => {
    const [behind, ahead] = peersOn(START, { adapter })
    const preview = previewField(adapter, type("Hotel", " Sol")(ahead).handle.doc(), PATH)
    vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout"] })
    const me = await open(behind, preview, { wait: () => vi.advanceTimersByTimeAsync(2) })
    await type("Sol", "!")(me).drain()
    await vi.advanceTimersByTimeAsync(60_000)
    await me.drain()
    expect([codes(me), me.connection.unconfirmed]).toEqual([["document-unavailable"], 1])
    assertSameDoc(stored(me), START)
    await me.pull(ahead).drain()
    assertSameDoc(stored(me), doc("Price is 100", "Tickets", "Hotel Sol!"))
  })
})

describe("a preview that does not fit", () => {
  const other = () => writer(doc("Secret"))
  const damage = (key, change) => (peer) => {
    const preview = previewOf(peer)
    return { ...preview, [key]: change(preview[key]) }
  }

  it.each([
    ["other text", damage("doc", (json) => json.replace("Hotel", "Motel"))],
    ["half a document", damage("doc", (json) => json.slice(0, 99))],
    ["no heads", damage("heads", () => null)],
    ["a later format", damage("format", () => 2)],
    ["no keys", () => ({})],
    ["only a string", () => "preview"],
    ["another schema", ({ handle }) => previewField(basicSchemaAdapter, handle.doc(), PATH)],
    ["another document", () => previewOf(other())],
    [
      "another field",
      (peer) => previewField(adapter, peer.script((d) => (d.title = "T")).handle.doc(), ["title"]),
    ],
  ])("is passed over, with %s", async (_, make) => {
    const peer = writer()
    const me = await open(peer, make(peer))
    expect([isUnheard(me), me.errors]).toEqual([false, []])
    assertSameDoc(me.doc, START)
  })

  it("ends in an error if only the worker can tell, and nothing of it is written", async () => {
    const peer = writer()
    const { heads } = peer
    const foreign = A.from({ text: "Secret" })
    const me = await open(peer, previewField(adapter, foreign, PATH))
    await type("Secret", "!")(me).drain()
    expect([codes(me), me.view.editable, me.heads]).toEqual([["invalid-preview"], false, heads])
  })
})

describe("connection.preview", () => {
  it("has the latest edits and no deleted text, and does not depend on the order of its keys", async () => {
    const me = await open(writer())
    me.over("Tickets").type("Bus")
    const preview = await me.until(me.connection.preview())
    expect(JSON.stringify(preview)).not.toContain("Tickets")
    const next = await open(me, Object.fromEntries(Object.entries(preview).reverse()))
    expect(isUnheard(next)).toBe(true)
    assertSameDoc(next.doc, doc("Price is 100", "Bus", "Hotel"))
  })

  it("has no deleted text in what a suggestion quotes", async () => {
    const peer = writer(doc("a ripe secret apple"))
    suggestEdit(adapter, peer.handle, PATH, (tr) => tr.delete(3, 20), { user: { name: "Ann" } })
    peer.over("secret ").edit((tr) => tr.deleteSelection())
    const preview = previewOf(peer)
    expect([JSON.stringify(peer.doc), preview.doc].map((json) => json.includes("secret"))).toEqual([
      true,
      false,
    ])
    const me = await open(peer, preview)
    await type("a", "n")(me).drain()
    assertSameDoc(me.doc, stored(me))
    expect(me.doc.textContent).toBe("an ripe apple")
  })

  it("fails if its version cannot be saved", async () => {
    const [{ handle }, storage] = [writer(), new MemoryStorage()]
    const repo = repoWith(handle, { storage, saveDebounceRate: 1e9 })
    const me = await open({ handle }, undefined, { repo })
    storage.isFull = true
    const failure = me.type("X").connection.preview()
    await expect(me.until(failure)).rejects.toMatchObject({ code: "save-failed" })
  })
})

it("opens the saved preview of format 1, with the default adapter", async () => {
  const read = (name) => readFileSync(`test/format/saved/${name}`)
  const handle = handleOn(A.load(read("preview-1.automerge")))
  const me = await WorkerPeer.create(handle, { preview: JSON.parse(read("preview-1.json")) })
  onTestFinished(() => me.close())
  expect(isUnheard(me)).toBe(true)
  assertSameDoc(me.doc, readField(basicSchemaAdapter, handle.doc(), PATH))
  await type("Title", "!")(me).drain()
  expect(me.reloaded().textContent).toBe("Title!Some bold textitem")
})

it("starts Tiptap", async () => {
  const schemaAdapter = tiptapAdapter([StarterKit])
  const [handle, channel] = [handleOn(A.from({ text: "Hello" })), new SlowChannel()]
  const preview = previewField(schemaAdapter, handle.doc(), PATH)
  handle.change((draft) => A.splice(draft, PATH, 0, 0, "Oh. "))
  const stop = serve(channel.worker, { repo: repoWith(handle), schemaAdapter })
  const connection = await connect(channel.page, handle.url, PATH, { schemaAdapter, preview })
  const editor = new Editor({ extensions: [StarterKit, SpantreeClient.configure({ connection })] })
  onTestFinished(() => (editor.destroy(), connection.close(), stop()))
  editor.commands.insertContentAt(6, "!")
  await channel.drain()
  expect([editor.getText(), handle.doc().text]).toEqual(["Oh. Hello!", "Oh. Hello!"])
})
