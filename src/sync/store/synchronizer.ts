import type { SyncState } from "@automerge/automerge/slim"
import type { DocumentId, PeerId, Repo } from "@automerge/automerge-repo/slim"
import { SpantreeError } from "../../format/errors.js"

// A Repo has no public way to put a sync message off. These are the undocumented ones, which
// automerge-repo 2.5 and 2.6 share. test/worker/gather.test.ts fails if they change.
//
//   in    network -> repo.synchronizer, which checks access -> the document's synchronizer
//   out   the document's synchronizer -> repo.networkSubsystem.send -> network

export interface Message {
  readonly type: string
  readonly senderId: PeerId
  readonly targetId: PeerId
  readonly documentId: DocumentId
  readonly data: Uint8Array
}

export interface Synchronizer {
  receiveMessage(message: Message): void
  on(event: "sync-state", listener: (state: { syncState: SyncState }) => void): void
  off(event: "sync-state", listener: (state: { syncState: SyncState }) => void): void
}

/** Undefined if the Repo has let go of the document, or is of a release that syncs in another way. */
export function synchronizerOf(repo: Repo, id: DocumentId): Synchronizer | undefined {
  const found = repo.synchronizer?.docSynchronizers?.[id] as unknown as Synchronizer | undefined
  return typeof found?.receiveMessage === "function" ? found : undefined
}

/** Whether only messages from peers with access get to a synchronizer. In 2.6, it checks them itself. */
export const isBehindAccess = (synchronizer: Synchronizer): boolean =>
  "receiveSyncMessage" in synchronizer

/** Give a Repo a message as if it had come just now. */
export async function redeliver(repo: Repo, message: Message): Promise<void> {
  await repo.synchronizer.receiveMessage(message as never)
}

export const degraded = (what: string): SpantreeError =>
  new SpantreeError("sync-degraded", `With this release of automerge-repo, ${what}`)

/** Gets a document's outgoing sync messages, each as the function that sends it. */
export type Gate = (send: () => void) => void

const gates = new WeakMap<Repo, Map<DocumentId, Gate>>()

/** The gates of a Repo's documents, to add to and delete from. Undefined if it can have none. */
export function gatesOf(repo: Repo): Map<DocumentId, Gate> | undefined {
  const network = repo.networkSubsystem as unknown as { send?(message: Message): void } | undefined
  if (gates.has(repo) || typeof network?.send !== "function") return gates.get(repo)
  const byDocument = new Map<DocumentId, Gate>()
  const send = network.send.bind(network)
  network.send = (message) => {
    const gate = message.type === "sync" && byDocument.get(message.documentId)
    if (!gate) return send(message)
    const isConnected = connectionTo(repo, message.targetId)
    gate(() => isConnected() && send(message))
  }
  gates.set(repo, byDocument)
  return byDocument
}

/** For each Repo, an object for each peer that lasts until the peer disconnects. */
const connections = new WeakMap<Repo, Map<PeerId, object>>()

/** Gives a test of whether a peer is still connected as it is now. A later connection does not count. */
export function connectionTo(repo: Repo, peer: PeerId): () => boolean {
  const known = connections.get(repo) ?? new Map<PeerId, object>()
  if (!connections.has(repo))
    repo.networkSubsystem?.on("peer-disconnected", ({ peerId }) => known.delete(peerId))
  connections.set(repo, known)
  const connection = known.get(peer) ?? {}
  if (repo.peers.includes(peer)) known.set(peer, connection)
  return () => known.get(peer) === connection
}
