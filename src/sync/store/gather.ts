import * as A from "@automerge/automerge/slim"
import type { DocHandle, Repo } from "@automerge/automerge-repo/slim"
import { intercept, synchronizerOf, type SyncMessage } from "./synchronizer.js"

// Automerge walks a whole field for each delivery of changes, however many changes it has. A Repo
// delivers each sync message alone, so where a walk takes longer than peers take to type, it falls
// further and further behind. Here the changes of all waiting messages are loaded in one walk. The
// Repo then gets each peer's last message, which says all that the earlier ones did of what that peer
// has and needs. It would answer every one, and the peer every answer.

/** Before a walk, messages get this share of the last one's time to come in, up to a limit. */
const WAIT = { share: 0.05, mostMs: 10 }

function joinBytes(parts: readonly Uint8Array[]): Uint8Array {
  const bytes = new Uint8Array(parts.reduce((size, { length }) => size + length, 0))
  let at = 0
  for (const part of parts) {
    bytes.set(part, at)
    at += part.length
  }
  return bytes
}

/** A malformed message has none. */
function changesIn({ data }: SyncMessage): Uint8Array[] {
  try {
    return A.decodeSyncMessage(data).changes
  } catch {
    return []
  }
}

/** As in a Repo, one peer's bad message is logged, and does not keep the others' back. */
function succeeds(task: () => void): boolean {
  try {
    task()
    return true
  } catch (error) {
    console.log("error receiving message", error)
    return false
  }
}

const gatherers = new WeakMap<object, Gatherer>()

/** Gathers the sync messages of one document. There is one for a handle, however many use it. */
export class Gatherer {
  private users = 0
  private holds = 0
  private readonly waiting: { message: SyncMessage; pass(message: SyncMessage): void }[] = []
  private timer: ReturnType<typeof setTimeout> | undefined
  /** How long the last delivery of changes took. */
  lastMs = 0
  private readonly restore: () => void

  private constructor(
    repo: Repo,
    private readonly handle: DocHandle<unknown>,
  ) {
    const synchronizer = synchronizerOf(repo, handle.documentId)
    this.restore = intercept(synchronizer, "receiveSyncMessage", (pass) => (message) => {
      this.waiting.push({ message, pass })
      const ms = Math.min(this.lastMs * WAIT.share, WAIT.mostMs)
      this.timer ??= setTimeout(() => this.due(), ms)
    })
  }

  /** Call `release` when it is no longer needed. */
  static use(repo: Repo, handle: DocHandle<unknown>): Gatherer {
    const gatherer = gatherers.get(handle) ?? new Gatherer(repo, handle)
    gatherers.set(handle, gatherer)
    gatherer.users++
    return gatherer
  }

  release(): void {
    if (--this.users) return
    gatherers.delete(this.handle)
    this.restore()
    clearTimeout(this.timer)
    this.timer = setTimeout(() => this.deliver())
  }

  /** Keep the messages waiting until the result is called, but no longer than `ms`. */
  hold(ms: number): () => void {
    let isHeld = true
    const end = (): void => {
      if (!isHeld) return
      isHeld = false
      clearTimeout(limit)
      if (!--this.holds && this.waiting.length) this.timer ??= setTimeout(() => this.due())
    }
    const limit = setTimeout(end, ms)
    this.holds++
    return end
  }

  private due(): void {
    this.timer = undefined
    if (!this.holds) this.deliver()
  }

  private deliver(): void {
    const start = performance.now()
    const before = this.handle.isReady() && this.handle.doc()
    const waiting = this.waiting.splice(0)
    const changes = waiting.length > 1 ? waiting.flatMap(({ message }) => changesIn(message)) : []
    const load = (): void => this.handle.update((doc) => A.loadIncremental(doc, joinBytes(changes)))
    const isLoaded = changes.length > 0 && this.handle.isReady() && succeeds(load)
    const last = new Map(waiting.map(({ message }) => [message.senderId, message]))
    for (const { message, pass } of waiting)
      if (!isLoaded || message.type !== "sync" || last.get(message.senderId) === message)
        succeeds(() => pass(message))
    if (this.handle.isReady() && this.handle.doc() !== before)
      this.lastMs = performance.now() - start
  }
}

/**
 * Have a Repo apply the changes that wait for a document together, so that it keeps up with peers
 * who type in a long field. Call the result to stop. `serve` does this by itself.
 */
export function gatherChanges<T>(repo: Repo, handle: DocHandle<T>): () => void {
  let gatherer: Gatherer | undefined = Gatherer.use(repo, handle as DocHandle<unknown>)
  return () => {
    gatherer?.release()
    gatherer = undefined
  }
}
