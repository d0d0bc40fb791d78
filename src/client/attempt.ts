import { SpantreeError } from "../format/errors.js"
import { randomId } from "../format/random-id.js"
import {
  errorOf,
  type Announcement,
  type WorkerNews,
  type OnChannel,
  type OpenedSession,
  type Opening,
  type ToPage,
  type ToWorker,
} from "../wire/messages.js"
import { listen, locksFor, post, type Port } from "../wire/ports.js"

/** A worker is asked this many times within the time that it may be silent. */
const ROUNDS = 3

export interface AttemptEvents {
  opened(opened: OpenedSession): void
  news(news: WorkerNews): void
  /** The worker has ended, has refused, or is silent. A silent one may still be heard from. */
  down(error: SpantreeError): void
  /** Another `serve` has taken over the port, or the worker has to open the document anew. */
  restarted(): void
}

/** One attempt to have a field open in a worker. It watches that the worker lives. */
export class Attempt {
  /** Why the worker cannot be reached, while it cannot. */
  down: SpantreeError | undefined
  private readonly channel = randomId(2)
  /** The `serve` that has opened the field. */
  private server: string | undefined
  private silentRounds = 0
  private timer: ReturnType<typeof setTimeout> | undefined
  private readonly closing = new AbortController()
  private readonly unlisten: () => void

  constructor(
    readonly port: Port,
    private readonly opening: Opening,
    private readonly timeoutMs: number,
    private readonly events: AttemptEvents,
  ) {
    this.unlisten = listen<OnChannel<ToPage> | Announcement>(port, {
      message: (message) => this.receive(message),
      end: (cause) => this.lose("The worker has ended", cause),
      error: (cause) => this.server ?? this.lose("The worker did not start", cause),
    })
    this.send(opening)
    this.watch()
  }

  get isClosed(): boolean {
    return this.closing.signal.aborted
  }

  send(message: ToWorker): void {
    post(this.port, { ...message, channel: this.channel })
  }

  close(): void {
    if (this.isClosed) return
    this.closing.abort()
    clearTimeout(this.timer)
    this.unlisten()
    this.send({ type: "close" })
  }

  private lose(why: string, cause?: unknown): void {
    this.fail(new SpantreeError("worker-lost", why, cause))
  }

  private fail(error: SpantreeError): void {
    clearTimeout(this.timer)
    if (this.down || this.isClosed) return
    this.down = error
    this.events.down(error)
  }

  /** Rounds, unlike the clock, stand still while the page is frozen. */
  private watch(): void {
    if (!this.timeoutMs) return
    this.timer = setTimeout(() => {
      if (this.silentRounds++ === ROUNDS)
        return this.lose(`The worker has been silent for ${this.timeoutMs} ms. Does it call serve?`)
      this.send({ type: "ping" })
      this.watch()
    }, this.timeoutMs / ROUNDS)
  }

  private receive(message: OnChannel<ToPage> | Announcement): void {
    if (this.isClosed) return
    if (!("channel" in message)) return this.hear(message)
    if (message.channel !== this.channel) return
    if (message.type === "refused") return this.fail(errorOf(message.fault))
    if (message.type === "evicted") return this.events.restarted()
    if (this.down) this.watch()
    this.down = undefined
    this.silentRounds = 0
    if (message.type === "news") this.events.news(message)
    if (message.type !== "opened") return
    const { server, lock } = message
    const { signal } = this.closing
    this.server = server
    if (lock)
      locksFor(this.port)
        ?.request(lock, { mode: "shared", signal }, () => this.lose("The worker has ended"))
        .catch(() => {})
    this.events.opened(message)
  }

  private hear({ type, server }: Announcement): void {
    if (type === "goodbye") {
      if (server === this.server) this.lose("The worker has stopped serving")
    } else if (type === "hello" && !this.server) this.send(this.opening)
    else if (type === "hello" && server !== this.server) this.events.restarted()
  }
}
