import * as A from "@automerge/automerge"
import { NetworkAdapter, Repo } from "@automerge/automerge-repo"
import { gatherChanges } from "spantree"
import { expect, it, onTestFinished, vi } from "vitest"
import { until } from "../support/network.js"
import { MemoryStorage, WorkerPeer } from "../support/worker.js"

/** A network on which the test is the only peer, and speaks Automerge's sync protocol itself. */
class Loop extends NetworkAdapter {
  sent = []
  isReady = () => true
  whenReady = async () => {}
  connect() {}
  disconnect() {}
  send(message) {
    this.sent.push(message)
  }
}

async function synced(options) {
  const loop = new Loop()
  const repo = new Repo({ network: [loop], peerId: "repo", ...options })
  const handle = repo.create({ text: "a" })
  const peer = { doc: A.clone(handle.doc()), state: A.initSyncState() }
  const deliver = (data, senderId = "peer") =>
    loop.emit("message", {
      type: "sync",
      senderId,
      targetId: "repo",
      documentId: handle.documentId,
      data,
    })
  const send = (senderId) => {
    const [state, data] = A.generateSyncMessage(peer.doc, peer.state)
    peer.state = state
    if (data) deliver(data, senderId)
  }
  const exchange = async () => {
    await new Promise((resolve) => setTimeout(resolve, 20))
    for (const { data } of loop.sent.splice(0))
      [peer.doc, peer.state] = A.receiveSyncMessage(peer.doc, peer.state, data)
    send()
    return peer.doc.text
  }
  const type = (letter, senderId) => {
    peer.doc = A.change(peer.doc, (draft) =>
      A.splice(draft, ["text"], draft.text.length, 0, letter),
    )
    // The repo says what it has in a Bloom filter, which claims about one new change in a hundred.
    // That one would be held back until the next exchange.
    const theirHave = [{ lastSync: peer.state.sharedHeads, bloom: new Uint8Array() }]
    peer.state = { ...peer.state, theirHave }
    send(senderId)
  }
  loop.emit("peer-candidate", { peerId: "peer", peerMetadata: {} })
  for (let round = 0; round < 4; round++) await exchange()
  const changes = vi.fn()
  handle.on("change", changes)
  return { repo, handle, type, deliver, exchange, changes }
}

it("applies waiting changes together, until it is stopped", async () => {
  const { repo, handle, type, changes, exchange } = await synced()
  const stop = gatherChanges(repo, handle)
  for (const letter of "bcd") type(letter)
  await until(() => handle.doc().text).toBe("abcd")
  expect(changes).toHaveBeenCalledTimes(1)
  handle.change((draft) => void (draft.text = "ABCD"))
  await until(exchange).toBe("ABCD")
  changes.mockClear()
  stop()
  for (const letter of "efg") type(letter)
  await until(() => handle.doc().text).toBe("ABCDefg")
  expect(changes).toHaveBeenCalledTimes(3)
})

it("applies nothing from a peer without access, and gets past a malformed message", async () => {
  const access = async (peerId) => peerId === "peer"
  const { repo, handle, type, deliver } = await synced({
    shareConfig: { announce: access, access },
  })
  const log = vi.spyOn(console, "log").mockImplementation(() => {})
  onTestFinished(() => log.mockRestore())
  onTestFinished(gatherChanges(repo, handle))
  type("b")
  type("c")
  deliver(Uint8Array.of(1, 2, 3))
  type("X", "stranger")
  await until(() => handle.doc().text).toBe("abc")
  expect(log).toHaveBeenCalledTimes(1)
})

it("is what a worker does", async () => {
  const { repo, handle, type, changes } = await synced()
  const me = await WorkerPeer.create(handle, { repo, journal: false })
  onTestFinished(() => me.close())
  for (const letter of "bcd") type(letter)
  await until(() => me.drain().then(() => me.doc.textContent)).toBe("abcd")
  expect(changes).toHaveBeenCalledTimes(1)
})

it("has a worker save a page's edit before any peer gets it", async () => {
  const storage = new MemoryStorage()
  const { repo, handle, exchange } = await synced({ storage })
  const me = await WorkerPeer.create(handle, { repo, journal: false })
  onTestFinished(() => me.close())
  storage.freeze()
  await me.type("b").until(me.connection.confirmed())
  for (let round = 0; round < 12; round++) expect(await exchange()).toBe("a")
  storage.thaw()
  await until(exchange).toBe("ba")
})
