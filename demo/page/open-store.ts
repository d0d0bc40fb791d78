import * as A from "@automerge/automerge/slim"
import { isValidAutomergeUrl, Repo } from "@automerge/automerge-repo/slim"
import { WebSocketClientAdapter } from "@automerge/automerge-repo-network-websocket"
import { IndexedDBStorageAdapter } from "@automerge/automerge-repo-storage-indexeddb"
import { writeSample, type Handle } from "./sample.js"
import { createStore, type Store } from "./store.js"

/** Set by the server when it builds the page. Empty for its own sync server. */
declare const SYNC_URL: string

const RETRY_MS = 1000
const FIND_MS = 15_000

/**
 * Open the document that a link names, or without one a new sample, in a repo that keeps its copy in
 * this browser. `onConnection` hears whether the server can be reached.
 */
export async function openStore(
  link: string,
  author: string,
  onConnection: (isConnected: boolean) => void,
): Promise<{ repo: Repo; store: Store; handle: Handle }> {
  if (link && !isValidAutomergeUrl(link))
    throw new Error("This link is not a link to a document. Check that all of it was copied.")
  const socket = new WebSocketClientAdapter(SYNC_URL || `ws://${location.host}`, RETRY_MS)
  let isConnected = false
  for (const event of ["peer-candidate", "peer-disconnected"] as const)
    socket.on(event, () => onConnection((isConnected = event === "peer-candidate")))
  void socket.whenReady().then(() => onConnection(isConnected))
  const repo = new Repo({
    network: [socket],
    storage: new IndexedDBStorageAdapter("spantree"),
    saveDebounceRate: 1,
  })

  const handle: Handle = isValidAutomergeUrl(link)
    ? await repo
        .find<{ text: string }>(link, { signal: AbortSignal.timeout(FIND_MS) })
        .catch(() => {
          const cause =
            isConnected && navigator.onLine
              ? "the server does not have it. Its author may be offline"
              : "the server cannot be reached"
          throw new Error(
            `This document is not available: it is not in this browser, and ${cause}. Reload to try again.`,
          )
        })
    : repo.import(A.save(A.from({ text: "" }, { author })))
  const store = createStore(repo, handle)
  await store.writeAs(author)
  if (!link) {
    writeSample(handle)
    await repo.flush([handle.documentId])
  }
  return { repo, store, handle }
}
