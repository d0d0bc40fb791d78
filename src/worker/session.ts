import * as A from "@automerge/automerge/slim"
import type { DocHandle, Repo } from "@automerge/automerge-repo/slim"
import { reporting, SpantreeError } from "../format/errors.js"
import { PAGE } from "../format/names.js"
import type { SchemaAdapter } from "../schema/adapter.js"
import { writesText } from "../sync/editor/roles.js"
import type { KeptChange } from "../sync/editor/journal-keys.js"
import type { Faults } from "../sync/engine/faults.js"
import { ownAuthor } from "../sync/store/authors.js"
import { Gatherer } from "../sync/store/gather.js"
import { docOf, headsOf, type AnyHandle } from "../sync/store/handle.js"
import { viewerHandle } from "../sync/store/read-only.js"
import { fieldOf } from "../sync/surface.js"
import {
  faultOf,
  type Answer,
  type WorkerNews,
  type PageEvent,
  type Terms,
  type Watch,
} from "../wire/messages.js"
import type { Packer } from "../wire/packer.js"
import { answer } from "./answer.js"
import { Company } from "./company.js"
import { Copies, ownersOf } from "./copies.js"
import { OtherDocuments } from "./other-documents.js"
import { Replica, type Start } from "./replica.js"
import { Saver, type Receipt } from "./saver.js"

/**
 * How long edits, and peers' further changes, wait to hear what became of an offer: some milliseconds,
 * or as long as some walks over the field. Not waiting would cost about five.
 */
const PATIENCE = { edits: { ms: 250, walks: 4 }, changes: { ms: 100, walks: 2 } }

/** Each message costs the page a task, so a run of typing is confirmed only this often. */
const CONFIRM_MS = 450

export interface SessionOptions {
  readonly repo: Repo
  readonly handle: DocHandle<unknown>
  readonly adapter: SchemaAdapter
  readonly packer: Packer
  readonly page: string
  readonly faults: Faults
  /** The page gets copies of the changes after these heads. */
  readonly since: A.Heads
  /** These are changed in place. */
  readonly terms: Terms
  /** That of the page which gets the copies. It is another's where a page that is gone is played. */
  readonly receipt: Receipt
}

/** Where a session's messages go. */
export interface Outlet {
  news(news: WorkerNews): void
  /** The Repo has dropped the document. All that is written has been confirmed. */
  evicted(): void
}

/** The Automerge author that a handle writes as, or "" for none. */
export const authorOf = (handle: DocHandle<unknown>): string =>
  ownAuthor(docOf(handle as AnyHandle)) ?? ""

const sessions = new WeakMap<object, Map<string, Session>>()

/** A handle's sessions by their page's id, through whichever port they came. */
export function sessionsOf(handle: DocHandle<unknown>): Map<string, Session> {
  if (!sessions.has(handle)) sessions.set(handle, new Map())
  return sessions.get(handle)!
}

/** One page's connection to one field. It decides when to write, and when to send the page news. */
export class Session {
  readonly replica: Replica
  private readonly company: Company
  private readonly others: OtherDocuments
  private readonly copies: Copies
  private readonly saver: Saver
  private readonly gatherer: Gatherer
  /** Undefined until the page has been told that the field is open, and after closing. */
  private outlet: Outlet | undefined
  /** Those who wait for the page's receipts, which come in order. */
  private readonly receipts: (() => void)[] = []
  private toldFailure: SpantreeError | undefined
  private toldAuthor: string
  private answers: Answer[] = []
  /** The last version that is to be confirmed, that is to be confirmed at once, and that has been. */
  private readonly versions = { awaited: 0, hurried: 0, confirmed: 0 }
  private isClosed = false
  private isQueued = false
  private isMidAction = false
  private writeTimer: ReturnType<typeof setTimeout> | undefined
  private pauseTimer: ReturnType<typeof setTimeout> | undefined
  private endHold: (() => void) | undefined

  constructor(
    private readonly options: SessionOptions,
    start: Start,
  ) {
    const { repo, handle, packer, page, faults, since, terms } = options
    const onFailure = (error: unknown): void =>
      faults.fail("write-failed", "An edit could not be stored", error)
    const { queue: onChange } = this
    this.toldAuthor = authorOf(handle)
    const own = viewerHandle(handle as AnyHandle, () => terms.role === "viewer")
    const mayFinish = (): boolean => writesText(terms.role) && !own.isReadOnly!()
    this.replica = new Replica({ handle: own, packer, page, onChange, onFailure, mayFinish }, start)
    this.company = new Company(handle, onChange)
    this.others = new OtherDocuments(repo)
    this.copies = new Copies(since, ownersOf(handle))
    // The handle may be a view of past heads, which is neither saved nor synced.
    const live = repo.handles[handle.documentId] ?? handle
    this.saver = Saver.use(repo, live, this.onSaved)
    this.gatherer = Gatherer.use(repo, live)
    this.versions.awaited = start.version
    for (const { fault } of [this.saver, this.gatherer]) if (fault) faults.note(fault, false)
  }

