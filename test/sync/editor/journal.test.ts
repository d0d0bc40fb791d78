import * as A from "@automerge/automerge"
import { generateAutomergeUrl, parseAutomergeUrl, Repo } from "@automerge/automerge-repo"
import { clearJournal, flush } from "spantree"
import { afterEach, beforeEach, describe, expect, it, vi } from "vitest"
import { assertQuiet, assertTrue } from "../../support/laws.js"
import { handleOn, Peer } from "../../support/peer.js"
import { PATH } from "../../support/stored.js"

// test/browser/reload.test.ts has real reloads. Here a reload is a new Repo on what was `saved`.

const DAY = 24 * 60 * 60 * 1000
const saved = A.from({ text: "a", title: "" })
let docId, peers

const newId = () => parseAutomergeUrl(generateAutomergeUrl()).documentId
const load = (doc = saved, id = docId) => new Repo().import(A.save(doc), { docId: id })
const keys = () => Array.from({ length: localStorage.length }, (_, i) => localStorage.key(i))
const leave = () => window.dispatchEvent(new Event("pagehide"))

const keptChanges = () =>
  keys()
    .flatMap((key) => JSON.parse(localStorage.getItem(key)))
    .map(([, , base64]) => A.decodeChange(Buffer.from(base64, "base64")))
const keptText = () =>
  keptChanges()
    .flatMap(({ ops }) => ops.map(({ value, insert }) => (insert && value) || ""))
    .join("")

function open(handle = load(), options = { batchMs: 600_000 }) {
  peers.push(new Peer(handle, options))
  return peers.at(-1)
}

/** Leave the page, and end its editors without letting them touch what is stored by then. */
function endPage() {
  leave()
  const entries = keys().map((key) => [key, localStorage.getItem(key)])
  for (const peer of peers.splice(0)) peer.view.destroy()
  localStorage.clear()
  for (const [key, value] of entries) localStorage.setItem(`${key}-old`, value)
}

beforeEach(() => {
  vi.useFakeTimers()
  ;[docId, peers] = [newId(), []]
})
afterEach(() => {
  for (const peer of peers) peer.view.destroy()
  vi.restoreAllMocks()
  vi.useRealTimers()
  localStorage.clear()
})

it("uses no storage while typing, nor on leaving once all has had time to be saved", () => {
  const me = open(load(), {})
  const used = vi.spyOn(localStorage, "setItem")
  me.type("bcd")
  vi.advanceTimersByTime(10_000)
  leave()
  expect(used).not.toHaveBeenCalled()
  me.type("e")
  leave()
  leave()
  expect(used).toHaveBeenCalledOnce()
})

it("keeps the last five to ten seconds of steady typing", () => {
  const me = open(load(), {})
  for (let second = 1; second <= 30; second++) {
    me.type("x")
    vi.advanceTimersByTime(1000)
    localStorage.clear()
    leave()
    const { length } = JSON.parse(localStorage.getItem(keys()[0]))
    expect(length).toBeGreaterThanOrEqual(Math.min(second, 5))
    expect(length).toBeLessThanOrEqual(10)
  }
})

it("removes the entry of a hidden page that lives on, though changes keep coming", () => {
  const me = open().type("b")
  vi.spyOn(document, "visibilityState", "get").mockReturnValue("hidden")
  document.dispatchEvent(new Event("visibilitychange"))
  for (let second = 0; second < 10; second++) {
    expect(keys()).toHaveLength(1)
    me.script((draft) => void (draft.second = second))
    vi.advanceTimersByTime(1000)
  }
  expect(keys()).toEqual([])
})

it("keeps none of the peers' changes, and brings back what builds on them once they have come", async () => {
  const me = open().after("a")
  const peer = open(handleOn(saved), { journal: false })
  await me.type("b").pull(peer.before("a").type("SECRET"))
  flush(me.type("c").view)
  await me.pull(peer.script((draft) => void (draft.savedAt = Date.now() * 1e6)))
  me.type("d")
  endPage()
  expect(keptChanges().map(({ actor }) => actor)).toEqual(
    Array(3).fill(A.getActorId(me.handle.doc())),
  )
  const next = open()
  expect(next.doc.textContent).toBe("ab")
  await next.pull(peer)
  expect([next.doc.textContent, next.heads]).toEqual(["SECRETabcd", me.heads])
  assertTrue(next)
})

it("changes nothing where the batch was saved after all", () => {
  const me = open().type("b")
  endPage()
  expect(open(load(me.handle.doc())).heads).toEqual(me.heads)
  vi.advanceTimersByTime(10_000)
  expect(keys()).toEqual([])
})

it("writes one entry for two editors, and goes on when one is destroyed", () => {
  const first = open().type("b")
  const second = open(first.handle, { batchMs: 600_000, path: ["title"] }).type("t")
  leave()
  expect(keys()).toHaveLength(1)
  first.view.destroy()
  second.type("u")
  endPage()
  expect(open().handle.doc()).toEqual({ text: "ba", title: "tu" })
})

