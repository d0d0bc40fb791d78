import * as A from "@automerge/automerge"
import { flush, inspectField } from "spantree"
import { Random } from "../support/random.js"
import { WorkerPeer } from "../support/worker.js"
import { Simulation } from "./simulator.js"

/** Longer than a worker lets edits wait for an offer, or for their confirmation. */
const LATE_MS = 500

/**
 * Each editor is connected to a worker, and the messages between the two are late and bunched: after
 * most actions, only some are passed. In the place of a reload, the worker ends, with or without its
 * page, and the messages that were on their way are lost.
 */
export class WorkerSimulation extends Simulation {
  /** For the documents that pages had when they had caught up. */
  findings = new WeakMap()

  peerOn(handle, options) {
    const wait = () => this.clock.advance(LATE_MS)
    return WorkerPeer.create(handle, { ...options, wait, journal: true })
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
    this.findings.set(peer.doc, inspectField(peer.adapter, peer.handle.doc(), peer.path))
    this.flush(peer)
  }

  findingsOf(_, { doc }) {
    return this.findings.get(doc)
  }

  assertExplained(peer, before, wanted) {
    if (this.findings.has(before.doc)) super.assertExplained(peer, before, wanted)
  }

  deliver(to, from, share) {
    this.flush(to)
    to.mayLag ||= !A.hasHeads(to.handle.doc(), A.getHeads(from.handle.doc()))
    return super.deliver(to, from, share)
  }

  act(action) {
    const [kind, index] = action
    this.peers[index % this.peers.length].mayLag ||= kind === "script" || kind === "storeAnything"
    return super.act(action)
  }

  async closeEditor(peer) {
    peer.close()
    Object.assign(peer, { clipboard: null, isClosed: true })
  }

  async openEditor(peer) {
    peer.isClosed = false
    await peer.connect()
    await this.catchUp(peer)
  }

  async reload(peer, seed) {
    if (peer.isClosed || seed % 2 === 0) return super.reload(peer)
    peer.clipboard = null
    await peer.restart()
    await this.catchUp(peer)
  }

  close() {
    for (const peer of this.peers) peer.close()
    window.localStorage.clear()
  }
}