  /** Begin to send news. What the page has done so far is written first, so that it crosses no offer. */
  start(outlet: Outlet): void {
    this.guarded(() => this.write())
    this.outlet = outlet
    this.report()
    // Receipts may have been asked for already, for what was written from the journal.
    this.receipts.forEach(() => this.tell({ wantsReceipt: true }))
  }

  /** Write what waits, and let go of the document. */
  close(): void {
    this.isClosed = true
    this.outlet = undefined
    this.guarded(() => this.write())
    this.endHold?.()
    clearTimeout(this.pauseTimer)
    this.replica.store.close()
    this.company.close()
    this.saver.release(this.onSaved)
    this.gatherer.release()
  }

  /** Whether the session goes on. It does not with a document that the Repo no longer syncs. */
  check(): boolean {
    if (!this.outlet || !this.saver.isEvicted) return true
    this.guarded(() => this.write())
    this.hurry()
    this.outlet.evicted()
    return false
  }

  /** Another editor has taken over the page's connection. What waits was done under the old terms. */
  setTerms({ role, owner }: Terms): void {
    const { terms } = this.options
    if (terms.role === role && terms.owner === owner) return
    this.guarded(() => this.write())
    Object.assign(terms, { role, owner })
    this.report()
  }

  /** Confirm all that is written, and resolve once the page has heard. */
  askReceipt(): Promise<void> {
    return new Promise((resolve) => {
      this.receipts.push(resolve)
      this.tell({ wantsReceipt: true })
    })
  }

  takeReceipt(): void {
    this.receipts.shift()?.()
  }

  /** Throws if the event does not fit, after which the page's document can no longer be followed. */
  take(event: PageEvent): void {
    // The page has resumed through another port, and has sent the event there too.
    if (this.isClosed) return
    const { replica } = this
    const { mapping } = this.writing(() => replica.take(event))
    this.company.map(mapping, event)
    this.isMidAction = event.kind === "edit" && !!event.hasMore
    if (event.kind === "edit" || event.kind === "call") this.versions.awaited = replica.version
    if (event.kind === "call") this.reply(event)
    if (!replica.entry.base && this.saver.isExposed) this.report()
    // Edits that are already in the port's queue get here before the timer, and are written together.
    if (!replica.entry.base) return this.writeIn(replica.isCrossing ? this.patienceOf("edits") : 0)
    this.write()
    if (!replica.hasOffered) this.endHold?.()
    this.report(true)
  }

  /** Someone on the page waits for its edits so far to be confirmed. */
  hurry(): void {
    this.versions.hurried = this.replica.version
    this.report()
  }

  watch(watch: Watch): void {
    if (this.isClosed) return
    this.company.watch(watch)
    this.queue()
  }

  /** The changes that the page should keep from now on as well. */
  moreCopies(): KeptChange[] {
    const { handle } = this.options
    return handle.isReady() ? this.copies.more(docOf(handle as AnyHandle), this.saver.safe) : []
  }

  private reply(event: PageEvent & { kind: "call" }): void {
    const answer = this.answer(event)
    if (event.call.name !== "preview") return void this.answers.push(answer)
    // A page that started from a version which was lost with its worker would wait for that for ever.
    const { repo, handle } = this.options
    const unsaved = (cause: unknown): Answer => ({
      version: answer.version,
      fault: faultOf(
        new SpantreeError("save-failed", "The version to preview is not saved", cause),
      ),
    })
    void repo
      .flush([handle.documentId])
      .then(() => answer, unsaved)
      .then((late) => (this.answers.push(late), this.report()))
  }

  private answer({ call }: PageEvent & { kind: "call" }): Answer {
    const { version, entry } = this.replica
    const parts = { ...this.options, company: this.company, others: this.others }
    const task = (): unknown => answer(call, entry, parts)
    const writes = call.name === "comment" || call.name === "suggestBranch"
    try {
      return { version, value: writes ? this.writing(task, true) : task() }
    } catch (error) {
      const code = writes || call.name === "copy" ? "write-failed" : "receive-failed"
      const known = error instanceof SpantreeError
      return {
        version,
        fault: faultOf(known ? error : new SpantreeError(code, "A call failed", error)),
      }
    }
  }

