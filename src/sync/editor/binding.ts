import type { Node } from "prosemirror-model"
import type { PluginView } from "prosemirror-state"
import type { EditorView } from "prosemirror-view"
import { reporting } from "../../format/errors.js"
import { searchFrom } from "../../translate/base/point.js"
import { Entry } from "../engine/entry.js"
import { Faults } from "../engine/faults.js"
import { dispatchRemote, remoteTransaction } from "./arrival.js"
import { BatchTimer } from "./batch.js"
import { applyRegardless, disturbsComposition, isFiltered, stepsAtOnce } from "./dispatch.js"
import { readSelection } from "./dom-selection.js"
import { writesText } from "./roles.js"
import { SelectionKeeper } from "./selection-keeper.js"
import { syncPluginKey, syncStateOf, type Attachment, type SyncConfig } from "./state.js"

/** How long to wait for a host to show a remote transaction before sending it another. */
const HOST_PATIENCE_MS = 1000
const COMPOSITION_POLL_MS = 40
/**
 * A remote transaction goes straight to the view, past the host's `dispatchTransaction`, once the
 * host has ignored this many in a row, or this many for the same document.
 */
const MAX_IGNORED = { inARow: 16, forOneDoc: 2 }
/** How often `settle` goes round before it gives up on a host that will not come to rest. */
const MAX_ROUNDS = 100

const bindings = new WeakMap<EditorView, Binding>()

/** Write the edits that `batchMs` is holding back. Does nothing if there are none. */
export function flush(view: EditorView): void {
  bindings.get(view)?.flush()
}

/** What the editor shows after an echo or an undo may be wrong, so those wait for no batch. */
const isUrgent = ({ isEcho, action }: Entry): boolean => isEcho || action.undoes !== undefined

/**
 * The engine's host in one view. Whatever happens, `settle` does the same two things: write what the
 * view shows and the store lacks, then show what the store has and the view lacks.
 */
export class Binding implements PluginView {
  private readonly attachment: Attachment
  private readonly engine: Attachment["engine"]
  private readonly selection: SelectionKeeper
  private readonly faults = new Faults()
  private readonly batch: BatchTimer | undefined
  /** The entry of the last state shown. */
  private entry: Entry
  private busy = false
  private again = false
  private closed = false
  /** The document that a remote transaction was sent for, until the host shows another. */
  private sentFor: Node | null = null
  /** The documents that remote transactions were sent for since the host last showed one. */
  private ignored: Node[] = []
  private isHostLate = false
  private heldForComposition = false
  private retry: ReturnType<typeof setTimeout> | undefined
  private mustWrite = false
  private isHolding = false

  constructor(
    private readonly view: EditorView,
    private readonly config: SyncConfig,
  ) {
    const { source, batchMs } = config
    this.entry = this.shownEntry()!
    this.attachment = source.attach(view, {
      settle: () => {
        if (!this.busy) readSelection(view)
        this.settle()
      },
      flush: this.flush,
      fail: (error) => this.faults.fail("write-failed", "An edit could not be stored", error),
    })
    this.engine = this.attachment.engine
    this.selection = new SelectionKeeper(this.attachment.follower)
    if (batchMs !== undefined) this.batch = new BatchTimer(view, batchMs, this.flush)
    bindings.set(view, this)
    // The host's `dispatchTransaction` cannot refer to a view that is still being constructed.
    if (view.props.dispatchTransaction) {
      this.sentFor = view.state.doc
      queueMicrotask(() => this.resume())
    }
    this.settle()
  }

  readonly flush = (): void => this.settle(true)

  /** Write the batch, and show what comes of that only later. A command that asks for this goes on with its state. */
  private readonly store = (): void => {
    this.isHolding = true
    try {
      this.flush()
    } finally {
      this.isHolding = false
      queueMicrotask(() => this.closed || this.settle())
    }
  }

  private shownEntry(): Entry | undefined {
    const { state } = this.view
    return syncPluginKey.get(state)?.spec.config === this.config
      ? syncStateOf(state).entry
      : undefined
  }

  update(): void {
    const entry = this.shownEntry() ?? this.entry
    if (entry !== this.entry) this.sentFor = null
    if (entry !== this.entry && entry.base) this.ignored = []
    if (this.batch && !entry.base && !isUrgent(entry) && !this.busy) {
      this.entry = entry
      entry.flush = this.store
      this.batch.schedule()
    } else this.settle()
  }

