import * as A from "@automerge/automerge"
import { Repo } from "@automerge/automerge-repo"
import { clearJournal } from "spantree/client"
import { afterEach, beforeEach, describe, expect, it, vi } from "vitest"
import { Clock } from "../support/clock.js"
import { Peer } from "../support/peer.js"
import { WorkerPeer } from "../support/worker.js"
import released from "./saved/journal-0.2.0.json"

// There are no Web Locks here. test/browser/tabs.test.ts has those, and real tabs.

const saved = A.load(Buffer.from(released.doc, "base64"))
let clock, pages

const leave = () => window.dispatchEvent(new Event("pagehide"))
const entries = () => Object.values({ ...localStorage })
const keptText = () =>
  entries()
    .flatMap((entry) => JSON.parse(entry).changes)
    .flatMap(([, , base64]) => A.decodeChange(Buffer.from(base64, "base64")).ops)
    .map(({ value, insert }) => (insert && value) || "")
    .join("")

/** A worker's Repo that has only what was saved. */
function load(author) {
  const repo = new Repo()
  const handle = repo.import(A.save(saved), { docId: released.docId })
  handle.doneLoading?.()
  if (author) handle.update((doc) => A.clone(doc, { author }))
  return { repo, handle }
}

async function open(options, { repo, handle } = load()) {
  pages.push(await WorkerPeer.create(handle, { repo, wait: () => clock.advance(0), ...options }))
  return pages.at(-1)
}

function endPages() {
  leave()
  for (const page of pages.splice(0)) page.close()
}

function hide() {
  vi.spyOn(document, "visibilityState", "get").mockReturnValue("hidden")
  document.dispatchEvent(new Event("visibilitychange"))
}

beforeEach(() => void ([clock, pages] = [new Clock(), []]))
afterEach(() => {
  endPages()
  vi.restoreAllMocks()
  clock.restore()
  localStorage.clear()
})

describe("an entry is replayed only for its user", () => {
  const named = (user) => () => open({ journal: user ? { user } : true })
  const authored = (author) => () => open({}, load(author))
  const cases = [
    ["named by the app", named("ann"), [named("bob"), named()]],
    ["not named", named(), [named("bob")]],
  ]
  if ("getAuthor" in A) cases.push(["an author", authored("aa"), [authored("bb"), named()]])

  it.each(cases)("who is %s", async (_, own, others) => {
    const me = await own()
    await me.type("b").drain()
    me.type("c")
    endPages()
    for (const other of others) expect((await other()).handle.doc().text).toBe("a")
    expect((await own()).handle.doc().text).toBe("bca")
  })

  it.runIf("getAuthor" in A)("who has taken another author since opening", async () => {
    const me = await authored("aa")()
    me.handle.update((doc) => A.clone(doc, { author: "bb" }))
    await me.type("b").drain()
    me.type("c")
    endPages()
    expect((await authored("bb")()).handle.doc().text).toBe("bca")
  })
})

it("keeps no change of a peer, or of a field that has it off, and nothing for a viewer", async () => {
  const worker = load()
  const on = await open({}, worker)
  const off = await open({ path: ["title"], journal: false }, worker)
  await open({ readOnly: true }, worker)
  await on.type("b").drain()
  await off.type("SECRET").drain()
  on.script((draft) => A.splice(draft, ["text"], 0, 0, "PEER"))
  for (const page of pages) await page.drain()
  leave()
  expect([entries().length, keptText()]).toEqual([1, "b"])
  expect(entries()[0]).not.toMatch(/SECRET|PEER/)
})

it("replays nothing for a viewer", async () => {
  ;(await open()).type("b")
  endPages()
  expect([(await open({ readOnly: true })).doc.textContent, entries().length]).toEqual(["a", 1])
})

it("keeps nothing after clearJournal", async () => {
  const me = (await open()).type("b")
  hide()
  expect(entries()).toHaveLength(1)
  clearJournal()
  await me.drain()
  me.type("c")
  endPages()
  expect(entries()).toEqual([])
})

it.each([true, false])("removes a deleted document's entries (connected: %s)", async (isOpen) => {
  const me = (await open()).type("b")
  hide()
  if (!isOpen) me.connection.close()
  expect(entries()).toHaveLength(1)
  me.repo.delete(me.handle.url)
  await me.drain()
  leave()
  expect(entries()).toEqual([])
})

it("reports a journal that is full", async () => {
  const me = await open()
  me.edit((tr) => tr.insertText("x".repeat(1_500_000)))
  leave()
  me.channel.worker.inbox = []
  expect([entries(), me.errors.map(({ code }) => code)]).toEqual([[], ["journal-full"]])
})

it("without locks, leaves a hidden page's edits to it for ten minutes", async () => {
  ;(await open()).type("b")
  hide()
  expect((await open()).doc.textContent).toBe("a")
  const later = Date.now() + 11 * 60_000
  Date.now = () => later
  expect((await open()).doc.textContent).toBe("ba")
})

describe("an entry of release 0.2.0 is replayed", () => {
  beforeEach(() => {
    Date.now = () => released.time + 1000
    for (const entry of Object.entries(released.entries)) localStorage.setItem(...entry)
  })

  it("by connect", async () => {
    const me = await open({ journal: { user: "ann" } })
    expect(me.doc.textContent).toBe("a confirmed unconfirmed")
  })

  it("by init", () => {
    const me = new Peer(load().handle, { path: ["title"], journal: { user: "ann" } })
    me.view.destroy()
    expect(me.doc.textContent).toBe("batched")
  })
})
