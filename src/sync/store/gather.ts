import * as A from "@automerge/automerge/slim"
import type { DocHandle, PeerId, Repo } from "@automerge/automerge-repo/slim"
import type { SpantreeError } from "../../format/errors.js"
import {
  connectionTo,
  degraded,
  isBehindAccess,
  redeliver,
  synchronizerOf,
  type Message,
  type Synchronizer,
} from "./synchronizer.js"
import { hasVersion } from "./internals.js"

// Automerge walks a whole field for each delivery of changes, however many changes it has. A Repo
// delivers each sync message alone, so where a walk takes longer than peers take to type, it falls
// further and further behind. Here messages wait a moment, and then two things happen:
//
// 1. The changes that a plain Repo would have applied on their arrival are loaded in one walk.
// 2. The Repo gets each peer's last message, which says all that the earlier ones did of what that
//    peer has and needs. It gets it as if from the network, so it checks access again.
//
// A Repo syncs with whoever it gets a message from, even one who has left, and would go on when that
// peer came back without access. So it gets no message from a connection that has ended.

/** Before a walk, messages get this share of the last one's time to come in, up to a limit. */
const WAIT = { share: 0.05, mostMs: 10 }

interface WaitingMessage {
  readonly message: Message
  /** Undefined for a malformed message. */
  readonly content: Pick<A.DecodedSyncMessage, "heads" | "changes"> | undefined
  readonly isConnected: () => boolean
  /** Whether its sender had access when it came. Undefined until the app has said. */
  hadAccess?: boolean
}

function joinBytes(parts: readonly Uint8Array[]): Uint8Array {
  const bytes = new Uint8Array(parts.reduce((size, { length }) => size + length, 0))
  let at = 0
  for (const part of parts) {
    bytes.set(part, at)
    at += part.length
  }
  return bytes
}

function contentOf({ data }: Message): WaitingMessage["content"] {
  try {
    return A.decodeSyncMessage(data)
  } catch {
    return undefined
  }
}

/** As in a Repo, one peer's bad message is logged, and does not keep the others' back. */
const log = (error: unknown): void => console.log("error receiving message", error)

const gatherers = new WeakMap<object, Gatherer>()

/** Gathers the sync messages of one document. There is one for a handle, however many use it. */
export class Gatherer {
  /** Set if this Repo's messages cannot be gathered. */
  readonly fault: SpantreeError | undefined
  /** How long the last delivery of changes took. */
  lastMs = 0
  private users = 0
  private holds = 0
  private waiting: WaitingMessage[] = []
  /** The messages that are on their second way through the Repo. */
  private readonly redelivered = new WeakMap<Message, WaitingMessage>()
  private timer: ReturnType<typeof setTimeout> | undefined
  private readonly synchronizer: Synchronizer | undefined

  private constructor(
    private readonly repo: Repo,
    private readonly handle: DocHandle<unknown>,
  ) {
    const synchronizer = (this.synchronizer = synchronizerOf(repo, handle.documentId))
    if (!synchronizer) {
      this.fault = degraded("peers' changes are applied one by one, which is slower")
      return
    }
    const pass = synchronizer.receiveMessage.bind(synchronizer)
    synchronizer.receiveMessage = (message) => {
      const known = this.redelivered.get(message)
      const isSync = message.type === "sync" || message.type === "request"
      if (known) {
        this.redelivered.delete(message)
        if (known.isConnected()) pass(message)
      } else if (isSync && (this.users || this.waiting.length)) void this.take(message)
      else pass(message)
    }
  }

  /** Call `release` when it is no longer needed. */
  static use(repo: Repo, handle: DocHandle<unknown>): Gatherer {
    const gatherer = gatherers.get(handle) ?? new Gatherer(repo, handle)
    gatherers.set(handle, gatherer)
    gatherer.users++
    return gatherer
  }

  release(): void {
    if (!--this.users) this.deliver()
  }

  /** Keep the messages waiting until the result is called, but no longer than `ms`. */
  hold(ms: number): () => void {
    let isHeld = true
    const end = (): void => {
      if (!isHeld) return
      isHeld = false
      clearTimeout(limit)
      if (!--this.holds && this.waiting.length) this.deliverIn(0)
    }
    const limit = setTimeout(end, ms)
    this.holds++
    return end
  }

  private async take(message: Message): Promise<void> {
    const { repo } = this
    const { senderId, documentId } = message
    const isConnected = connectionTo(repo, senderId)
    const item: WaitingMessage = { message, content: contentOf(message), isConnected }
    this.waiting.push(item)
    try {
      item.hadAccess =
        isBehindAccess(this.synchronizer!) ||
        !!(await repo.shareConfig.access(senderId, documentId))
    } catch {
      item.hadAccess = false
    }
    this.deliverIn(Math.min(this.lastMs * WAIT.share, WAIT.mostMs))
  }

  private deliverIn(ms: number): void {
    this.timer ??= setTimeout(() => {
      this.timer = undefined
      if (!this.holds) this.deliver()
    }, ms)
  }

  /** Take out the messages whose access is known. One that is not holds up only its sender's later ones. */
  private takeDue(): WaitingMessage[] {
    const undecided = new Set<PeerId>()
    const due: WaitingMessage[] = []
    this.waiting = this.waiting.filter((item) => {
      if (item.hadAccess === undefined) undecided.add(item.message.senderId)
      return undecided.has(item.message.senderId) || !due.push(item)
    })
    return due
  }

  private deliver(): void {
    const { repo, handle } = this
    const due = this.takeDue()
    // A message would bring back a document that has been deleted or evicted.
    if (synchronizerOf(repo, handle.documentId) !== this.synchronizer) return
    const accepted = due.filter(({ hadAccess, content }) => hadAccess && content)
    const last = new Map(accepted.map((item) => [item.message.senderId, item]))
    const isLoaded = ({ content }: WaitingMessage): boolean =>
      handle.isReady() && hasVersion(handle.doc() as A.Doc<unknown>, content!.heads)
    this.load(accepted)
    // Loading stops at a damaged change, and leaves out the sound ones after it.
    if (accepted.length > 1) for (const item of accepted) if (!isLoaded(item)) this.load([item])
    const superseded = new Set(
      accepted.filter(
        (item) => item.message.type === "sync" && last.get(item.message.senderId) !== item,
      ),
    )
    for (const item of due) {
      if (!item.isConnected() || (superseded.has(item) && isLoaded(item))) continue
      this.redelivered.set(item.message, item)
      redeliver(repo, item.message).catch(log)
    }
  }

  private load(items: readonly WaitingMessage[]): void {
    const { handle } = this
    const changes = items.flatMap(({ content }) => content!.changes)
    if (!changes.length || !handle.isReady()) return
    const start = performance.now()
    const before = handle.doc()
    try {
      handle.update((doc) => A.loadIncremental(doc, joinBytes(changes)))
    } catch (error) {
      log(error)
    }
    if (handle.isReady() && handle.doc() !== before) this.lastMs = performance.now() - start
  }
}

/**
 * Have a Repo apply the changes that wait for a document together, so that it keeps up with peers
 * who type in a long field. Call the result to stop. `serve` does this by itself. `onError` hears
 * if this Repo's messages cannot be gathered.
 */
export function gatherChanges<T>(
  repo: Repo,
  handle: DocHandle<T>,
  { onError = console.error }: { onError?: (error: SpantreeError) => void } = {},
): () => void {
  let gatherer: Gatherer | undefined = Gatherer.use(repo, handle as DocHandle<unknown>)
  if (gatherer.fault) onError(gatherer.fault)
  return () => {
    gatherer?.release()
    gatherer = undefined
  }
}
