import type { Selection } from "prosemirror-state"
import { Mapping } from "prosemirror-transform"
import { SpantreeError } from "../format/errors.js"
import { randomId } from "../format/random-id.js"
import type { SchemaAdapter } from "../schema/adapter.js"
import { basicOutline } from "../schema/outline.js"
import { attempt, webStorage } from "../sync/editor/journal-keys.js"
import { listen } from "../sync/editor/listen.js"
import type { Settings } from "../sync/editor/options.js"
import type { Role } from "../sync/editor/roles.js"
import type { SelectionEnds } from "../sync/engine/follow-selection.js"
import type { Path } from "../sync/store/field.js"
import type { LocalStep } from "../translate/diff/step-matching.js"
import { tieFrontMatter } from "../translate/mirror/front-matter.js"
import { mapEnds } from "../wire/crossing.js"
import { fingerprintOf } from "../wire/fingerprint.js"
import {
  errorOf,
  type Call,
  type Left,
  type WorkerNews,
  type Offer,
  type OpenedSession,
  type Opening,
  type PageEvent,
  type Terms,
  type Watch,
} from "../wire/messages.js"
import { Packer } from "../wire/packer.js"
import type { Port } from "../wire/ports.js"
import type { Preview } from "../wire/preview.js"
import { PageJournal, watchDeletions } from "./journal.js"
import { Attempt } from "./attempt.js"
import { isWrite, Log } from "./log.js"
import { fits } from "./preview.js"

export interface WorkerLinkOptions extends Settings {
  readonly url: string
  readonly path: Path
  readonly timeoutMs: number
}

/** A view, or one of its plugins, that follows a link. */
export interface LinkFollower {
  /** `mapping` leads from the positions in the news to those of the link's document. */
  news?(news: WorkerNews, mapping: Mapping): void
  /** The link's document has changed, or there is an offer for it. */
  settle?(): void
  flush?(): void
  /** A worker has opened the field, and knows of nothing to watch. */
  opened?(): void
}

/** Someone who waits for a version to be confirmed. A write still waits when the worker is gone. */
interface Waiter {
  readonly version: number
  readonly kind: "read" | "write" | "confirmation"
  resolve(value: unknown): void
  reject(error: SpantreeError): void
}

/** The page's end of a connection: it logs and sends events, and takes in the worker's news. */
export class WorkerLink {
  readonly packer: Packer
  readonly listeners = new Set<LinkFollower>()
  log!: Log
  /** The offer that the page has not shown yet. */
  offer: Offer | undefined
  field = ""
  /** Why the field cannot be edited: for now, since it is missing, or for good. */
  lost: SpantreeError | undefined
  private lastingRefusal: SpantreeError | undefined
  /** That of the editor which has taken over the connection last. */
  role: Role
  onError: (error: SpantreeError) => void
  private readonly page = randomId(2)
  private journal: PageJournal | undefined
  /** What an entry of the journal says of the worker. */
  private worker: Pick<Left, "author" | "lock"> | undefined
  /** What the next worker is told once, on opening the field. */
  private first: Pick<Opening, "left" | "previewed"> = { left: [] }
  private line: Attempt | undefined
  /** The worker has every event so far, and gets each new one. */
  private isOpen = false
  /** Ends the wait for the line that is being opened. */
  private abandon: ((error: SpantreeError) => void) | undefined
  private waiters: Waiter[] = []
  /** Where the worker takes the selection to be, and whether an offer has been shown since. */
  private selection: SelectionEnds | undefined
  private hasShown = false
  private readonly closing = new AbortController()

  constructor(
    /** Undefined for the basic one. */
    public adapter: SchemaAdapter | undefined,
    readonly options: WorkerLinkOptions,
  ) {
    this.packer = new Packer((adapter ?? basicOutline()).schema)
    this.onError = options.onError
    this.role = options.role
    if (options.journal && webStorage()) this.journal = new PageJournal(this, options.journal)
  }

  /** Resolves once the page has a document: at once with a preview that fits, or else when the worker has sent one. */
  async open(port: Port, preview?: Preview): Promise<void> {
    this.first = { left: this.journal?.read() ?? [] }
    if (preview && fits(preview, this.adapter, this.options) && attempt(() => this.show(preview))) {
      this.first.previewed = preview.field
      const opening = this.dial(port, { backlog: this.log.backlog(this.page), doc: preview.doc })
      const line = this.line!
      // A view tells of a lost field itself.
      opening.catch(
        (error) => line.down && !(this.lost && this.listeners.size) && this.onError(error),
      )
    } else
      await this.dial(port).catch((error) => {
        this.line?.close()
        throw error
      })
    this.journal?.start()
    // A shared worker is not told that a page has gone, and one in the back-forward cache returns.
    const [page, { signal }] = [globalThis.document?.defaultView, this.closing]
    listen(page, "pagehide", () => (this.flush(), this.hangUp()), { signal })
    listen(page, "pageshow", () => this.line!.isClosed && this.redial(), { signal })
  }

