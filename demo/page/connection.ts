import { isValidAutomergeUrl, Repo } from "@automerge/automerge-repo/slim"
import { WebSocketClientAdapter } from "@automerge/automerge-repo-network-websocket"
import { IndexedDBStorageAdapter } from "@automerge/automerge-repo-storage-indexeddb"
import { h } from "./dom.js"
import { writeSample, type Handle } from "./sample.js"
import { writeAs } from "./user.js"

/** Set by the server when it builds the page. Empty for its own sync server. */
declare const SYNC_URL: string

const RETRY_MS = 1000
const FIND_MS = 15_000

/** A repo that keeps its copy in this browser, and a live note of whether it reaches the server. */
export function connect(): { repo: Repo; status: HTMLElement; isOnline: () => boolean } {
  const socket = new WebSocketClientAdapter(SYNC_URL || `ws://${location.host}`, RETRY_MS)
  const status = h("span", { class: "status", role: "status" }, "Connecting…")
  let hasPeer = false
  const isOnline = (): boolean => hasPeer && navigator.onLine
  const show = (): void => {
    status.textContent = isOnline() ? "Online" : "Offline: edits stay in this browser"
    status.dataset.online = String(isOnline())
  }
  for (const event of ["peer-candidate", "peer-disconnected"] as const)
    socket.on(event, () => {
      hasPeer = event === "peer-candidate"
      show()
    })
  for (const event of ["online", "offline"]) addEventListener(event, show)
  void socket.whenReady().then(show)
  const repo = new Repo({
    network: [socket],
    storage: new IndexedDBStorageAdapter("spantree"),
    saveDebounceRate: 1,
  })
  return { repo, status, isOnline }
}

/** The document that the address names. Without one, a new sample, whose link goes in the address. */
export async function openDocument(
  { repo, isOnline }: ReturnType<typeof connect>,
  name: string,
): Promise<Handle> {
  const link = location.hash.slice(1)
  if (link && !isValidAutomergeUrl(link))
    throw new Error("This link is not a link to a document. Check that all of it was copied.")
  const handle: Handle = isValidAutomergeUrl(link)
    ? await repo
        .find<{ text: string }>(link, { signal: AbortSignal.timeout(FIND_MS) })
        .catch(() => {
          const cause = isOnline()
            ? "the server does not have it. Its author may be offline"
            : "the server cannot be reached"
          throw new Error(
            `This document is not available: it is not in this browser, and ${cause}. Reload to try again.`,
          )
        })
    : repo.create({ text: "" })
  if (!handle.isReadOnly()) writeAs(handle, name)
  if (!link) {
    writeSample(handle)
    await repo.flush([handle.documentId])
    history.replaceState(null, "", `#${handle.url}`)
  }
  return handle
}
