import * as A from "@automerge/automerge"
import { NetworkAdapter } from "@automerge/automerge-repo"

/** A Repo's network whose peers are the test's own. */
export class Hub extends NetworkAdapter {
  spokes = new Map()
  isReady = () => true
  whenReady = async () => {}
  connect() {}
  disconnect() {}
  send(message) {
    if (message.data && message.type !== "ephemeral")
      this.spokes.get(message.targetId)?.inbox.push(message.data)
  }
}

/** A peer that speaks Automerge's sync protocol for one document, and only when it is told to. */
export class Spoke {
  inbox = []

  constructor(id, documentId, doc) {
    Object.assign(this, { id, documentId, doc })
  }

  get isConnected() {
    return this.hub?.spokes.get(this.id) === this
  }

  join(hub = this.hub) {
    this.leave()
    Object.assign(this, { hub, state: A.initSyncState() })
    hub.spokes.set(this.id, this)
    hub.emit("peer-candidate", { peerId: this.id, peerMetadata: {} })
    return this
  }

  leave() {
    if (!this.isConnected) return
    this.read()
    this.hub.spokes.delete(this.id)
    this.hub.emit("peer-disconnected", { peerId: this.id })
  }

  /** Send what there is to say. `alter` may give other changes in the place of the message's. */
  speak(alter) {
    if (!this.isConnected) return
    const [state, message] = A.generateSyncMessage(this.doc, this.state)
    this.state = state
    if (!message) return
    const content = alter && A.decodeSyncMessage(message)
    const data = alter
      ? A.encodeSyncMessage({ ...content, changes: content.changes.map(alter) })
      : message
    const { id: senderId, documentId } = this
    this.hub.emit("message", { type: "sync", senderId, targetId: "repo", documentId, data })
  }

  read() {
    for (const data of this.inbox.splice(0))
      [this.doc, this.state] = A.receiveSyncMessage(this.doc, this.state, data)
  }

  exchange() {
    this.read()
    this.speak()
  }

  type(letter, alter) {
    this.doc = A.change(this.doc, (draft) => A.splice(draft, ["text"], 0, 0, letter))
    // The change is sent whatever the Repo has said, if anything. Its Bloom filter claims about one
    // new change in a hundred.
    const theirHave = [{ lastSync: this.state.sharedHeads, bloom: new Uint8Array() }]
    this.state = { ...this.state, theirHave, theirNeed: this.state.theirNeed ?? [] }
    this.speak(alter)
  }
}
