import type * as A from "@automerge/automerge/slim"
import type { Node } from "prosemirror-model"
import type { PluginView } from "prosemirror-state"
import { Transform } from "prosemirror-transform"
import type { EditorView } from "prosemirror-view"
import { reporting, SpantreeError, type ErrorCode } from "../format/errors.js"
import { sameItems } from "../format/values.js"
import { searchFrom } from "../translate/cursor.js"
import { BatchTimer } from "./batch.js"
import {
  applyRegardless,
  inDispatch,
  isFiltered,
  remoteTransaction,
  stepsAtOnce,
  type Arrival,
} from "./dispatch.js"
import { Entry, type Base } from "./entry.js"
import { headsOf, Store } from "./handle.js"
import { keepJournal } from "./journal.js"
import { rebase } from "./rebase.js"
import { advance, transformBetween, type Snapshot } from "./snapshot.js"
import { syncPluginKey, syncStateOf, type SyncConfig } from "./state.js"
import { write } from "./write.js"

/** How long to wait for a host to show a remote transaction before sending it another. */
const HOST_PATIENCE_MS = 1000
const COMPOSITION_POLL_MS = 40
/** A host is passed over once it has ignored this many remote transactions, or for one document. */
const MAX_IGNORED = { inARow: 16, forOneDoc: 2 }
/** How often `settle` goes round before it gives up on a host that will not come to rest. */
const MAX_ROUNDS = 100

const bindings = new WeakMap<EditorView, Binding>()

/** Write the edits that `batchMs` is holding back. Does nothing if there are none. */
export function flush(view: EditorView): void {
  bindings.get(view)?.flush()
}

/** The views that are being sent a remote transaction right now. */
export const receiving = new Set<EditorView>()

/**
 * Keeps one view and its field in agreement. Whatever happens, `settle` does the same two things:
 * write what the view shows and the store lacks, then show what the store has and the view lacks.
 * It goes by heads and entries alone, so events may be missed, repeated or nested.
 */
export class Binding implements PluginView {
  private readonly store: Store
  private readonly batch: BatchTimer | undefined
  private readonly closeJournal: (() => void) | undefined
  /** The entry of the last state shown. */
  private entry: Entry
  private busy = false
  private again = false
  private closed = false
  /** The document that a remote transaction was sent for, until the host shows another. */
  private sentFor: Node | null = null
  /** The documents that remote transactions were sent for since the host last showed one. */
  private ignored: Node[] = []
  private heldForComposition = false
  private retry: ReturnType<typeof setTimeout> | undefined
  private mustWrite = false
  private readonly reported = new Set<string>()
  /** What to tell `onError` once the editor has settled. */
  private readonly faults = new Map<string, SpantreeError>()

  constructor(
    private readonly view: EditorView,
    private readonly config: SyncConfig,
  ) {
    const { handle, batchMs } = config
    this.entry = this.shownEntry()!
    if (config.journal) this.closeJournal = keepJournal(view, handle, this.flush)
    this.store = new Store(handle, () => this.settle())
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
    if (this.batch && !entry.base && !entry.isEcho && !this.busy) {
      this.entry = entry
      entry.flush = this.flush
      this.batch.schedule()
    } else this.settle()
  }