  /** Start the log at a preview. */
  private show({ doc: json, frontMatter, heads, path, field }: Preview): true {
    const doc = tieFrontMatter(this.packer.unpackNode(JSON.parse(json)), frontMatter, false)
    this.log = new Log(
      { version: 0, heads: [...heads], path, unfix: [], size: doc.content.size },
      doc,
    )
    this.field = field
    return true
  }

  /** Go on with another worker, which is given all that the last one may have taken with it. */
  async reconnect(port: Port): Promise<void> {
    this.checkOpen()
    const { log, packer } = this
    const doc = JSON.stringify(packer.packNode(log.docAt(log.checkpoint.version)))
    this.reject(new SpantreeError("worker-lost", "The worker was replaced"), ["read"])
    // What earlier pages have left may have been waiting in the last worker for a peer's change.
    this.first.left = this.journal?.read() ?? []
    await this.dial(port, { backlog: log.backlog(this.page), doc })
  }

  private redial(): void {
    this.reconnect(this.line!.port).catch(this.onError)
  }

  private hangUp(): void {
    this.line?.close()
    this.isOpen = false
    this.offer = this.selection = undefined
  }

  private dial(port: Port, resume?: Opening["resume"]): Promise<void> {
    const { url, path, timeoutMs } = this.options
    const fingerprint = this.adapter && fingerprintOf(this.adapter)
    const { page, terms } = this
    const opening: Opening = {
      type: "open",
      page,
      url,
      path,
      fingerprint,
      terms,
      resume,
      ...this.first,
    }
    const sent = this.log?.version
    this.abandon?.(new SpantreeError("worker-lost", "The worker was replaced"))
    this.hangUp()
    return new Promise((resolve, reject) => {
      this.abandon = reject
      if (this.journal) watchDeletions(port)
      this.line = new Attempt(port, opening, timeoutMs, {
        opened: (opened) => {
          this.abandon = undefined
          this.opened(opened, sent)
          resolve()
        },
        news: (news) => this.receive(news),
        down: (error) => {
          if (error.code === "invalid-preview") this.refuseEdits(error)
          this.reject(error, ["read", "confirmation"])
          if (this.isOpen) this.onError(error)
          else reject(error)
        },
        restarted: () => this.redial(),
      })
    })
  }

  private opened(opened: OpenedSession, sent = 0): void {
    const { field, readOnly, changes, start, author, lock } = opened
    if (start) {
      const doc = tieFrontMatter(
        this.packer.unpackNode(start.doc),
        start.frontMatter ?? null,
        false,
      )
      this.log = new Log(start.checkpoint, doc)
      this.field = field
      this.lastingRefusal ??= readOnly && errorOf(readOnly)
    }
    this.log.changes = changes
    this.worker = { author, lock }
    this.journal?.remove(opened.recovered)
    this.isOpen = true
    const { previewed } = this.first
    this.first = { left: [] }
    // They may have changed while the worker was looking for the document.
    if (!start) this.sendTerms()
    for (const event of this.log.eventsSince(sent)) this.post(event)
    for (const listener of this.listeners) listener.opened?.()
    if (!previewed) return
    // A view that settles says where its selection is.
    for (const listener of this.listeners) listener.settle?.()
    this.line!.send({ type: "start" })
  }

  /** The page shows what is not its field, so it takes no more edits. */
  private refuseEdits(error: SpantreeError): void {
    this.lastingRefusal = this.lost = error
    for (const listener of this.listeners) listener.settle?.()
  }

  close(): void {
    if (this.closing.signal.aborted) return
    this.flush()
    this.closing.abort()
    const error = new SpantreeError("connection-closed", "The connection is closed")
    this.lastingRefusal = error
    this.journal?.close(this.unsafe())
    this.hangUp()
    this.abandon?.(error)
    this.reject(error, ["read", "write", "confirmation"])
  }

  /** As a handle's, which the plugin takes this for. */
  get documentId(): string {
    return this.options.url
  }

  get refusal(): SpantreeError | undefined {
    if (this.lastingRefusal || this.role !== "viewer") return this.lastingRefusal
    return new SpantreeError("read-only", "The editor is readOnly")
  }

  /** Keep nothing from now on, and remove this page's entry. */
  stopJournal(): void {
    this.journal?.close()
    this.journal = undefined
  }

  private get terms(): Terms {
    return { role: this.lastingRefusal ? "viewer" : this.role, owner: this.journal?.settings.owner }
  }

  /** Tell the worker what the editor now allows. */
  sendTerms(): void {
    this.line!.send({ type: "terms", terms: this.terms })
  }