it("holds a batch back, outside Automerge's queue, until what it builds on has arrived", () => {
  const later = A.change(A.clone(saved), (draft) => A.splice(draft, PATH, 1, 0, "z"))
  open(load(later)).type("b")
  endPage()
  const next = open()
  vi.advanceTimersByTime(60_000)
  expect([next.doc.textContent, A.getMissingDeps(next.handle.doc(), [])]).toEqual(["a", []])
  next.handle.update((doc) => A.merge(doc, later))
  vi.advanceTimersByTime(15_000)
  expect([next.doc.textContent, keys()]).toEqual(["baz", []])
})

it("recovers in an editor that is opened inside a listener of its handle", () => {
  open().type("b")
  endPage()
  const handle = load()
  handle.once("change", () => open(handle))
  handle.change((draft) => void (draft.title = "t"))
  expect(peers[0].doc.textContent).toBe("ba")
  assertTrue(peers[0])
})

it("opens whatever an entry holds, applies nothing damaged, and removes it", () => {
  open().type("bcd")
  endPage()
  const [key] = keys()
  const [[hash, deps, base64]] = JSON.parse(localStorage.getItem(key))
  const bytes = Buffer.from(base64, "base64")
  const damaged = [...bytes.keys()].flatMap((at) => [
    bytes.subarray(0, at),
    bytes.map((byte, index) => (index === at ? byte ^ 1 : byte)),
  ])
  const lists = [
    [null, 1, [], [hash], [hash, "x", base64], ["x", deps, base64], [hash, [1], base64]],
    [[hash, deps, "not base 64 €"]],
    ...damaged.map((each) => [[hash, deps, Buffer.from(each).toString("base64")]]),
  ]
  for (const garbage of ["", "{", "null", "{}", ...lists.map((list) => JSON.stringify(list))]) {
    localStorage.setItem(key, garbage)
    const next = open(load(), {})
    expect([next.heads, A.getMissingDeps(next.handle.doc(), [])]).toEqual([A.getHeads(saved), []])
    assertTrue(next.type("x"))
    vi.advanceTimersByTime(10_000)
    expect(keys()).toEqual([])
    next.view.destroy()
  }
})

const refuse = () => {
  throw new DOMException("Refused", "SecurityError")
}

it.each([
  ["missing", () => vi.spyOn(window, "localStorage", "get").mockReturnValue(null)],
  ["forbidden", () => vi.spyOn(window, "localStorage", "get").mockImplementation(refuse)],
  ...["setItem", "getItem", "removeItem", "key"].map((method) => [
    `refusing ${method}`,
    () => vi.spyOn(localStorage, method).mockImplementation(refuse),
  ]),
])("edits as usual with storage that is %s", (_, spoil) => {
  open().type("b")
  endPage()
  const spy = spoil()
  const me = open().after("a").type("c")
  leave()
  vi.advanceTimersByTime(10_000)
  expect(spy).toHaveBeenCalled()
  spy.mockRestore()
  expect(me.handle.doc().text).toMatch(/ac$/)
  assertTrue(me)
})

it("leaves a view of past heads alone, and the entry for an editor", () => {
  open().type("b")
  endPage()
  const handle = load()
  expect(open(handle.view(handle.heads())).doc.textContent).toBe("a")
  vi.advanceTimersByTime(60_000)
  expect(open(handle).doc.textContent).toBe("ba")
})

it.each(["update", "documentId"])("flushes but keeps nothing for a handle without %s", (lack) => {
  const real = load()
  const names = ["doc", "change", "on", "off", "update"]
  const handle = Object.fromEntries(names.map((name) => [name, real[name].bind(real)]))
  handle.documentId = docId
  delete handle[lack]
  open(handle).type("b")
  leave()
  expect([real.doc().text, keys()]).toEqual(["ba", []])
})

it("removes other documents' entries after 30 days, and none of the app's own keys", () => {
  open().type("b")
  endPage()
  localStorage.setItem("theme", "dark")
  vi.advanceTimersByTime(29 * DAY)
  assertQuiet(open(load(saved, newId())), () => vi.advanceTimersByTime(2 * DAY))
  expect(keys()).toHaveLength(2)
  open(load(saved, newId()))
  expect(keys()).toEqual(["theme"])
})

it.each([
  [29, "ba", 1],
  [31, "a", 0],
])("after %i days, opens as %s", (days, text, entries) => {
  open().type("b")
  endPage()
  vi.advanceTimersByTime(days * DAY)
  expect([open().doc.textContent, keys().length]).toEqual([text, entries])
})

