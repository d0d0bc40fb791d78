import * as A from "@automerge/automerge/slim"
import type { DocumentId, Repo } from "@automerge/automerge-repo/slim"
import { BroadcastChannelNetworkAdapter } from "@automerge/automerge-repo-network-broadcastchannel"

/** Sync with this browser's other tabs of a document, which needs no server. */
export function joinOtherTabs(repo: Repo, documentId: DocumentId): void {
  const tabs = new BroadcastChannelNetworkAdapter({ channelName: documentId, peerWaitMs: 0 })
  // A tab that is closed says no goodbye. So each holds a lock for life, and the others wait for it.
  void navigator.locks.request(repo.peerId, () => {
    repo.networkSubsystem.addNetworkAdapter(tabs)
    return new Promise(() => {})
  })
  tabs.on("peer-candidate", ({ peerId }) =>
    navigator.locks.request(peerId, { mode: "shared" }, async () => {
      tabs.emit("peer-disconnected", { peerId })
      // It may have saved an edit that it had no time to send.
      const saved = await repo.storageSubsystem!.loadDocData(documentId)
      if (saved) repo.handles[documentId].update((doc) => A.loadIncremental(doc, saved))
    }),
  )
}
