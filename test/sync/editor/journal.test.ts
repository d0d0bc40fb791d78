import * as A from "@automerge/automerge"
import { generateAutomergeUrl, parseAutomergeUrl, Repo } from "@automerge/automerge-repo"
import { flush } from "spantree"
import { afterEach, beforeEach, expect, it, vi } from "vitest"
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

it("brings back a batch with the peers' changes that it builds on, whatever they hold", () => {
  const me = open().after("a")
  const peer = open(handleOn(saved), { journal: false })
  me.type("b").pull(peer.before("a").type("1")).type("c").pull(peer.type("2")).type("d")
  flush(me.view)
  me.pull(peer.script((draft) => void (draft.savedAt = Date.now() * 1e6)))
  endPage()
  const next = open()
  expect([next.doc.textContent, next.heads]).toEqual(["12abcd", me.heads])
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

it("applies an entry of any age that is still there", () => {
  open().type("b")
  endPage()
  vi.advanceTimersByTime(400 * DAY)
  expect(open().doc.textContent).toBe("ba")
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
