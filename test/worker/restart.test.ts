import * as A from "@automerge/automerge"
import { generateAutomergeUrl, Repo } from "@automerge/automerge-repo"
import { SchemaAdapter } from "spantree"
import { addThread, commentsPlugin, connect, createAnchor, getThreads } from "spantree/client"
import { serve } from "spantree/worker"
import { beforeEach, describe, expect, it, onTestFinished } from "vitest"
import { Clock } from "../support/clock.js"
import { assertTrue } from "../support/laws.js"
import { until } from "../support/network.js"
import { richAdapter, richSchema } from "../support/schemas.js"
import { MemoryStorage, SlowChannel, WorkerPeer } from "../support/worker.js"

// test/browser/worker.test.ts has real workers and reloads. Here the next worker is a new Repo on
// what the last one had saved when it ended.

const codeOf = (promise) =>
  promise.then(
    () => "resolved",
    ({ code }) => code,
  )
const leave = () => window.dispatchEvent(new Event("pagehide"))
const entries = () => Object.keys({ ...localStorage }).filter((key) => key.includes("automerge:"))

beforeEach(() => localStorage.clear())

async function editor(options) {
  const storage = new MemoryStorage()
  const repo = new Repo({ storage })
  const handle = repo.create({ text: "start" })
  await repo.flush()
  const me = Object.assign(await WorkerPeer.create(handle, { repo, ...options }), { storage })
  onTestFinished(() => me.close())
  return me.after("start")
}

async function nextRepo(me) {
  me.storage = new MemoryStorage(new Map(me.storage.chunks))
  me.repo = new Repo({ storage: me.storage })
  me.handle = await me.repo.find(me.handle.url)
}

async function reload(me) {
  leave()
  await nextRepo(me)
  me.close()
  await me.connect()
}

/** Each types "ab", and leaves it in some state between page, worker and storage. */
const STATES = {
  "not yet received": (me) => me.type("ab"),
  async "written, neither saved nor confirmed"(me) {
    me.storage.freeze()
    await me.type("ab").channel.worker.pass()
    await until(() => me.handle.doc().text).toBe("startab")
  },
  async "saved, but not confirmed"(me) {
    await me.type("ab").channel.worker.pass()
    await until(() => me.handle.doc().text).toBe("startab")
    await me.repo.flush()
  },
  async "confirmed, but not saved"(me) {
    me.storage.freeze()
    await me.type("ab").until(me.connection.confirmed())
  },
  async "half of each"(me) {
    await me.type("a").until(me.connection.confirmed())
    await me.repo.flush()
    me.type("b")
  },
}

describe.each(Object.entries(STATES))("typing that is %s", (_, prepare) => {
  it("is there once after a restart, with what was typed meanwhile", async () => {
    const me = await editor()
    await prepare(me)
    await nextRepo(me)
    const restarted = me.type("c").restart()
    me.type("d")
    await restarted
    await me.until(me.connection.confirmed())
    expect(me.handle.doc().text).toBe("startabcd")
    assertTrue(me)
  })

  it("is there once after a reload, and after another at once", async () => {
    const me = await editor()
    await prepare(me)
    await reload(me)
    expect([me.connection.pmDoc.textContent, entries()]).toEqual(["startab", []])
    me.storage.chunks = new Map([...me.storage.chunks].slice(0, 2))
    await reload(me)
    expect(me.handle.doc().text).toBe("startab")
    assertTrue(me)
  })
})

it("writes typing that rests on a peer's unsaved change once that has come again", async () => {
  const me = await editor()
  me.storage.freeze()
  await me.script((draft) => A.splice(draft, ["text"], 5, 0, "XY")).drain()
  const theirs = A.clone(me.handle.doc())
  me.after("X").type("a")
  await reload(me)
  expect([me.doc.textContent, entries().length]).toEqual(["start", 1])
  await me.pull({ handle: { doc: () => theirs } }).drain()
  expect([me.doc.textContent, entries()]).toEqual(["startXaY", []])
})

it("keeps a batch, and a comment that the worker never got", async () => {
  const me = await editor({ batchMs: 60_000, plugins: [commentsPlugin({ path: ["comments"] })] })
  const added = addThread(me.type("ab").over("ab").state, "Why?")
  await nextRepo(me)
  await me.restart()
  expect(getThreads(me.state)).toMatchObject([{ id: await added, range: { from: 6, to: 8 } }])
  me.after("ab").type("c")
  await reload(me)
  await me.drain()
  expect([me.doc.textContent, getThreads(me.state).length]).toEqual(["startabc", 1])
})

