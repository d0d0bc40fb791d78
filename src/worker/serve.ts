import type { Repo } from "@automerge/automerge-repo/slim"
import { SpantreeError } from "../format/errors.js"
import { randomId } from "../format/random-id.js"
import type { SchemaAdapter } from "../schema/adapter.js"
import { basicSchemaAdapter } from "../schema/basic.js"
import { docOf, headsOf, type AnyHandle } from "../sync/store/handle.js"
import { checkAlike, fingerprintOf } from "../wire/fingerprint.js"
import {
  faultOf,
  type Announcement,
  type OnChannel,
  type Opening,
  type ToPage,
  type ToWorker,
} from "../wire/messages.js"
import { listen, locksFor, post, type Port } from "../wire/ports.js"
import { catchUp, findHandle, openSession, sessionsOf } from "./open.js"
import type { Session } from "./session.js"

export interface ServeOptions {
  repo: Repo
  /** The pages' adapter, or a list of them if their fields differ. The default is the basic one. */
  schemaAdapter?: SchemaAdapter | readonly SchemaAdapter[]
}

/** Answers the connections that come through one port. */
class Server {
  private readonly id = randomId()
  /** By channel. A session is missing while its document is being looked for. */
  private readonly channels = new Map<string, { session?: Session; close?(): void }>()
  private readonly unlisten: () => void
  /** The name of a Web Lock that is held until the worker ends, which is how pages can tell. */
  private readonly lock: Promise<string | undefined>
  private unlock: (() => void) | undefined

  constructor(
    private readonly port: Port,
    private readonly repo: Repo,
    private readonly adapters: readonly SchemaAdapter[],
  ) {
    this.unlisten = listen<OnChannel<ToWorker>>(port, {
      message: (message) => this.receive(message),
      end: () => this.stop(),
    })
    const name = `spantree.worker:${this.id}`
    const stopped = new Promise<void>((resolve) => (this.unlock = resolve))
    this.lock = new Promise((resolve) => {
      const held = locksFor(port)?.request(name, () => (resolve(name), stopped))
      void Promise.allSettled([held]).then(() => resolve(undefined))
    })
    this.announce("hello")
  }

  private announce(type: Announcement["type"]): void {
    post(this.port, { type, server: this.id } satisfies Announcement)
  }

  stop(): void {
    this.unlisten()
    // A page that is still waiting for its document does not know whose goodbye to heed.
    const stopped = new SpantreeError("worker-lost", "The worker has stopped serving")
    for (const [channel, { session }] of [...this.channels])
      if (session) this.close(channel)
      else this.refuse(channel, stopped)
    this.announce("goodbye")
    this.unlock?.()
  }

  private close(channel: string): void {
    this.channels.get(channel)?.close?.()
    this.channels.delete(channel)
  }

  private send(channel: string, message: ToPage): void {
    post(this.port, { ...message, channel })
  }

  private refuse(channel: string, error: unknown): void {
    this.close(channel)
    const what = "The worker cannot follow this editor"
    const fault =
      error instanceof SpantreeError ? error : new SpantreeError("write-failed", what, error)
    this.send(channel, { type: "refused", fault: faultOf(fault) })
  }

  private receive(message: OnChannel<ToWorker>): void {
    const { channel } = message
    const known = this.channels.get(channel)
    try {
      if (message.type === "open" && !known)
        this.open(message).catch((error) => this.refuse(channel, error))
      else if (message.type === "close") this.close(channel)
      else if (message.type === "ping" && known) this.send(channel, { type: "pong" })
      else if (message.type === "hurry") known?.session?.hurry()
      else if (message.type === "watch") known?.session?.watch(message)
      else if (message.type === "select") known?.session?.replica.select(message)
      else if (message.type === "event") known?.session?.take(message.event)
    } catch (error) {
      this.refuse(channel, error)
    }
  }

  /** The one of the worker's adapters that is like the page's. */
  private adapterFor({ fingerprint = fingerprintOf(basicSchemaAdapter) }: Opening): SchemaAdapter {
    const [first] = this.adapters
    const isAlike = (adapter: SchemaAdapter): boolean =>
      String(fingerprintOf(adapter)) === String(fingerprint)
    const adapter = this.adapters.find(isAlike) ?? first
    checkAlike(fingerprint, fingerprintOf(adapter), "the page and the worker")
    return adapter
  }

  private async open(opening: OnChannel<Opening>): Promise<void> {
    const { repo, channels } = this
    const { channel, page, resume } = opening
    channels.set(channel, {})
    const adapter = this.adapterFor(opening)
    const [handle, lock] = await Promise.all([findHandle(repo, opening), this.lock])
    const since = headsOf(docOf(handle as AnyHandle))
    if (resume) await catchUp(handle, resume.backlog)
    if (!channels.has(channel)) return
    const sessions = sessionsOf(handle)
    sessions.get(page)?.close()
    // This page will rest on their changes, which they must then never write a second time.
    for (const other of sessions.values()) other.hurry()
    const { session, opened } = openSession({ repo, handle, adapter, since }, opening)
    sessions.set(page, session)
    const close = (): void => {
      if (sessions.get(page) !== session) return
      sessions.delete(page)
      session.close()
    }
    channels.set(channel, { session, close })
    this.send(channel, { type: "opened", server: this.id, lock, ...opened })
    session.start((news) => this.send(channel, news))
  }
}

/**
 * Open a Repo's documents to the editors that `connect` through a port. A `SharedWorker` calls this
 * once for each page's port. Call the result to stop.
 */
export function serve(port: Port, options: ServeOptions): () => void {
  const adapters = [options?.schemaAdapter ?? basicSchemaAdapter].flat()
  if (typeof options?.repo?.find !== "function" || !adapters[0]?.codec)
    throw new SpantreeError("invalid-option", "Use serve(port, { repo, schemaAdapter })")
  const server = new Server(port, options.repo, adapters)
  return () => server.stop()
}