  destroy(): void {
    this.closed = true
    this.settle(true)
    this.attachment.close()
    this.batch?.close()
    clearTimeout(this.retry)
    bindings.delete(this.view)
  }

  private resume(): void {
    this.sentFor = null
    this.settle()
  }

  private resumeIn(ms: number): void {
    clearTimeout(this.retry)
    if (!this.closed) this.retry = setTimeout(() => this.resume(), ms)
  }

  settle(flushing = false): void {
    if (flushing) this.mustWrite = true
    this.again = true
    if (this.busy) return
    this.busy = true
    try {
      for (let round = 0; this.again; round++) {
        if (round === MAX_ROUNDS) {
          this.resumeIn(HOST_PATIENCE_MS)
          throw new Error("The editor or the handle answers every change with another")
        }
        this.again = false
        if (!this.closed) this.entry = this.shownEntry() ?? this.entry
        reporting(this.faults.note, () => this.writeAndShow(this.entry))
      }
    } catch (error) {
      this.faults.fail("receive-failed", "A change could not be shown", error)
    } finally {
      this.busy = false
      this.attachment.rest?.()
    }
    for (const fault of this.faults.take()) this.config.onError(fault)
  }

  private writeAndShow(entry: Entry): void {
    const isEcho = entry.isEcho
    if (!entry.base) {
      if (this.batch && !this.mustWrite && !isUrgent(entry) && !this.engine.hasNews(entry))
        return this.batch.schedule()
      this.batch?.cancel()
      searchFrom(this.view.state.selection.$head)
      if (!this.engine.settle(entry)) return queueMicrotask(this.flush)
    }
    this.mustWrite = false
    if (this.closed || this.shownEntry() !== entry) return
    // The write has made the handle call `settle`. Catching up now answers that too.
    this.again = false
    if (!this.isHolding) this.catchUp(entry, isEcho)
  }

  private catchUp(entry: Entry, isEcho: boolean): void {
    const { view } = this
    const base = entry.base!
    if (this.sentFor === entry.doc) return
    if (this.heldForComposition && view.composing) return this.resumeIn(COMPOSITION_POLL_MS)
    clearTimeout(this.retry)
    const { snapshot, transform } = this.engine.latest(base.snapshot)
    const steps = [...base.fix, ...transform.steps]
    if (!steps.length && snapshot.lost === base.snapshot.lost) {
      entry.settle({ snapshot, fix: [] })
      const { source, role } = this.config
      if (!source.refusal() && writesText(role)) this.engine.finish?.(snapshot)
      return
    }
    this.heldForComposition =
      view.composing && (base.fix.length > 0 || disturbsComposition(view.state, transform))
    if (this.heldForComposition) return this.resumeIn(COMPOSITION_POLL_MS)

    const { state } = view
    // Between two steps of a move, two blocks may have one id. A host that shows the steps one by one, and
    // late, would let the user edit that document. So with ids, all steps go in one transaction.
    const hasIds = this.config.adapter.codec.idAttrs.size > 0
    const count = hasIds || this.isHostLate ? steps.length : stepsAtOnce(state.doc, steps)
    const fix = steps.slice(count)
    const tr = remoteTransaction(state, steps.slice(0, count), (doc) =>
      Entry.based(doc, entry.handle, {
        snapshot: fix.length ? snapshot : { ...snapshot, doc },
        fix,
      }),
    )
    this.selection.follow(state, entry, tr, steps)
    this.sentFor = entry.doc
    const isDeaf =
      this.ignored.length >= MAX_IGNORED.inARow ||
      this.ignored.at(-MAX_IGNORED.forOneDoc) === entry.doc
    this.ignored.push(entry.doc)
    if (isEcho || isDeaf || isFiltered(state, tr)) view.updateState(applyRegardless(state, tr))
    else dispatchRemote(view, this.config, tr)
    // A view that is being constructed does not call `update`, so look for oneself.
    if (this.shownEntry() === entry) {
      this.isHostLate = true
      this.resumeIn(HOST_PATIENCE_MS)
    } else this.update()
    if (snapshot.lost && !base.snapshot.lost) this.faults.note(snapshot.lost, false)
    else if (base.snapshot.lost && !snapshot.lost) this.faults.forget(base.snapshot.lost)
  }
}
