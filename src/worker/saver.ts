import type * as A from "@automerge/automerge/slim"
import type { DocHandle, Repo } from "@automerge/automerge-repo/slim"
import { headsOf } from "../sync/store/handle.js"
import { intercept, synchronizerOf } from "../sync/store/synchronizer.js"

// A worker can end at any moment, and the next one starts from what the Repo's storage has, or
// without storage from what its peers have. Two things follow.
//
// - Pages keep a copy of each change until it is safe there, so they have to be told when it is.
// - A page's edit must be in storage before it goes to a peer. Otherwise the next worker would not
//   find it, and write it again for the page, and the peer would bring the first one back.

const ROUND_MS = 1000
/** Storage that does not answer holds sync up for no longer than this. */
const PATIENCE_MS = 3000

const savers = new WeakMap<object, Saver>()

/** Follows the saving of one document, for all the pages that have it open. */
export class Saver {
  /** Heads up to which the document would outlive the worker. */
  safe: A.Heads = []
  /** A page's edit has been written since the last save began. */
  hasNewEdits = false
  private readonly listeners = new Set<() => void>()
  private saving: Promise<void> = Promise.resolve()
  private timer: ReturnType<typeof setTimeout> | undefined
  private readonly restore: () => void

  private constructor(
    private readonly repo: Repo,
    private readonly handle: DocHandle<unknown>,
  ) {
    handle.on("heads-changed", this.schedule)
    const synchronizer = synchronizerOf(repo, handle.documentId)
    this.restore = intercept(synchronizer, "emit", (emit) => (event, payload) => {
      const { type, syncState } = payload as { type?: string; syncState?: A.SyncState }
      if (repo.storageSubsystem && event === "message" && type === "sync")
        this.send(() => emit(event, payload))
      else emit(event, payload)
      if (!repo.storageSubsystem && event === "sync-state" && syncState!.sharedHeads.length) {
        this.safe = syncState!.sharedHeads
        this.schedule()
      }
      return true
    })
  }

  /** `onSaved` is called when more may be safe. Call `release` with it in the end. */
  static use(repo: Repo, handle: DocHandle<unknown>, onSaved: () => void): Saver {
    const saver = savers.get(handle) ?? new Saver(repo, handle)
    savers.set(handle, saver)
    saver.listeners.add(onSaved)
    saver.schedule()
    return saver
  }

  /** Whether several pages, or several fields of one, have the document open. */
  get isShared(): boolean {
    return this.listeners.size > 1
  }

  release(onSaved: () => void): void {
    this.listeners.delete(onSaved)
    if (this.listeners.size) return
    savers.delete(this.handle)
    this.handle.off("heads-changed", this.schedule)
    this.restore()
    clearTimeout(this.timer)
  }

  private readonly schedule = (): void => {
    this.timer ??= setTimeout(async () => {
      this.timer = undefined
      if (this.repo.storageSubsystem) await this.save()
      for (const listener of this.listeners) listener()
    }, ROUND_MS)
  }

  /** A failure is the Repo's to report, when it saves by itself. The pages keep their copies. */
  private save(): Promise<void> {
    const flush = async (): Promise<void> => {
      const heads = headsOf(this.handle.doc() as A.Doc<unknown>)
      await this.repo.flush([this.handle.documentId])
      this.safe = heads
    }
    this.hasNewEdits = false
    return (this.saving = this.saving.then(
      () =>
        new Promise((resolve) => {
          const limit = setTimeout(resolve, PATIENCE_MS)
          const end = (): void => resolve(clearTimeout(limit))
          flush().then(end, end)
        }),
    ))
  }

  /** Saves follow each other, so the messages that wait for them stay in order. */
  private send(emit: () => void): void {
    if (this.hasNewEdits) void this.save()
    this.saving.then(emit).catch(console.error)
  }
}
