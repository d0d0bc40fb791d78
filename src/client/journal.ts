import { hash } from "../format/hash.js"
import { onLeaving } from "../sync/editor/listen.js"
import { attempt, findEntries, MAX_LENGTH, newKey } from "../sync/editor/journal-keys.js"
import type { Path } from "../sync/store/field.js"
import type { Backlog } from "../wire/messages.js"

// A page that is left takes its worker along, with whatever that has not written or not saved. So
// the page puts its backlog in `localStorage` when it is hidden or left, and the next page that
// connects to the field hands that to its worker.

function parseBacklog(text: string | null): Backlog | undefined {
  const backlog = attempt(() => JSON.parse(text!) as Backlog)
  const isWhole =
    typeof backlog?.page === "string" &&
    [backlog.events, backlog.changes, backlog.checkpoint?.heads].every(Array.isArray)
  return isWhole ? backlog : undefined
}

export class Journal {
  private readonly name: string
  /** This page's entry, and whether it has events, which another page would play. */
  private written: { key: string; hasEvents: boolean } | undefined
  private readonly listening = new AbortController()

  private constructor(
    private readonly storage: Storage,
    url: string,
    path: Path,
  ) {
    this.name = `${url}/${hash(JSON.stringify(path))}`
  }

  /** Undefined where there is no web storage. */
  static of(url: string, path: Path): Journal | undefined {
    const storage = attempt(() => globalThis.document?.defaultView?.localStorage)
    return storage ? new Journal(storage, url, path) : undefined
  }

  /**
   * Open a field with what earlier pages have left. `open` tells which of those are recovered. Tabs
   * that are restored together take turns, or each would write the same edits.
   */
  recover(open: (left: Backlog[]) => Promise<readonly boolean[]>): Promise<unknown> {
    const { storage } = this
    const keys = (): string[] => attempt(() => findEntries(storage, this.name)) ?? []
    const remove = (key: string): void => attempt(() => storage.removeItem(key))
    const task = async (): Promise<void> => {
      const entries = keys().flatMap((key) => {
        const backlog = parseBacklog(attempt(() => storage.getItem(key)) ?? null)
        if (!backlog) remove(key)
        return backlog ? { key, backlog } : []
      })
      const recovered = await open(entries.map(({ backlog }) => backlog))
      entries.forEach(({ key }, index) => recovered[index] && remove(key))
    }
    const locks = keys().length && globalThis.navigator?.locks
    return locks ? locks.request(`spantree.journal:${this.name}`, task) : task()
  }

  /** Write what `backlog` gives whenever the page may be about to go. Null is nothing to keep. */
  keep(backlog: () => Backlog | null): void {
    onLeaving(document, this.listening.signal, () => this.write(backlog()))
  }

  /** The page lives on, and the worker has taken over some of what its entry has. */
  refresh(backlog: () => Backlog | null): void {
    if (!this.written) return
    const now = backlog()
    if (!now || this.written.hasEvents) this.write(now)
  }

  close(backlog: Backlog | null): void {
    this.listening.abort()
    this.write(backlog)
  }

  /** If there is no room for the changes, which may well be saved, the events go alone. */
  private write(backlog: Backlog | null): void {
    const { storage } = this
    const key = this.written?.key ?? newKey(this.name)
    const store = (kept: Backlog): boolean => {
      const text = JSON.stringify(kept)
      return text.length <= MAX_LENGTH && !!attempt(() => (storage.setItem(key, text), true))
    }
    const isStored = backlog && (store(backlog) || store({ ...backlog, changes: [] }))
    if (!isStored && this.written) attempt(() => storage.removeItem(key))
    this.written = isStored ? { key, hasEvents: backlog.events.length > 0 } : undefined
  }
}
