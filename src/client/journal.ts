import { hash } from "../format/hash.js"
import {
  attempt,
  findEntries,
  journalFull,
  newKey,
  removeEntries,
  storeEntry,
  webStorage,
} from "../sync/editor/journal-keys.js"
import { listen as listenTo, onLeaving } from "../sync/editor/listen.js"
import type { JournalSettings, Settings } from "../sync/editor/options.js"
import type { Path } from "../sync/store/field.js"
import { pageLock, type Deletion, type Left } from "../wire/messages.js"
import { listen, type Port } from "../wire/ports.js"

// A page that is left takes its worker along, with whatever that has not written or not saved. So
// the page puts its backlog in `localStorage` when it is hidden or left, and the same user's next
// page that connects to the field hands that to its worker. worker/claim.ts says which worker may
// write it.

/** What a journal needs of its connection. */
interface JournalSource extends Pick<Settings, "onError"> {
  readonly options: { readonly url: string; readonly path: Path }
  flush(): void
  unsafe(): Left | undefined
}

function parseEntry(key: string): Left | undefined {
  const left = attempt(() => JSON.parse(webStorage()!.getItem(key)!) as Left)
  const isWhole =
    typeof left?.page === "string" &&
    [left.events, left.changes, left.checkpoint?.heads].every(Array.isArray)
  return isWhole ? left : undefined
}

const watched = new WeakSet<Port>()
const open = new Set<PageJournal>()

/** A document is mostly deleted after its connections are closed, so this listens for good. */
export function watchDeletions(port: Port): void {
  if (watched.has(port)) return
  listen<Deletion>(port, {
    message({ deleted }) {
      if (!deleted) return
      for (const journal of open) if (journal.name.includes(deleted)) journal.close()
      removeEntries((key) => key.includes(deleted))
    },
    end() {},
  })
  watched.add(port)
}

export class PageJournal {
  readonly name: string
  /** The keys of the entries that were handed to the worker. */
  private found: string[] = []
  /** This page's entry, and whether it has events, which another page would play. */
  private written: { key: string; hasEvents: boolean } | undefined
  /** The page has been left, and not only hidden. */
  private isLeft = false
  private lock: Promise<unknown> | undefined
  private readonly listening = new AbortController()

  constructor(
    private readonly link: JournalSource,
    readonly settings: JournalSettings,
  ) {
    this.name = `${link.options.url}/${hash(JSON.stringify(link.options.path))}`
  }

  /** What earlier pages have left. */
  read(): Left[] {
    const keys = findEntries(this.name, this.settings.owner).filter(
      (key) => key !== this.written?.key,
    )
    const entries = keys.map(parseEntry)
    this.found = keys
    this.remove(entries.map((left) => !left))
    this.found = keys.filter((_, index) => entries[index])
    return entries.filter((left) => !!left)
  }

  /** For each of what `read` gave, whether to remove it. */
  remove(picks: readonly boolean[]): void {
    removeEntries((key) => picks[this.found.indexOf(key)])
  }

  /** From now on, write the link's backlog whenever the page may be about to go. */
  start(): void {
    const { signal } = this.listening
    open.add(this)
    listenTo(document.defaultView, "pageshow", () => (this.isLeft = false), { signal })
    onLeaving(document, { signal, capture: true }, ({ type }) => {
      this.isLeft ||= type === "pagehide"
      this.link.flush()
      this.write(this.link.unsafe())
    })
  }

  /** The page lives on, and the worker has taken over some of what its entry has. */
  refresh(): void {
    const now = this.written && this.link.unsafe()
    if (!now || this.written!.hasEvents) this.write(now)
  }

  close(last?: Left): void {
    this.isLeft = true
    this.write(last)
    this.listening.abort()
    open.delete(this)
  }

  /** If there is no room for the changes, which may well be saved, the events go alone. */
  private write(left: Left | undefined): void {
    const { signal } = this.listening
    if (signal.aborted || !this.settings.isOn() || !(left || this.written)) return
    // Another tab may have read the last entry, and be about to remove it by its key.
    const key = newKey(this.name, this.settings.owner)
    removeEntries((each) => each === this.written?.key)
    const hiddenAt = this.isLeft ? undefined : Date.now()
    const store = (more?: Partial<Left>): boolean | undefined =>
      attempt(() => storeEntry(key, JSON.stringify({ ...left, hiddenAt, ...more })))
    const isWhole = left && store()
    this.written =
      left && (isWhole || store({ changes: [] }))
        ? { key, hasEvents: left.events.length > 0 }
        : undefined
    if (hiddenAt && this.written?.hasEvents)
      this.lock ??= navigator.locks
        ?.request(
          pageLock(left!.page),
          { signal },
          () => new Promise((release) => signal.addEventListener("abort", release)),
        )
        .catch(() => {})
    if (isWhole === false) this.link.onError(journalFull())
  }
}