it("leaves nothing in web storage once all is saved, or with journal: false", async () => {
  const me = await editor()
  me.type("a")
  Object.defineProperty(document, "visibilityState", { value: "hidden", configurable: true })
  document.dispatchEvent(new Event("visibilitychange"))
  delete document.visibilityState
  expect(entries()).toHaveLength(1)
  await until(() => me.drain().then(entries)).toEqual([])
  ;(await editor({ journal: false })).type("a")
  leave()
  expect(entries()).toEqual([])
})

it("opens a field whose journal is damaged", async () => {
  const me = await editor()
  me.type("a")
  leave()
  me.close()
  const [key] = entries()
  const entry = localStorage.getItem(key)
  localStorage.setItem(key, entry.replace('"from":6', '"from":600'))
  localStorage.setItem(`${key}2`, entry.slice(0, 40))
  await me.connect()
  expect([me.doc.textContent, entries()]).toEqual(["start", []])
  await me.drain()
  expect(me.errors.map(({ code }) => code)).toEqual(["write-failed"])
})

it("goes on when the page comes back from the back-forward cache", async () => {
  const me = await editor()
  me.type("a")
  leave()
  window.dispatchEvent(new Event("pageshow"))
  await me.type("b").until(me.connection.confirmed())
  expect([me.handle.doc().text, me.errors]).toEqual(["startab", []])
})

it("reports a lost worker once, refuses questions, and resumes when the port is served again", async () => {
  const me = await editor()
  me.stopWorker()
  const waiting = [me.type("a").connection.confirmed(), createAnchor(me.state, 1)].map(codeOf)
  await me.drain()
  expect(await Promise.all(waiting)).toEqual(["worker-lost", "worker-lost"])
  expect(await codeOf(createAnchor(me.state, 1))).toBe("worker-lost")
  expect(me.errors.splice(0).map(({ code }) => code)).toEqual(["worker-lost"])
  me.type("b").stopWorker = serve(me.channel.worker, { repo: me.repo })
  await me.drain()
  await me.until(me.connection.confirmed())
  expect(me.handle.doc().text).toBe("startab")
})

it("reports a silent worker, and goes on if it was only slow", async () => {
  const me = await editor({ timeoutMs: 300 })
  me.type("a")
  await until(() => me.errors.map(({ code }) => code)).toEqual(["worker-lost"])
  await me.type("b").drain()
  await me.until(me.connection.confirmed())
  expect(me.handle.doc().text).toBe("startab")
})

it("only follows the field with readOnly", async () => {
  const me = await editor({ readOnly: true, plugins: [commentsPlugin({ path: ["comments"] })] })
  await me
    .type("a")
    .script((draft) => A.splice(draft, ["text"], 0, 0, "X"))
    .drain()
  expect([me.doc.textContent, me.errors[0].code]).toEqual(["Xstart", "read-only"])
  expect(await codeOf(addThread(me.over("X").state, "Why?"))).toBe("read-only")
})

it("shows the past for a URL with heads, and reports a document that is deleted", async () => {
  const me = await editor()
  const { url } = me.handle.view(me.handle.heads())
  await me.type("a").drain()
  await me.repo.flush()
  const past = await WorkerPeer.create({ url }, { repo: new Repo({ storage: me.storage }) })
  expect([past.doc.textContent, past.view.editable]).toEqual(["start", false])
  past.close()
  me.repo.delete(me.handle.url)
  await me.drain()
  expect([me.view.editable, me.errors.map(({ code }) => code)]).toEqual([
    false,
    ["handle-not-ready"],
  ])
})

it("is read-only once it is closed", async () => {
  const me = await editor()
  me.type("a").connection.close()
  await me.type("b").drain()
  expect([me.handle.doc().text, me.errors[0].code]).toEqual(["starta", "connection-closed"])
  expect(await codeOf(me.connection.reconnect(me.channel.page))).toBe("connection-closed")
})

