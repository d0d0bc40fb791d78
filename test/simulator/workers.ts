import * as A from "@automerge/automerge"
import { Repo } from "@automerge/automerge-repo"
import assert from "node:assert/strict"
import { flush, inspectField } from "spantree"
import { previewField } from "spantree/worker"
import { Hub, Spoke } from "../support/hub.js"
import { Random } from "../support/random.js"
import { MemoryStorage, repoWith, WorkerPeer } from "../support/worker.js"
import { Simulation } from "./simulator.js"

/** Longer than a worker lets edits wait for an offer, or for their confirmation. */
const LATE_MS = 500

const STORAGES = [() => {}, (storage) => (storage.isFull = true), (storage) => storage.freeze()]

/** A worker's Repo, with storage that works, fails or hangs, and a peer that only listens. */
function workerOn(handle, choice) {
  const [storage, hub] = [new MemoryStorage(), new Hub()]
  const repo = repoWith(handle, {
    storage,
    network: [hub],
    saveDebounceRate: 1e9,
    sharePolicy: async () => false,
  })
  const worker = {
    handle,
    repo,
    saved: A.getHeads(handle.doc()),
    listener: new Spoke("peer").join(hub),
  }
  const { flush } = repo
  repo.flush = async () => {
    const heads = A.getHeads(handle.doc())
    await flush()
    worker.saved = heads
  }
  // A Repo joins its network once it has stored its id.
  void repo.storageId().then(() => STORAGES[choice % STORAGES.length](storage))
  return worker
}

/**
 * The next worker's handle. It lacks the page's last unsaved changes. What peers and scripts have
 * made is there, as if it had come again at once, and so is all that it rests on.
 */
function survivorOf({ handle, saved }, actor) {
  const doc = handle.doc()
  const own = A.getActorId(doc)
  const isLost = (meta) =>
    meta.actor.includes(own) && meta.message?.startsWith("__ext__spantree.page")
  const others = A.getChangesMetaSince(doc, saved).filter((meta) => !isLost(meta))
  const lost = A.getChangesMetaSince(doc, [...saved, ...others.map(({ hash }) => hash)])
  const bytes = A.getAllChanges(doc)
  const kept = A.getChangesMetaSince(doc, []).flatMap((meta, index) =>
    lost.some(({ hash }) => hash === meta.hash) ? [] : [bytes[index]],
  )
  const next = new Repo().import(A.save(A.init()), { docId: handle.documentId })
  next.update(() => A.load(Buffer.concat(kept), { actor }))
  next.doneLoading?.()
  return next
}

/**
 * Each editor is connected to a worker, and the messages between the two are late and bunched: after
 * most actions, only some are passed. In the place of a reload, the worker ends, with or without its
 * page, and the messages that were on their way are lost, and so is what it had not saved.
 * Two in three workers have storage that fails or hangs.
 */
export class WorkerSimulation extends Simulation {
  /** For the documents that pages had when they had caught up. */
  findings = new WeakMap()

  restarts = 0

  async peerOn(handle, options) {
    const wait = () => this.clock.advance(LATE_MS)
    const worker = workerOn(handle, this.peers.length)
    const onError = (error) => error.code === "save-failed" || peer.errors.push(error)
    const peer = await WorkerPeer.create(handle, {
      ...options,
      wait,
      repo: worker.repo,
      onError,
      journal: true,
    })
    return Object.assign(peer, { worker })
  }

  /** Wait until a peer's worker lets all its changes out, by having it send a sync message. */
  async letOut(peer) {
    const { repo, handle, listener } = peer.worker
    for (let heads; (heads = String(peer.heads)) !== peer.worker.cleared;) {
      const { documentId } = handle
      repo.networkSubsystem.send({ type: "sync", targetId: listener.id, documentId, data: [] })
      await this.clock.advance(0)
      for (let round = 0; !listener.inbox.pop(); round++) {
        assert.ok(round < 8, "sync is held up")
        await peer.drain()
      }
      peer.worker.cleared = heads
    }
  }