  destroy(): void {
    this.closed = true
    this.settle(true)
    this.store.close()
    this.batch?.close()
    this.closeJournal?.()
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

  private fail(code: ErrorCode, what: string, error: unknown): void {
    const fault = error instanceof SpantreeError ? error : new SpantreeError(code, what, error)
    this.faults.set(fault.message, fault)
  }

  /** A stored fault is met again with every edit near it, but is reported once. */
  private readonly onFault = (error: SpantreeError, isWriting: boolean): void => {
    if (!isWriting && this.reported.has(error.message)) return
    this.reported.add(error.message)
    this.faults.set(error.message, error)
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
        reporting(this.onFault, () => this.step(this.entry))
      }
    } catch (error) {
      this.fail("receive-failed", "A change could not be shown", error)
    } finally {
      this.busy = false
      this.store.forget()
    }
    const faults = [...this.faults.values()]
    this.faults.clear()
    for (const fault of faults) this.config.onError(fault)
  }

  private step(entry: Entry): void {
    const isEcho = entry.isEcho
    if (!entry.base) {
      if (
        this.batch &&
        !this.mustWrite &&
        !isEcho &&
        !this.fieldChangedSince(entry.unwritten().from)
      )
        return this.batch.schedule()
      this.batch?.cancel()
      if (!this.writeEntry(entry)) return queueMicrotask(this.flush)
    }
    this.mustWrite = false
    if (this.closed || this.shownEntry() !== entry) return
    this.catchUp(entry, isEcho)
  }

  /** Whether the store has news for an entry. If it has only other fields' changes, it moves on. */
  private fieldChangedSince(entry: Entry): boolean {
    const { snapshot, fix } = entry.base!
    const { snapshot: next, transform } = this.latest(snapshot)
    if (transform.docChanged || next.lost) return true
    entry.settle({ snapshot: next, fix })
    return false
  }

  /** Give an entry a base. False if the handle cannot be written to just now. */
  private writeEntry(entry: Entry): boolean {
    const { codec } = this.config.adapter
    const { entries } = entry.unwritten()
    // What is not the user's is never written, so the edits on either side of it go separately.
    const echo = entries.findLastIndex(({ isEcho }) => isEcho)
    const earlier = entries[entry.isEcho ? echo - 1 : echo]
    if (earlier && !this.writeEntry(earlier)) return false
    const { base, steps: made } = entry.unwritten()
    const settleOn = (snapshot: Snapshot): true => {
      entry.settle({ snapshot, fix: transformBetween(codec, entry.doc, snapshot.doc).steps })
      return true
    }
    if (entry.isEcho) return settleOn(base.snapshot)
    const { changes } = this.store
    try {
      const news = this.store.canWriteAt(base.snapshot.heads) ? null : this.latest(base.snapshot)
      const snapshot = news?.snapshot ?? base.snapshot
      if (snapshot.lost) throw snapshot.lost
      const unseen = [...base.fix, ...(news?.transform.steps ?? [])]
      const steps = unseen.length ? rebase(made, unseen) : made
      searchFrom(this.view.state.selection.$head)
      const written = write(this.store, snapshot, steps)
      if (!written) return false
      if (steps !== made) return settleOn(written.snapshot)
      entry.settle(written)
      return true
    } catch (error) {
      this.fail("write-failed", "An edit could not be stored", error)
      // One bad edit must not take a whole batch back with it.
      const rest = entries.slice(echo + 1)
      const isWhole = rest.length === 1 || this.store.changes !== changes
      return isWhole ? settleOn(base.snapshot) : rest.every((each) => this.writeEntry(each))
    }
  }

  private latest(snapshot: Snapshot): ReturnType<typeof advance> {
    const transform = new Transform(snapshot.doc)
    let stored: A.Doc<unknown>
    try {
      stored = this.store.doc
    } catch (error) {
      return {
        snapshot: { ...snapshot, heads: [], lost: snapshot.lost ?? (error as SpantreeError) },
        transform,
      }
    }
    const heads = headsOf(stored)
    if (sameItems(heads, snapshot.heads)) return { snapshot, transform }
    return advance(snapshot, stored, this.store.patches(snapshot.heads, heads))
  }

  /** Redrawing the textblock that an input method is working in would break the composition off. */
  private disturbsComposition(base: Base, transform: Transform): boolean {
    const { $head } = this.view.state.selection
    if (!this.view.composing) return false
    if (base.fix.length) return true
    const $now = transform.doc.resolve(transform.mapping.map($head.pos))
    const isSame = (depth: number): boolean => $now.node(depth).sameMarkup($head.node(depth))
    return (
      $now.parent !== $head.parent ||
      $now.depth !== $head.depth ||
      Array.from({ length: $head.depth }, (_, i) => i + 1).some((depth) => !isSame(depth))
    )
  }

  private catchUp(entry: Entry, isEcho: boolean): void {
    const { view } = this
    const base = entry.base!
    if (this.sentFor === entry.doc) return
    if (this.heldForComposition && view.composing) return this.resumeIn(COMPOSITION_POLL_MS)
    clearTimeout(this.retry)
    const { snapshot, transform } = this.latest(base.snapshot)
    const steps = [...base.fix, ...transform.steps]
    if (!steps.length && snapshot.lost === base.snapshot.lost)
      return entry.settle({ snapshot, fix: [] })
    this.heldForComposition = this.disturbsComposition(base, transform)
    if (this.heldForComposition) return this.resumeIn(COMPOSITION_POLL_MS)

    const { state } = view
    const count = stepsAtOnce(state.doc, steps)
    const fix = steps.slice(count)
    const tr = remoteTransaction(state, steps.slice(0, count), (doc) =>
      Entry.based(doc, entry.handle, {
        snapshot: fix.length ? snapshot : { ...snapshot, doc },
        fix,
      }),
    )
    this.sentFor = entry.doc
    const isDeaf =
      this.ignored.length >= MAX_IGNORED.inARow ||
      this.ignored.at(-MAX_IGNORED.forOneDoc) === entry.doc
    this.ignored.push(entry.doc)
    if (isEcho || isDeaf || isFiltered(state, tr)) view.updateState(applyRegardless(state, tr))
    else this.send(tr)
    // A view that is being constructed does not call `update`, so look for oneself.
    if (this.shownEntry() === entry) this.resumeIn(HOST_PATIENCE_MS)
    else this.update()
    if (snapshot.lost && !base.snapshot.lost) this.onFault(snapshot.lost, false)
    else if (base.snapshot.lost && !snapshot.lost) this.reported.delete(base.snapshot.lost.message)
  }

  private send(tr: Parameters<EditorView["dispatch"]>[0]): void {
    receiving.add(this.view)
    inDispatch.set(this.config, tr.getMeta(syncPluginKey) as Arrival)
    try {
      this.view.dispatch(tr)
    } catch (error) {
      // The host has a later state than the view. Showing it will bring on another try.
      if (!(error instanceof RangeError && /mismatched transaction/.test(error.message)))
        throw error
    } finally {
      receiving.delete(this.view)
      inDispatch.delete(this.config)
    }
  }
}