describe("connect", () => {
  const repo = new Repo()
  const handle = repo.create({ text: "a", count: 1 })
  const renamed = SchemaAdapter.fromSchema(richSchema, { marks: { em: "italic" } })

  async function attempt({ url = handle.url, path = ["text"], served, ...options }) {
    const channel = new SlowChannel()
    onTestFinished(serve(channel.worker, { repo, schemaAdapter: served }))
    const connection = await channel.until(connect(channel.page, url, path, options))
    onTestFinished(connection.close)
    return connection
  }

  it.each([
    ["document-unavailable", { url: generateAutomergeUrl() }, /cannot find/],
    ["invalid-option", { url: "nonsense" }, /not an Automerge URL/],
    ["invalid-option", { path: "text" }, /must be an array/],
    ["invalid-option", { timeoutMs: -1 }, /timeoutMs/],
    ["field-missing", { path: ["title"] }, /title/],
    ["field-not-text", { path: ["count"] }, /count/],
    ["adapter-mismatch", { schemaAdapter: richAdapter }, /differ in node "/],
    ["adapter-mismatch", { served: richAdapter }, /differ in node "/],
    ["adapter-mismatch", { served: renamed, schemaAdapter: richAdapter }, /mark "em"/],
    ...[
      [{ nodes: { callout: { whenMissing: { tone: "tip" } } } }, /node "callout"/],
      [{ marks: { color: { whenMissing: { hue: 9 } } } }, /mark "color"/],
      [{ marks: { color: { formerNames: ["tint"] } } }, /mark "color"/],
      [
        { nodes: { note: { formerNames: ["b"] } } },
        /node "note"/,
        { nodes: { note: { formerNames: ["a"] } } },
      ],
    ].map(([own, message, other]) => {
      const [served, schemaAdapter] = [own, other].map((given) =>
        SchemaAdapter.fromSchema(richSchema, given),
      )
      return ["adapter-mismatch", { served, schemaAdapter }, message]
    }),
  ])("rejects with %s (%#)", async (code, options, message) => {
    const error = await attempt(options).catch((error) => error)
    expect([error.name, error.code]).toEqual(["SpantreeError", code])
    expect(error.message).toMatch(message)
  })

  it("rejects a port that is none, or that nobody serves", async () => {
    expect(await codeOf(connect({}, handle.url, ["text"]))).toBe("invalid-option")
    const { page } = new SlowChannel()
    expect(await codeOf(connect(page, handle.url, ["text"], { timeoutMs: 30 }))).toBe("worker-lost")
  })

  it("picks the like one of several adapters", async () => {
    const options = { served: [renamed, richAdapter], schemaAdapter: richAdapter }
    expect((await attempt(options)).schema).toBe(richAdapter.schema)
  })

  it("waits for a worker that starts to serve late, and leaves the app's messages alone", async () => {
    const channel = new SlowChannel()
    const connecting = connect(channel.page, handle.url, ["text"])
    await channel.drain()
    onTestFinished(serve(channel.worker, { repo }))
    for (const port of [channel.page, channel.worker])
      for (const message of [null, "text", { type: "open" }]) port.postMessage(message)
    const connection = await channel.until(connecting)
    connection.close()
    expect(connection.pmDoc.textContent).toBe("a")
  })
})

it("does not write an edit again whose change another tab brings back", async () => {
  const me = await editor()
  const tab = await WorkerPeer.create(me.handle, { repo: me.repo })
  onTestFinished(() => tab.close())
  me.storage.freeze()
  for (const key of "ab") for (const page of [me.type(key), tab]) await page.drain()
  await nextRepo(me)
  Object.assign(tab, { repo: me.repo, handle: me.handle })
  for (const page of [me, tab]) await page.restart()
  await me.drain()
  expect(me.handle.doc().text).toBe("startab")
})

it.each([1, -1])(
  "does not write an edit again whose change another closed tab has left, in order %i",
  async (order) => {
    const me = await editor()
    const tab = await WorkerPeer.create(me.handle, { repo: me.repo })
    onTestFinished(() => tab.close())
    me.storage.freeze()
    // Only the other tab hears that the edit was written.
    await me.type("ab").channel.worker.pass()
    await tab.drain()
    tab.after("ab").type("c")
    await nextRepo(me)
    for (const page of [me, tab]) page.close()
    const keys = entries().sort()
    const backlogs = keys.map((key) => localStorage.getItem(key))
    expect(backlogs).toHaveLength(2)
    backlogs.sort((a, b) => order * (JSON.parse(a).changes.length - JSON.parse(b).changes.length))
    keys.forEach((key, index) => localStorage.setItem(key, backlogs[index]))
    await me.connect()
    expect(me.handle.doc().text).toBe("startabc")
  },
)

it("confirms a page's written edits as soon as another page opens the document", async () => {
  const clock = new Clock()
  onTestFinished(() => clock.restore())
  const repo = new Repo()
  const handle = repo.create({ text: "start" })
  const options = { repo, wait: () => clock.advance(0) }
  const me = (await WorkerPeer.create(handle, options)).after("start")
  onTestFinished(() => me.close())
  for (const key of "ab") await me.type(key).drain()
  expect([handle.doc().text, me.connection.unconfirmed]).toEqual(["startab", 1])
  const tab = await WorkerPeer.create(handle, options)
  onTestFinished(() => tab.close())
  await me.drain()
  expect(me.connection.unconfirmed).toBe(0)
})

it("tells a page at once that its worker stopped while looking for the document", async () => {
  const repo = new Repo()
  const { url } = repo.create({ text: "" })
  repo.find = () => new Promise(() => {})
  const channel = new SlowChannel()
  const stop = serve(channel.worker, { repo })
  const connecting = codeOf(connect(channel.page, url, ["text"], { timeoutMs: 0 }))
  await channel.drain()
  stop()
  expect(await channel.until(connecting)).toBe("worker-lost")
})
