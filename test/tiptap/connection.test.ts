import * as A from "@automerge/automerge"
import { Editor } from "@tiptap/core"
import StarterKit from "@tiptap/starter-kit"
import { Spantree, tiptapAdapter } from "spantree/tiptap"
import { afterEach, beforeEach, expect, it } from "vitest"
import { Clock } from "../support/clock.js"
import { handleOn, Peer } from "../support/peer.js"
import { repoWith, WorkerPeer } from "../support/worker.js"

// The extension's options hold for a connection that was opened without them.

const saved = A.from({ text: "a", title: "" })
let clock, pages

const leave = () => window.dispatchEvent(new Event("pagehide"))
const entries = () => Object.values({ ...localStorage })
const load = (handle = handleOn(saved)) => ({ handle, repo: repoWith(handle) })

async function open(options, { repo, handle } = load()) {
  pages.push(await WorkerPeer.create(handle, { repo, wait: () => clock.advance(0), ...options }))
  return pages.at(-1)
}

beforeEach(() => void ([clock, pages] = [new Clock(), []]))
afterEach(() => {
  for (const page of pages) page.close()
  clock.restore()
  localStorage.clear()
})

const adapter = tiptapAdapter([StarterKit])
const takeOver = ({ view, connection }, options) => {
  view.destroy()
  return new Editor({ extensions: [StarterKit, Spantree.configure({ connection, ...options })] })
}

it("keeps nothing with journal: false, also in another field's entry", async () => {
  const worker = load()
  const [me, other] = [await open({ adapter }, worker), await open({ path: ["title"] }, worker)]
  const editor = takeOver(me, { journal: false })
  editor.commands.insertContentAt(1, "SECRET")
  for (const page of [me, other]) await page.drain()
  editor.commands.insertContentAt(1, "MORE")
  leave()
  editor.destroy()
  expect([worker.handle.doc().text, entries()]).toEqual(["SECRETa", []])
})

it("refuses another user than the connection's", async () => {
  const me = await open({ adapter, journal: { user: "ann" } })
  expect(() => takeOver(me, { journal: { user: "bob" } })).toThrow(
    expect.objectContaining({ code: "invalid-option" }),
  )
  takeOver(me, { journal: { user: "ann" } }).destroy()
})

it.each([false, true])(
  "has the worker finish a merge unless it is readOnly: %s",
  async (readOnly) => {
    const me = await open({ adapter })
    await me
      .after("a")
      .type(" long first line")
      .edit((tr) => tr.split(17).insertText("the second line, which is longer"))
      .drain()
    const mover = new Peer(load().handle, { adapter, journal: false }).pull(me)
    mover.edit((tr) => {
      const first = tr.doc.firstChild
      return tr.delete(0, first.nodeSize).insert(tr.doc.content.size, first)
    })
    mover.view.destroy()
    await me.after("long").type("er").drain()
    const editor = takeOver(me, { readOnly })
    await me.drain()
    const merged = A.getHeads(A.merge(A.clone(me.handle.doc()), mover.handle.doc()))
    await me.pull(mover).drain()
    await clock.advance(5000)
    editor.destroy()
    expect(A.getChangesSince(me.handle.doc(), merged).length === 0).toBe(readOnly)
  },
)
