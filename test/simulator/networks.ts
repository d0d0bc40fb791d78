import * as A from "@automerge/automerge"
import {
  generateAutomergeUrl,
  NetworkAdapter,
  parseAutomergeUrl,
  Repo,
} from "@automerge/automerge-repo"
import { handleOn } from "../support/peer.js"

// The two ways in which changes travel between simulated peers. `deliver(to, from, share)` passes on
// some of what is waiting: `share(count)` says how much. It gives whether there was anything.

const load = (doc, changes) => A.loadIncremental(doc, Buffer.concat(changes))

/** The ways in which changes reach a document. Each gives its listeners other patches. */
export const RECEIPTS = [
  (doc, changes) => A.applyChanges(doc, changes)[0],
  // As from a sync message or a merge.
  load,
  (doc, changes) => load(load(doc, changes.slice(0, -1)), changes.slice(-1)),
]

/** Changes are copied straight from one peer's document to another's. */
export class Direct {
  constructor(receipt) {
    this.receipt = receipt
  }

  async join(doc, actor) {
    return handleOn(doc, actor)
  }

  reload(handle) {
    return handleOn(handle.doc(), A.getActorId(handle.doc()))
  }

  async deliver(to, from, share) {
    const changes = A.getBackend(to.doc()).getChangesAdded(A.getBackend(from.doc()))
    const some = changes.slice(0, share(changes.length))
    if (some.length) to.update((doc) => this.receipt()(doc, some))
    return some.length > 0
  }
}

/** One end of a connection. What is sent waits until it is passed on. */
class Wire extends NetworkAdapter {
  waiting = []
  isReady = () => true
  whenReady = async () => {}
  disconnect() {}
  connect(peerId) {
    this.peerId = peerId
  }
  send(message) {
    this.waiting.push(message)
  }
}

const SYNC_MS = 100

/** Each peer is a real `Repo`, and reaches the others only through a `Repo` that has no editor. */
export class Relay {
  docId = parseAutomergeUrl(generateAutomergeUrl()).documentId
  hub = new Repo({ peerId: "hub", sharePolicy: async () => false })
  wires = new Map()

  constructor(clock) {
    this.clock = clock
  }

  async join(doc, actor) {
    const [own, far] = [new Wire(), new Wire()]
    const repo = new Repo({ peerId: actor, network: [own] })
    const handle = repo.import(A.save(doc), { docId: this.docId })
    handle.update(() => A.load(A.save(doc), { actor }))
    this.hub.networkSubsystem.addNetworkAdapter(far)
    await this.clock.advance(0)
    own.emit("peer-candidate", { peerId: "hub", peerMetadata: {} })
    far.emit("peer-candidate", { peerId: actor, peerMetadata: {} })
    this.wires.set(handle, { own, far })
    return handle
  }

  reload(handle) {
    return handle
  }

  async pass(from, to, share) {
    await this.clock.advance(SYNC_MS)
    const some = from.waiting.splice(0, share(from.waiting.length))
    for (const message of some) to.emit("message", message)
    await this.clock.advance(0)
    return some.length > 0
  }

  async deliver(to, from, share) {
    let passed = false
    for (const handle of [from, to]) {
      const { own, far } = this.wires.get(handle)
      if (await this.pass(own, far, share)) passed = true
      if (await this.pass(far, own, share)) passed = true
    }
    return passed
  }
}