it("leaves no listener or timer after destroy, and the next editor removes its entry", () => {
  // A Repo has timers of its own, so an editor with no journal is the measure.
  const [without, own] = [false, true].map((journal) => {
    vi.clearAllTimers()
    const { view, handle } = open(load(), { batchMs: 50, journal }).type("b")
    view.destroy()
    return { handle, left: [handle.listenerCount("change"), vi.getTimerCount()] }
  })
  expect(own.left).toEqual(without.left)
  own.handle.change((draft) => void (draft.title = "t"))
  leave()
  expect(keys()).toHaveLength(1)
  open(load(saved, newId()))
  vi.advanceTimersByTime(10_000)
  expect(keys()).toEqual([])
})

it("keeps only the changes to fields that have it on, whichever editor was opened first", () => {
  const handle = load()
  const off = open(handle, { batchMs: 600_000, path: ["title"], journal: false }).type("SECRET")
  const on = open(handle).type("b")
  endPage()
  expect([off.handle.doc().title, on.handle.doc().text, keptText()]).toEqual(["SECRET", "ba", "b"])
  expect(open().handle.doc()).toMatchObject({ text: "ba", title: "" })
})

it("keeps changes to a field's markers, and none that also writes elsewhere", () => {
  const me = open(load(), {})
  const { heading } = me.state.schema.nodes
  me.edit((tr) => tr.setBlockType(1, 1, heading))
  vi.advanceTimersByTime(10_000)
  const before = A.clone(me.handle.doc())
  me.edit((tr) => tr.setNodeAttribute(0, "level", 3).split(2)).edit((tr) => tr.join(3))
  me.script((draft) => {
    A.splice(draft, PATH, 1, 0, "x")
    draft.title = "SECRET"
  })
  endPage()
  expect(keptText()).not.toContain("S")
  const { doc } = open(load(before))
  expect([String(doc), doc.firstChild.attrs.level]).toEqual(['doc(heading("a"))', 3])
})

it("keeps a batch that is written behind the user's own later change", async () => {
  const me = open().type("b")
  await me.script((draft) => A.splice(draft, PATH, 1, 0, "z"))
  endPage()
  expect(new Set(keptChanges().map(({ actor }) => actor)).size).toBe(2)
  expect(open().doc.textContent).toBe("baz")
})

it("neither keeps nor replays anything for a viewer", () => {
  open().type("b")
  endPage()
  const before = keys()
  const viewer = open(load(), { readOnly: true })
  viewer.script((draft) => A.splice(draft, PATH, 0, 0, "x"))
  leave()
  expect([viewer.doc.textContent, keys()]).toEqual(["xa", before])
})

describe("an entry is replayed only for its user", () => {
  const named = (user) => () => open(load(), { journal: user ? { user } : true })
  const authored = (author) => () => {
    const handle = load()
    handle.update((doc) => A.clone(doc, { author }))
    return open(handle, {})
  }
  const cases = [
    ["named by the app", named("ann"), [named("bob"), named()]],
    ["not named", named(), [named("bob")]],
  ]
  if ("getAuthor" in A) cases.push(["an author", authored("aa"), [authored("bb"), named()]])

  it.each(cases)("who is %s", (_, own, others) => {
    own().type("b")
    endPage()
    for (const other of others) expect(other().doc.textContent).toBe("a")
    vi.advanceTimersByTime(60_000)
    expect(own().doc.textContent).toBe("ba")
  })

  it.each([{}, { user: "" }, { user: 7 }])("who cannot be named by %j", (journal) => {
    expect(() => open(load(), { journal })).toThrow(
      expect.objectContaining({ code: "invalid-option" }),
    )
  })
})

it("keeps nothing after clearJournal, but for editors that are opened later", () => {
  open(load(saved, newId())).type("x")
  const me = open().type("b")
  leave()
  localStorage.setItem("theme", "dark")
  expect(keys()).toHaveLength(3)
  clearJournal()
  // This makes the sync plugin's view anew.
  me.type("c").view.updateState(me.state.reconfigure({ plugins: [...me.state.plugins] }))
  me.type("d")
  leave()
  expect([me.handle.doc().text, keys()]).toEqual(["bcda", ["theme"]])
  localStorage.clear()
  open(me.handle).type("e")
  endPage()
  expect(keptText()).toBe("e")
})

it.each([true, false])("removes a deleted document's entries (editor open: %s)", async (isOpen) => {
  open(load(saved, newId())).type("x")
  const repo = new Repo()
  const me = open(repo.create({ text: "a" })).type("b")
  leave()
  if (!isOpen) me.type("c").view.destroy()
  repo.delete(me.handle.url)
  await vi.advanceTimersByTimeAsync(0)
  leave()
  expect(keptText()).toBe("x")
  if (isOpen) expect([me.view.editable, me.errors[0].code]).toEqual([false, "handle-not-ready"])
})

it("reports a journal that is full", () => {
  const me = open().type("b")
  const spy = vi.spyOn(localStorage, "setItem").mockImplementation(() => {
    throw new DOMException("Full", "QuotaExceededError")
  })
  leave()
  spy.mockRestore()
  expect(me.errors.map(({ code }) => code)).toEqual(["journal-full"])
})
