import type * as A from "@automerge/automerge/slim"
import type { EditorView } from "prosemirror-view"
import { parseJson, sameItems } from "../../format/values.js"
import { docOf, headsOf, type AnyHandle, type DocHandleChangePayload } from "../store/handle.js"
import { onLeaving } from "./listen.js"
import { attempt, findEntries } from "./journal-keys.js"
import { applyEntry, writeEntry } from "./journal-storage.js"

// A Repo saves from a timer, and a page that is being left runs no more timers. So a change made
// just before a reload, or written by a flush during it, never reaches the Repo's storage. The
// journal puts a document's recent changes in `localStorage`, which is synchronous, when the page is
// hidden or left, and the next editor on that document applies them. Changes go by hash, so it does
// no harm to apply one that was saved after all.
//
// A handle does not tell when it has been saved. A change counts as saved once it has lived through
// a whole round of a timer. Rounds, unlike the clock, stand still while the page is frozen.

const ROUND_MS = 5000

type RepoHandle = AnyHandle & Required<Pick<AnyHandle, "update">> & { documentId: string }

const journals = new WeakMap<AnyHandle, Journal>()

/** The keys of entries whose journal closed before they were due. Any other one removes them. */
const orphans: string[] = []

/** Keeps the recent changes of one handle, for all of its editors. */
class Journal {
  /** For each editor, the function that writes its batch. */
  readonly flushes = new Set<() => void>()
  private readonly listening = new AbortController()
  private timer: ReturnType<typeof setTimeout> | undefined
  /** The heads that count as saved, and those at the start of this round. Null if all is saved. */
  private heads: { saved: A.Heads; round: A.Heads } | null = null
  /** The keys of the entries that were written or applied in this round, and in the one before. */
  private fresh: string[] = []
  private due: string[] = []
  /** The keys of entries that wait for changes which the document does not have yet. */
  private waiting: string[] = []
  private written: { key: string; heads: A.Heads } | undefined

  constructor(
    private readonly handle: RepoHandle,
    private readonly storage: Storage,
    page: Document,
  ) {
    handle.on("change", this.onChange)
    onLeaving(page, this.listening.signal, () => {
      try {
        for (const flush of this.flushes) flush()
      } finally {
        attempt(() => this.write())
      }
    })
  }

  private readonly onChange = ({ patchInfo }: DocHandleChangePayload<A.Doc<unknown>>): void => {
    if (this.heads) return
    const before = headsOf(patchInfo.before)
    this.heads = { saved: before, round: before }
    this.schedule()
  }

  private schedule(): void {
    this.fresh.push(...orphans.splice(0))
    if (!this.listening.signal.aborted && (this.heads || this.fresh.length || this.due.length))
      this.timer ??= setTimeout(() => this.endRound(), ROUND_MS)
  }

  private endRound(): void {
    this.timer = undefined
    for (const key of this.due) attempt(() => this.storage.removeItem(key))
    this.due = this.fresh.splice(0)
    const saved = this.heads?.round
    const round = attempt(() => headsOf(docOf(this.handle)))
    this.heads = saved && round && !sameItems(saved, round) ? { saved, round } : null
    if (round) this.recover(this.waiting.splice(0))
    this.schedule()
  }

  /** Apply the entries that earlier pages left. */
  open(): void {
    this.recover(attempt(() => findEntries(this.storage, this.handle.documentId)) ?? [])
    this.schedule()
  }

  private recover(keys: readonly string[]): void {
    for (const key of keys)
      attempt(() => {
        const entry = parseJson(this.storage.getItem(key))
        // Inside one of its listeners, a handle calls this function later.
        this.handle.update((before) => {
          const { doc, waits } = applyEntry(before, entry)
          ;(waits ? this.waiting : this.fresh).push(key)
          this.schedule()
          return doc
        })
      })
  }

  private write(): void {
    const { handle, storage, written } = this
    const doc = docOf(handle)
    const heads = headsOf(doc)
    if (!this.heads || (written && sameItems(written.heads, heads))) return
    const key = writeEntry(storage, handle.documentId, doc, this.heads.saved)
    if (!key) return
    this.written = { key, heads }
    this.fresh.push(key)
  }

  /** The page may be left right after its last editor is destroyed, so this writes an entry too. */
  close(): void {
    attempt(() => this.write())
    orphans.push(...this.due, ...this.fresh)
    clearTimeout(this.timer)
    this.listening.abort()
    this.handle.off("change", this.onChange)
  }
}

function isRepoHandle(handle: AnyHandle): handle is RepoHandle {
  return "documentId" in handle && typeof handle.documentId === "string" && !!handle.update
}

/**
 * Bring back what the last page may have lost of a handle's document, and keep its recent changes
 * from now on. `flush` writes the editor's batch. Call the result after the editor's last write.
 */
export function keepJournal(view: EditorView, handle: AnyHandle, flush: () => void): () => void {
  // An app's tests may stand in for the view with an object that has only a state.
  const storage = attempt(() => view.dom.ownerDocument.defaultView?.localStorage)
  if (!storage || !isRepoHandle(handle) || handle.isReadOnly?.()) return () => {}
  const journal = journals.get(handle) ?? new Journal(handle, storage, view.dom.ownerDocument)
  journals.set(handle, journal)
  journal.flushes.add(flush)
  if (journal.flushes.size === 1) journal.open()
  return () => {
    if (!journal.flushes.delete(flush) || journal.flushes.size) return
    journals.delete(handle)
    journal.close()
  }
}
