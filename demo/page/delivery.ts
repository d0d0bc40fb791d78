import * as A from "@automerge/automerge/slim"
import type { DocHandle, Repo } from "@automerge/automerge-repo/slim"
import type { WebSocketClientAdapter } from "@automerge/automerge-repo-network-websocket"

/** How far this tab's changes have got. */
export interface Delivery {
  readonly isConnected: boolean
  /** Null if the server has them all. Otherwise, since when it has confirmed nothing new. */
  readonly waitingSince: number | null
}

/**
 * Tell `onDelivery` whether the server has all of a Repo's documents, images included. An open socket
 * proves nothing, so this goes by the heads that the server names in each of its sync messages.
 * Call the result when a document has changed.
 */
export function watchDelivery(
  repo: Repo,
  socket: WebSocketClientAdapter,
  onDelivery: (delivery: Delivery) => void,
): () => void {
  /** The hashes of changes that the server has said that it has. */
  const confirmed = new Set<string>()
  let isConnected = false
  let waitingSince: number | null = null
  const unconfirmed = (): DocHandle<unknown>[] =>
    Object.values(repo.handles).filter(
      (handle) => handle.isReady() && A.getHeads(handle.doc()).some((head) => !confirmed.has(head)),
    )
  const check = (): void => {
    waitingSince = unconfirmed().length ? (waitingSince ?? Date.now()) : null
    const hasDocument = Object.values(repo.handles).some((handle) => handle.isReady())
    if (hasDocument && socket.isReady()) onDelivery({ isConnected, waitingSince })
  }

  socket.on("message", ({ type, data }) => {
    if (type !== "sync") return
    for (const head of A.decodeSyncMessage(data!).heads) {
      if (!confirmed.has(head)) waitingSince = null
      confirmed.add(head)
    }
    check()
  })
  socket.on("peer-candidate", ({ peerId: targetId }) => {
    // A server that was restarted may have lost what it confirmed. One that was not will not repeat
    // itself, even if its last message never came, but it does answer a request for a change.
    confirmed.clear()
    for (const handle of unconfirmed()) {
      const heads = A.getHeads(handle.doc())
      const data = A.encodeSyncMessage({ heads, need: heads, have: [], changes: [] })
      const { documentId } = handle
      socket.send({ type: "sync", senderId: repo.peerId, targetId, documentId, data })
    }
    isConnected = true
    waitingSince = null
    check()
  })
  socket.on("peer-disconnected", () => {
    isConnected = false
    check()
  })
  void socket.whenReady().then(check)
  return check
}