  flush(peer) {
    if (peer.isClosed) return
    flush(peer.view)
    peer.hasBatch = peer.connection.unconfirmed > 0
    if (!peer.hasBatch) this.oracle.stored(peer)
  }

  async check(peer, mustCatchUp = false) {
    if (peer.isClosed) return false
    const random = new Random(this.seed + this.checks++)
    if (mustCatchUp || random.oneIn(4)) {
      await this.catchUp(peer)
      return super.check(peer, true)
    }
    for (let turns = random.int(4); turns; turns--) {
      await random.pick([peer.channel.page, peer.channel.worker]).pass(1 + random.int(4))
      if (random.oneIn(3)) await this.clock.advance(random.pick([0, 0, LATE_MS]))
    }
    return false
  }

  async catchUp(peer) {
    flush(peer.view)
    await peer.drain()
    // A host that ignores what it is sent is passed over after some seconds, for each offer.
    for (let round = 0; this.hosts && round < 3; round++) {
      await this.clock.advance(20_000)
      await peer.drain()
    }
    peer.mayLag = false
    const findings = inspectField(peer.adapter, peer.handle.doc(), peer.path)
    this.findings.set(peer.doc, findings)
    // The worker will finish it, and the page goes on showing it until it has caught up again.
    peer.showsUnfinished = findings.some(({ kind }) => kind === "unfinished-merge")
    this.flush(peer)
  }

  findingsOf(_, { doc }) {
    return this.findings.get(doc)
  }

  assertExplained(peer, before, wanted) {
    if (this.findings.has(before.doc)) super.assertExplained(peer, before, wanted)
  }

  async race() {
    for (const peer of this.peers) await this.letOut(peer)
    return super.race()
  }

  async deliver(to, from, share) {
    // In a race, `from` is a copy of what a worker has let out.
    if (from.worker) await this.letOut(from)
    this.flush(to)
    to.mayLag ||= !A.hasHeads(to.handle.doc(), A.getHeads(from.handle.doc()))
    return super.deliver(to, from, share)
  }

  act(action) {
    const [kind, index] = action
    this.peers[index % this.peers.length].mayLag ||= kind === "script" || kind === "storeAnything"
    return super.act(action)
  }

  /** The worker ends with its page. What it had saved goes on syncing. */
  async closeEditor(peer) {
    peer.close()
    Object.assign(peer, { clipboard: null, isClosed: true })
    this.replaceWorker(peer)
  }

  /** Give a peer the next worker, which has lost what the last one had not saved. */
  replaceWorker(peer) {
    const actor = `0${this.peers.indexOf(peer)}ee${(++this.restarts).toString(16).padStart(4, "0")}`
    const worker = workerOn(survivorOf(peer.worker, actor), this.seed >> 1)
    Object.assign(peer, { worker, handle: worker.handle, repo: worker.repo })
  }

  async openEditor(peer) {
    peer.isClosed = false
    const { adapter, handle, path, previews = [] } = peer
    const preview = this.hasPreviews ? previews[this.seed % (previews.length + 1)] : undefined
    // The next page may start from this version, or from any before it.
    if (this.hasPreviews) peer.previews = [...previews, previewField(adapter, handle.doc(), path)]
    await peer.connect(preview)
    if (preview) peer.mayLag = true
    else await this.catchUp(peer)
  }

  async reload(peer, seed) {
    // The worst moment to end is right after something has got out.
    const other = this.peers[(this.peers.indexOf(peer) + 1) % this.peers.length]
    if (seed & 8 && !this.offline.has(peer) && !this.offline.has(other))
      await this.deliver(other, peer)
    if (peer.isClosed || seed % 2 === 0) return super.reload(peer)
    peer.clipboard = null
    this.replaceWorker(peer)
    await peer.restart()
    await this.catchUp(peer)
  }

  close() {
    for (const peer of this.peers) peer.close()
    window.localStorage.clear()
  }
}
