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
  type Deletion,
  type OnChannel,
  type Opening,
  type ToPage,
  type ToWorker,
} from "../wire/messages.js"
import { listen, locksFor, post, type Port } from "../wire/ports.js"
import { ownLocks } from "./claim.js"
import { findHandle } from "./find-handle.js"
import { holdLock, type Hold } from "./locks.js"
import { catchUp, claimEntries, openSession, reachPreview } from "./open.js"
import { sessionsOf, type Session } from "./session.js"

export interface ServeOptions {
  repo: Repo
  /** The pages' adapter, or a list of them if their fields differ. The default is the basic one. */
  schemaAdapter?: SchemaAdapter | readonly SchemaAdapter[]
}

/** Answers the connections that come through one port. */
class Server {
  private readonly id = randomId()
  /** By channel. A session is missing while its document is being looked for. */
  private readonly channels = new Map<
    string,
    { session?: Session; close(): void; start?(): void }
  >()
  private readonly unlisten: () => void
  /** The name of a Web Lock that is held until the worker ends, which is how pages can tell. */
  private readonly lock = `spantree.worker:${this.id}`
  private readonly hold: Promise<Hold>

  constructor(
    private readonly port: Port,
    private readonly repo: Repo,
    private readonly adapters: readonly SchemaAdapter[],
  ) {
    this.unlisten = listen<OnChannel<ToWorker>>(port, {
      message: (message) => this.receive(message),
      end: () => this.stop(),
    })
    this.hold = holdLock(locksFor(port), this.lock)
    ownLocks.add(this.lock)
    repo.on("delete-document", this.onDelete)
    this.announce("hello")
  }

  private announce(type: Announcement["type"]): void {
    post(this.port, { type, server: this.id } satisfies Announcement)
  }

  private readonly onDelete = ({ documentId }: { documentId: string }): void =>
    post(this.port, { server: this.id, deleted: documentId } satisfies Deletion)

  stop(): void {
    this.unlisten()
    this.repo.off("delete-document", this.onDelete)
    // A page that is still waiting for its document does not know whose goodbye to heed.
    const stopped = new SpantreeError("worker-lost", "The worker has stopped serving")
    for (const [channel, { session }] of [...this.channels])
      if (session) this.close(channel)
      else this.refuse(channel, stopped)
    this.announce("goodbye")
    ownLocks.delete(this.lock)
    void this.hold.then((release) => typeof release === "function" && release())
  }

  private close(channel: string): void {
    this.channels.get(channel)?.close()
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
      else if (message.type === "start") known?.start?.()
      else if (message.type === "receipt") known?.session?.takeReceipt()
      else if (known?.session?.check() === false) return
      else if (message.type === "terms") known?.session?.setTerms(message.terms)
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
    const looking = new AbortController()
    channels.set(channel, { close: () => looking.abort() })
    const adapter = this.adapterFor(opening)
    const [handle, hold] = await Promise.all([findHandle(repo, opening), this.hold])
    const lock = typeof hold === "function" ? this.lock : undefined
    const left = await claimEntries(locksFor(this.port), handle, opening)
    const since = headsOf(docOf(handle as AnyHandle))
    const onLate = (error: SpantreeError): void =>
      this.send(channel, { type: "news", faults: [faultOf(error)] })
    if (opening.previewed) await reachPreview(handle, opening, left, looking.signal, onLate)
    else if (resume) await catchUp(handle, resume.backlog)
    if (!channels.has(channel)) return
    const sessions = sessionsOf(handle)
    sessions.get(page)?.close()
    // The new page's edits will rest on the other pages' changes. Confirm those now, so that after a restart no page
    // sends as unconfirmed an edit that this one has brought along as a change.
    for (const other of sessions.values()) other.hurry()
    const { session, recovery, opened } = openSession(
      { repo, handle, adapter, since },
      opening,
      left,
    )
    const unfollow = recovery.follow(session)
    sessions.set(page, session)
    const close = (): void => {
      unfollow()
      if (sessions.get(page) !== session) return
      sessions.delete(page)
      session.close()
    }
    const start = (): void =>
      session.start({
        news: (news) => this.send(channel, news),
        evicted: () => {
          this.close(channel)
          this.send(channel, { type: "evicted" })
        },
      })
    channels.set(channel, { session, close, start })
    this.send(channel, { type: "opened", server: this.id, lock, ...opened })
    // A page with a preview first says what was typed meanwhile, and where the caret is, so that both can follow moved text.
    if (!opening.previewed) start()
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
