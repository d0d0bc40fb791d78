import type { DocumentId, Repo } from "@automerge/automerge-repo/slim"

// A Repo syncs each document through one object, which it exposes but does not document. Its
// methods are replaced to put messages off. test/worker/gather.test.ts fails if they change.

export interface SyncMessage {
  readonly type: string
  readonly senderId: string
  readonly data: Uint8Array
}

export interface Synchronizer {
  /** Takes in a message whose sender the Repo has already given access. */
  receiveSyncMessage(message: SyncMessage): void
  /** The event "message" sends one to a peer, and "sync-state" tells what that peer has. */
  emit(event: string, payload: unknown): boolean
}

/** Undefined if the Repo is of a release that syncs in another way, and is then left as it is. */
export function synchronizerOf(repo: Repo, id: DocumentId): Synchronizer | undefined {
  const found = repo.synchronizer?.docSynchronizers?.[id] as unknown as Synchronizer | undefined
  return typeof found?.receiveSyncMessage === "function" ? found : undefined
}

/** Have `replacement` called in the place of a method, until the result is called. */
export function intercept<Name extends keyof Synchronizer>(
  synchronizer: Synchronizer | undefined,
  name: Name,
  replacement: (original: Synchronizer[Name]) => Synchronizer[Name],
): () => void {
  if (!synchronizer) return () => {}
  const original = synchronizer[name]
  synchronizer[name] = replacement(original.bind(synchronizer) as Synchronizer[Name])
  return () => void (synchronizer[name] = original)
}
