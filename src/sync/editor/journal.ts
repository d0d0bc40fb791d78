import type * as A from "@automerge/automerge/slim"
import type { EditorView } from "prosemirror-view"
import { hash } from "../../format/hash.js"
import { parseJson, sameItems } from "../../format/values.js"
import { ownAuthor } from "../store/authors.js"
import { docOf, headsOf, type AnyHandle, type DocHandleChangePayload } from "../store/handle.js"
import { ownChangesIn } from "../store/own-changes.js"
import {
  attempt,
  findEntries,
  journalFull,
  newKey,
  removeEntries,
  webStorage,
} from "./journal-keys.js"
import { applyEntry, keep, writeEntry } from "./journal-storage.js"
import { onLeaving } from "./listen.js"
import type { JournalSettings, Settings } from "./options.js"

// A Repo saves from a timer, and a page that is being left runs no more timers. So a change made
// just before a reload, or written by a flush during it, never reaches the Repo's storage. The
// journal puts the user's recent changes in `localStorage`, which is synchronous, when the page is
// hidden or left, and that user's next editor on the document applies them. Changes go by hash, so it
// does no harm to apply one that was saved after all.
//
// A handle does not tell when it has been saved. A change counts as saved once it has lived through
// a whole round of a timer. Rounds, unlike the clock, stand still while the page is frozen.

const ROUND_MS = 5000

type RepoHandle = AnyHandle & Required<Pick<AnyHandle, "update">> & { documentId: string }

/** An editor that has the journal on. */
export interface Journaled extends Pick<Settings, "onError"> {
  /** The id of its field. */
  readonly id: string
  /** Write its batch. */
  readonly flush: () => void
}

/** A handle has several only if its editors have different users. */
const journals = new WeakMap<AnyHandle, Set<Journal>>()

/** The keys of entries whose journal closed before they were due. Any other one removes them. */
const orphans: string[] = []

/** Keeps one user's recent changes to one handle, for all of that user's editors. */
class Journal {
  readonly editors = new Set<Journaled>()
  private readonly listening = new AbortController()
  private timer: ReturnType<typeof setTimeout> | undefined
  /** The heads that count as saved, and those at the start of this round. Null if all is saved. */
  private heads: { saved: A.Heads; round: A.Heads } | null = null
  /** The keys of the entries that were written or applied in this round, and in the one before. */
  private fresh: string[] = []
  private due: string[] = []
  /** The keys of entries that wait for changes which the document does not have yet. */
  private waiting: string[] = []
  /** The hash of the newest change that an entry was written for. */
  private written: string | undefined

  constructor(
    private readonly handle: RepoHandle,
    readonly settings: JournalSettings,
    page: Document,
  ) {
    handle.on("change", this.onChange)
    // The journal hears of the page being left before other editors do. Else they would write their batches
    // first, and its own editors' batches would depend on changes to fields that it may not keep.
    onLeaving(page, { signal: this.listening.signal, capture: true }, () => {
      try {
        for (const { flush } of this.editors) flush()
      } finally {
        this.write()
      }
    })
  }

  private get owner(): string {
    return hash(this.settings.owner + (ownAuthor(docOf(this.handle)) ?? ""))
  }

  private readonly onChange = ({ patchInfo }: DocHandleChangePayload<A.Doc<unknown>>): void => {
    if (this.waiting.length) queueMicrotask(() => this.recover(this.waiting.splice(0)))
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
    for (const key of this.due) attempt(() => webStorage()!.removeItem(key))
    this.due = this.fresh.splice(0)
    const saved = this.heads?.round
    const round = attempt(() => headsOf(docOf(this.handle)))
    this.heads = saved && round && !sameItems(saved, round) ? { saved, round } : null
    if (round) this.recover(this.waiting.splice(0))
    this.schedule()
  }

  /** Apply the entries that earlier pages left. */
  open(): void {
    attempt(() => this.recover(findEntries(this.handle.documentId, this.owner)))
    this.schedule()
  }

  private recover(keys: readonly string[]): void {
    for (const key of keys)
      attempt(() => {
        const entry = parseJson(webStorage()!.getItem(key))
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
    const { handle, heads, editors } = this
    if (!heads || !this.settings.isOn()) return
    const lacksRoom = attempt(() => {
      const fields = Array.from(editors, ({ id }) => id)
      const changes = ownChangesIn(docOf(handle), heads.saved, fields)
      const newest = changes.at(-1)?.meta.hash
      if (!newest || newest === this.written) return false
      const key = newKey(handle.documentId, this.owner)
      const kept = changes.map(({ meta, bytes }) => keep(meta, bytes))
      const isWhole = writeEntry(key, kept)
      if (isWhole) this.written = newest
      this.fresh.push(key)
      return !isWhole
    })
    if (lacksRoom)
      for (const tell of new Set(Array.from(editors, ({ onError }) => onError))) tell(journalFull())
  }

  /** The page may be left right after an editor is destroyed, so this writes an entry too. */
  remove(editor: Journaled): void {
    this.write()
    this.editors.delete(editor)
    if (this.editors.size) return
    journals.get(this.handle)!.delete(this)
    orphans.push(...this.due, ...this.fresh)
    clearTimeout(this.timer)
    this.listening.abort()
    this.handle.off("change", this.onChange)
  }
}

function isRepoHandle(handle: AnyHandle): handle is RepoHandle {
  return "documentId" in handle && typeof handle.documentId === "string" && !!handle.update
}

/** A document is mostly deleted after its editors are gone, so the listener for that stays. */
function journalsOf(handle: RepoHandle): Set<Journal> {
  if (!journals.has(handle)) {
    journals.set(handle, new Set())
    handle.on("delete" as "change", () => removeEntries((key) => key.includes(handle.documentId)))
  }
  return journals.get(handle)!
}

/**
 * Bring back what the last page may have lost of a handle's document, and keep the recent changes to
 * an editor's field from now on. Call the result after the editor's last write.
 */
export function keepJournal(
  view: EditorView,
  handle: AnyHandle,
  settings: JournalSettings,
  editor: Journaled,
): (() => void) | undefined {
  // An app's tests may stand in for the view with an object that has only a state.
  const page = view.dom?.ownerDocument
  if (!page || !webStorage() || !settings.isOn() || !isRepoHandle(handle) || handle.isReadOnly?.())
    return
  const all = journalsOf(handle)
  const journal =
    [...all].find((each) => each.settings.owner === settings.owner && each.settings.isOn()) ??
    new Journal(handle, settings, page)
  all.add(journal)
  if (journal.editors.add(editor).size === 1) journal.open()
  return () => journal.remove(editor)
}