  checkOpen(): void {
    if (this.closing.signal.aborted) throw this.refusal!
  }

  /** Log the edits that views are batching. */
  flush(): void {
    for (const listener of this.listeners) listener.flush?.()
  }

  /** The events that write something and are not confirmed. */
  get unconfirmed(): PageEvent[] {
    return this.log.eventsSince(this.log.checkpoint.version).filter(isWrite)
  }

  /** What the user would lose if page and worker ended now. Peers still have their own changes. */
  unsafe(): Left | undefined {
    const { page, checkpoint, events, changes } = this.log.backlog(this.page)
    const own = changes.filter((change) => change[3] === this.journal!.settings.owner)
    const due = events.slice(0, events.findLastIndex(isWrite) + 1)
    if (due.length || own.length)
      return { page, checkpoint, events: due, changes: own, ...this.worker }
  }

  private post(event: PageEvent): void {
    if (this.isOpen) this.line!.send({ type: "event", event })
  }

  /** Add an event, whose steps lead from the link's document to `doc`. */
  record(event: PageEvent, steps: readonly LocalStep[] = [], doc = this.log.doc): void {
    this.log.add(event, steps, doc)
    this.selection &&= mapEnds(
      this.selection,
      steps.map(({ step }) => step),
    )
    if (event.kind === "shown") this.hasShown = true
    this.post(event)
  }

  /** Tell the worker of a selection in the link's document, so that it can follow text that moves. */
  select(selection: Selection): void {
    const { type, anchor, head } = selection.toJSON()
    const isChosen = !this.hasShown
    const isKnown = anchor === this.selection?.anchor && head === this.selection?.head
    this.hasShown = false
    if (isKnown || anchor === undefined || !this.isOpen) return
    const ends = (this.selection = { anchor, head })
    this.line!.send({ type: "select", ends, isNodes: type !== "text", isChosen })
  }

  watch(watch: Omit<Watch, "type">): void {
    if (this.isOpen) this.line!.send({ type: "watch", ...watch })
  }

  private wait<T>(kind: Waiter["kind"], begin?: () => void): Promise<T> {
    return new Promise((resolve, reject) => {
      this.checkOpen()
      if (kind === "write" && this.refusal) throw this.refusal
      if (kind !== "write" && this.line!.down) throw this.line!.down
      begin?.()
      this.waiters.push({ version: this.log.version, kind, resolve, reject } as Waiter)
    })
  }

  call<T>(call: Call): Promise<T> {
    const event: PageEvent = { kind: "call", call }
    return this.wait(isWrite(event) ? "write" : "read", () => this.record(event))
  }

  /** Resolves once every write so far is confirmed. */
  async confirmed(): Promise<void> {
    this.flush()
    if (this.unconfirmed.length)
      await this.wait("confirmation", () => this.line!.send({ type: "hurry" }))
  }

  private reject(error: SpantreeError, kinds: readonly Waiter["kind"][]): void {
    for (const { kind, reject } of this.waiters) if (kinds.includes(kind)) reject(error)
    this.waiters = this.waiters.filter(({ kind }) => !kinds.includes(kind))
  }

  private receive(news: WorkerNews): void {
    const { log } = this
    const { checkpoint = log.checkpoint, offer, answers } = news
    log.checkpoint = checkpoint
    log.changes.splice(0, news.saved ?? 0)
    for (const change of news.changes ?? []) log.changes.push(change)
    this.offer = offer ?? this.offer
    if (news.author !== undefined) this.worker!.author = news.author
    log.trim(this.offer?.version ?? Infinity)
    this.waiters = this.waiters.filter(({ version, kind, resolve, reject }) => {
      if (kind === "confirmation" ? this.unconfirmedUpTo(version) : version > checkpoint.version)
        return true
      const answer = kind !== "confirmation" && answers?.find((each) => each.version === version)
      if (!answer && kind === "read") return true
      if (answer && "fault" in answer) reject(errorOf(answer.fault))
      else resolve(answer ? answer.value : undefined)
    })
    this.journal?.refresh()
    if (news.recovered) this.journal?.remove(news.recovered)
    if (news.wantsReceipt) this.line!.send({ type: "receipt" })
    if (news.peers || news.threads || news.authors) {
      const mapping = new Mapping(
        log.stepsSince(checkpoint.version).map(({ step }) => step.getMap()),
      )
      for (const listener of this.listeners) listener.news?.(news, mapping)
    }
    if (offer) for (const listener of this.listeners) listener.settle?.()
    for (const fault of news.faults ?? []) this.onError(errorOf(fault))
  }

  private unconfirmedUpTo(version: number): boolean {
    const since = this.log.checkpoint.version
    return (
      version > since &&
      this.log
        .eventsSince(since)
        .slice(0, version - since)
        .some(isWrite)
    )
  }
}
