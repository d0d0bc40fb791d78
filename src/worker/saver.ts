import type * as A from "@automerge/automerge/slim"
import type { DocHandle, Repo } from "@automerge/automerge-repo/slim"
import { SpantreeError } from "../format/errors.js"
import { headsOf } from "../sync/store/handle.js"
import { degraded, gatesOf, synchronizerOf, type Gate } from "../sync/store/synchronizer.js"
import { within } from "./within.js"

// A worker can end at any moment, and the next one starts from what the Repo's storage has, or
// without storage from what its peers have. Two things follow.
//
// - Pages keep a copy of each change until it is safe there, so they have to be told when it is.
// - A page's edit may go to a peer only once its change would outlive the worker. Otherwise the next
//   worker would not find it, and write it again for the page, and the peer would bring the first
//   one back. So sync messages wait for a save. While storage fails, they wait in its stead for the
//   page's receipt, which says that it has the copy.

const ROUND_MS = 1000
/** A save that takes longer counts as failed. Sync waits for no other until one has succeeded. */
const SAVE_MS = 3000
const RETRY_MS = 5000
/** A page that has frozen or gone gives no receipt, and holds sync up for no longer than this. */
const RECEIPT_MS = 5000

/** Resolves once a page has a copy of each change that has been written for it so far. */
export type Receipt = () => Promise<void>

const savers = new WeakMap<object, Saver>()

/** Follows the saving of one document, for all the pages that have it open. */
export class Saver {
  /** Heads up to which the document would outlive the worker. */
  safe: A.Heads = []
  /** Why saves fail, from the first that did until one succeeds. */
  failure: SpantreeError | undefined
  /** Set if this Repo's messages cannot be made to wait. */
  readonly fault: SpantreeError | undefined
  /** The pages whose edits no message waits for yet. */
  private readonly writers = new Set<Receipt>()
  private readonly listeners = new Set<() => void>()
  private saving: Promise<void> | undefined
  /** Resolves when the messages so far may be sent. Each waits for the last, so they stay in order. */
  private cleared: Promise<unknown> = Promise.resolve()
  private timer: ReturnType<typeof setTimeout> | undefined
  private readonly ending = new AbortController()

  private constructor(
    private readonly repo: Repo,
    private readonly handle: DocHandle<unknown>,
  ) {
    const { documentId } = handle
    const undo = (task: () => void): void => this.ending.signal.addEventListener("abort", task)
    handle.on("heads-changed", this.onChange)
    undo(() => handle.off("heads-changed", this.onChange))
    if (repo.storageSubsystem) {
      const gates = gatesOf(repo)?.set(documentId, this.gate)
      if (!gates) this.fault = degraded("an edit may be sent to peers before it is saved")
      undo(() => gates?.get(documentId) === this.gate && gates.delete(documentId))
    } else {
      const synchronizer = synchronizerOf(repo, documentId)
      synchronizer?.on("sync-state", this.onSyncState)
      undo(() => synchronizer?.off("sync-state", this.onSyncState))
    }
  }

  /** `listener` is called when more may be safe, or saves fail. Call `release` with it in the end. */
  static use(repo: Repo, handle: DocHandle<unknown>, listener: () => void): Saver {
    const saver = savers.get(handle) ?? new Saver(repo, handle)
    savers.set(handle, saver)
    saver.listeners.add(listener)
    saver.onChange()
    return saver
  }

  /**
   * Whether a change can get out before a save or a receipt, so that its page has to be told of it at
   * once: to another page that has the document open, or to a peer if messages cannot wait.
   */
  get isExposed(): boolean {
    return this.listeners.size > 1 || !!this.fault
  }

  /** The Repo has dropped the handle, which in automerge-repo 2.6 takes changes as before. */
  get isEvicted(): boolean {
    return this.handle.isReady() && this.repo.handles[this.handle.documentId] !== this.handle
  }

  /** An edit has been written for a page. */
  wrote(receipt: Receipt): void {
    if (!this.repo.storageSubsystem) return
    this.writers.add(receipt)
    if (this.fault) void this.clear()
  }

  /** The last page's last edits have yet to be sent, so this goes on until they may be. */
  release(listener: () => void): void {
    this.listeners.delete(listener)
    if (this.listeners.size) return
    clearTimeout(this.timer)
    this.timer = undefined
    const cleared = this.clear()
    void cleared.then(() => {
      if (this.listeners.size || this.cleared !== cleared || this.ending.signal.aborted) return
      savers.delete(this.handle)
      this.ending.abort()
    })
  }

  private readonly gate: Gate = (send) => void this.clear().then(send).catch(console.error)

  private readonly onChange = (): void => this.roundIn(ROUND_MS)

  private readonly onSyncState = ({ syncState }: { syncState: A.SyncState }): void => {
    if (!syncState.sharedHeads.length) return
    this.safe = syncState.sharedHeads
    this.onChange()
  }

  private roundIn(ms: number): void {
    if (!this.listeners.size) return
    this.timer ??= setTimeout(async () => {
      this.timer = undefined
      if (this.repo.storageSubsystem) {
        await this.saving
        await this.save()
      }
      this.tell()
    }, ms)
  }

  private tell(): void {
    for (const listener of [...this.listeners]) listener()
  }

  /** Resolves when all that is written so far may go to peers. */
  private clear(): Promise<unknown> {
    const receipts = [...this.writers]
    this.writers.clear()
    if (receipts.length) this.cleared = Promise.all([this.cleared, this.secure(receipts)])
    return this.cleared
  }

  private async secure(receipts: readonly Receipt[]): Promise<void> {
    // A save that is under way began before these edits.
    await (this.failure ? undefined : this.saving)
    if (!this.failure) await this.save()
    if (this.failure || this.isEvicted)
      await within(RECEIPT_MS, Promise.all(receipts.map(async (ask) => ask()))).catch(() => {})
  }

  /** Start a save, unless one is under way. Resolves when that has succeeded or failed. */
  private save(): Promise<void> {
    const { repo, handle } = this
    const flush = async (): Promise<void> => {
      if (!handle.isReady() || this.isEvicted) return
      const heads = headsOf(handle.doc() as A.Doc<unknown>)
      await repo.flush([handle.documentId])
      this.safe = heads
    }
    return (this.saving ??= within(SAVE_MS, flush()).then(
      () => void (this.saving = this.failure = undefined),
      (cause) => {
        this.saving = undefined
        this.roundIn(RETRY_MS)
        if (this.failure) return
        const what = "The worker cannot save the document, so the page keeps its changes"
        this.failure = new SpantreeError("save-failed", what, cause?.errors?.[0] ?? cause)
        this.tell()
      },
    ))
  }
}