  /**
   * Run a task that may write for the page, and note the changes that it makes as the page's, for the journal and
   * the saver. A task may also bring in others' changes. From the page's first edit on, its own are told by the
   * stamp in their message, which only those of calls lack.
   */
  private writing<T>(task: () => T, isCall = false): T {
    const { handle, faults, terms, receipt } = this.options
    const { store } = this.replica
    const { changes } = store
    const before = terms.owner && handle.isReady() && headsOf(store.doc)
    try {
      return reporting(faults.note, task)
    } finally {
      const hasWritten = isCall || store.changes !== changes
      for (const { hash, message } of hasWritten && before
        ? A.getChangesMetaSince(store.doc, before)
        : [])
        if (isCall || !store.message || message?.startsWith(PAGE))
          ownersOf(handle).set(hash, terms.owner!)
      if (hasWritten) this.saver.wrote(receipt)
    }
  }

  private guarded(task: () => void): void {
    try {
      this.writing(task)
    } catch (error) {
      this.options.faults.fail("receive-failed", "A change could not be shown", error)
    }
  }

  private write(): void {
    clearTimeout(this.writeTimer)
    this.writeTimer = undefined
    this.writing(() => this.replica.write())
  }

  private patienceOf(waiting: keyof typeof PATIENCE): number {
    const { ms, walks } = PATIENCE[waiting]
    return Math.max(ms, walks * this.gatherer.lastMs)
  }

  private writeIn(ms: number): void {
    this.writeTimer ??= setTimeout(() => {
      this.writeTimer = undefined
      // An offer has been made meanwhile, which these edits have crossed, or the last one is not whole yet.
      if (!ms && (this.replica.isCrossing || this.isMidAction))
        return this.writeIn(this.patienceOf("edits"))
      this.guarded(() => this.write())
      this.report()
    }, ms)
  }

  /** A handle cannot be written to inside its listeners, and several may fire for one change. */
  private readonly queue = (): void => {
    if (this.isQueued) return
    this.isQueued = true
    queueMicrotask(() => {
      this.isQueued = false
      this.report()
    })
  }

  private pauseConfirming(): void {
    clearTimeout(this.pauseTimer)
    this.pauseTimer = setTimeout(() => {
      this.pauseTimer = undefined
      this.report()
    }, CONFIRM_MS)
  }

  private readonly onSaved = (): void => {
    const { handle } = this.options
    if (!this.outlet || !handle.isReady() || !this.check()) return
    const saved = this.copies.saved(docOf(handle as AnyHandle), this.saver.safe)
    if (saved) this.outlet.news({ type: "news", saved })
    if (this.saver.failure !== this.toldFailure) this.report()
  }

  /** Send the page something at once, with a checkpoint and all else that is new. */
  tell(news: Omit<WorkerNews, "type">): void {
    this.report(false, news)
  }

  /**
   * Send the page whatever is new. The positions of peers' carets and of comments are slow to find behind the
   * latest heads, so they wait until an offer has been shown. With `isDue`, they are sent even if another is on its way.
   */
  private report(isDue = false, news: Omit<WorkerNews, "type"> = {}): void {
    if (!this.outlet) return
    const { replica, versions } = this
    const { adapter, faults, handle } = this.options
    this.guarded(() => {
      const { base } = replica.entry
      const offer = replica.offer()
      // A peer may have replaced text with the same text, which leaves nothing to offer.
      if (base?.snapshot.mirror !== replica.entry.base?.snapshot.mirror) this.company.doubtAuthors()
      if (offer) {
        news.offer = offer
        this.endHold = this.gatherer.hold(this.patienceOf("changes"))
      }
      if (replica.entry.base && (isDue || !replica.isCrossing))
        Object.assign(news, this.company.news(fieldOf(adapter, replica.entry), replica.entry))
    })
    replica.store.forget()
    if (this.answers.length) news.answers = this.answers.splice(0)
    const author = handle.isReady() ? authorOf(handle) : this.toldAuthor
    if (author !== this.toldAuthor) news.author = this.toldAuthor = author
    const { failure } = this.saver
    if (this.toldFailure !== (this.toldFailure = failure) && failure) faults.note(failure, true)
    const told = faults.take()
    if (told.length) news.faults = told.map(faultOf)
    const isAwaited = versions.confirmed < Math.min(versions.awaited, replica.written)
    // Another page is about to get a copy of the change. Were it to bring that to the next worker, and
    // this one the same edit as unconfirmed, the edit would be there twice.
    const mayWait =
      !!this.pauseTimer && versions.hurried <= versions.confirmed && !this.saver.isExposed
    if ((!isAwaited || mayWait) && !Object.keys(news).length) return
    if (isAwaited) this.pauseConfirming()
    versions.confirmed = replica.written
    this.outlet.news({
      type: "news",
      ...news,
      checkpoint: replica.checkpoint(),
      changes: this.moreCopies(),
    })
  }
}
