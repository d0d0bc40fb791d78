import * as A from "@automerge/automerge"
import { Repo } from "@automerge/automerge-repo"
import { afterEach, beforeEach, describe, expect, it } from "vitest"
import { Clock } from "../support/clock.js"
import { Hub, Spoke } from "../support/hub.js"
import { isRepo26 } from "../support/releases.js"
import { MemoryStorage, WorkerPeer } from "../support/worker.js"

// A page, its worker with storage, and one peer. Only the worker's own saves reach the storage, since
// automerge-repo 2.5 leaves a failure of its own as an unhandled rejection.

let clock, me, peer
beforeEach(() => void (clock = new Clock()))
afterEach(() => {
  me.close()
  clock.restore()
  localStorage.clear()
})

const codes = () => me.errors.map(({ code }) => code)

function newRepo(storage) {
  const hub = new Hub()
  return { hub, storage, repo: new Repo({ storage, network: [hub], saveDebounceRate: 1e9 }) }
}

/** Let time pass, with the peer answering, and the page too unless it is busy. */
async function pass(ms, { isPageBusy = false } = {}) {
  for (let spent = 0; spent < ms; spent += 50) {
    await (isPageBusy ? me.channel.worker.pass() : me.drain())
    await clock.advance(50)
    peer.exchange()
  }
}

async function start(spoil = () => {}) {
  const parts = newRepo(new MemoryStorage())
  const handle = parts.repo.create({ text: "" })
  await parts.repo.flush()
  spoil(parts.repo)
  peer = new Spoke("peer", handle.documentId, A.clone(handle.doc())).join(parts.hub)
  const wait = () => clock.advance(0)
  me = Object.assign(await WorkerPeer.create(handle, { repo: parts.repo, wait }), parts)
  await pass(1500)
}

/** The worker ends at once, with what it has on its way. The next has the storage, which works again. */
async function crash() {
  peer.leave()
  me.channel.worker.inbox = []
  Object.assign(me, newRepo(new MemoryStorage(new Map(me.storage.chunks))))
  me.handle = await me.repo.find(me.handle.url)
}

const SPOILS = {
  rejects: (storage) => (storage.isFull = true),
  hangs: (storage) => storage.freeze(),
}

describe.each(Object.entries(SPOILS))("with storage that %s", (_, spoil) => {
  it.each([
    [150, false],
    [150, true],
    [3400, false],
    [3400, true],
  ])(
    "an edit is stored once if the worker ends after %i ms (page busy: %s)",
    async (ms, isPageBusy) => {
      await start()
      spoil(me.storage)
      await me.type("a").drain()
      me.type("X")
      await pass(ms, { isPageBusy })
      await crash()
      await me.restart()
      peer.join(me.hub)
      await pass(1000)
      expect([me.doc.textContent, peer.doc.text]).toEqual(["aX", "aX"])
    },
  )

  it("an edit is stored once if the page is reloaded before it hears of it", async () => {
    await start()
    spoil(me.storage)
    me.type("a")
    await pass(3400)
    me.type("X")
    await pass(50, { isPageBusy: true })
    window.dispatchEvent(new Event("pagehide"))
    await pass(300, { isPageBusy: true })
    await crash()
    me.close()
    await me.connect()
    peer.join(me.hub)
    await pass(1000)
    expect([me.doc.textContent, peer.doc.text]).toEqual(["aX", "aX"])
  })

  it("sync waits only once, onError hears once, and all is saved when it works again", async () => {
    await start()
    spoil(me.storage)
    for (const letter of "fifteen letters") await pass(250, me.type(letter))
    expect([peer.doc.text, codes()]).toEqual(["fifteen letters", ["save-failed"]])
    await pass(250, me.type("!"))
    expect(peer.doc.text).toBe("fifteen letters!")
    Object.assign(me.storage, { isFull: false, frozen: undefined })
    await pass(10_000)
    window.dispatchEvent(new Event("pagehide"))
    expect([localStorage.length, codes()]).toEqual([0, ["save-failed"]])
    await crash()
    expect(me.handle.doc().text).toBe("fifteen letters!")
  })

  it("a page that has frozen holds sync up for some seconds only", async () => {
    await start()
    spoil(me.storage)
    me.type("a")
    await pass(8500, { isPageBusy: true })
    expect(peer.doc.text).toBe("a")
  })
})

it("saves the last edits of a connection that is closed before any peer gets them", async () => {
  await start()
  me.storage.freeze()
  me.type("a").connection.close()
  await pass(1000)
  expect([me.handle.doc().text, peer.doc.text]).toEqual(["a", ""])
  me.storage.thaw()
  await pass(200)
  expect(peer.doc.text).toBe("a")
})

it("confirms each edit at once, and says so once, in a Repo whose messages cannot wait", async () => {
  await start((repo) => (repo.networkSubsystem = undefined))
  me.storage.freeze()
  for (const letter of "aX") await me.type(letter).drain()
  await pass(150)
  expect([peer.doc.text, codes()]).toEqual(["aX", ["sync-degraded"]])
  await crash()
  await me.restart()
  peer.join(me.hub)
  await pass(1000)
  expect([me.doc.textContent, peer.doc.text]).toEqual(["aX", "aX"])
})

it("confirms no edit that will not sync, in a document that is evicted", async () => {
  await start()
  await me.type("a").until(me.connection.confirmed())
  await pass(1500)
  await me.repo.removeFromCache(me.handle.documentId)
  peer.join()
  me.type("b")
  await pass(1500)
  expect([me.doc.textContent, peer.doc.text, [...new Set(codes())]]).toEqual(
    isRepo26 ? ["ab", "ab", []] : ["a", "a", ["handle-not-ready"]],
  )
})
