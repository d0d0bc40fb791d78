import * as A from "@automerge/automerge/slim"
import { isValidAutomergeUrl, Repo } from "@automerge/automerge-repo/slim"
import { WebSocketClientAdapter } from "@automerge/automerge-repo-network-websocket"
import { IndexedDBStorageAdapter } from "@automerge/automerge-repo-storage-indexeddb"
import { watchDelivery, type Delivery } from "./delivery.js"
import { joinOtherTabs } from "./other-tabs.js"
import { writeSample, type Handle } from "./sample.js"
import { createStore, type Store } from "./store.js"

/** Set by the server when it builds the page. Empty for its own sync server. */
declare const SYNC_URL: string

const RETRY_MS = 1000
const FIND_MS = 15_000

export interface Opening {
  /** The document's address, or "" for a new one. */
  readonly link: string
  readonly author: string
  /** A new document starts without the sample. */
  readonly isEmpty?: boolean
}

/** Open a document in a repo that keeps its copy in this browser, and syncs with the server and other tabs. */
export async function openStore(
  { link, author, isEmpty }: Opening,
  onDelivery: (delivery: Delivery) => void,
): Promise<{ repo: Repo; store: Store; handle: Handle }> {
  if (link && !isValidAutomergeUrl(link))
    throw new Error("This link is not a link to a document. Check that all of it was copied.")
  const socket = new WebSocketClientAdapter(SYNC_URL || `ws://${location.host}`, RETRY_MS)
  const repo = new Repo({
    network: [socket],
    storage: new IndexedDBStorageAdapter("spantree"),
    saveDebounceRate: 1,
  })
  const checkDelivery = watchDelivery(repo, socket, onDelivery)

  const handle: Handle = isValidAutomergeUrl(link)
    ? await repo
        .find<{ text: string }>(link, { signal: AbortSignal.timeout(FIND_MS) })
        .catch(() => {
          const cause =
            repo.peers.length && navigator.onLine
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
    if (!isEmpty) writeSample(handle)
    await repo.flush([handle.documentId])
  }
  handle.on("heads-changed", checkDelivery)
  checkDelivery()
  joinOtherTabs(repo, handle.documentId)
  return { repo, store, handle }
}
