import type { DocHandle, Repo } from "@automerge/automerge-repo/slim"
import { SpantreeError } from "../format/errors.js"
import type { AnyHandle } from "../sync/store/handle.js"
import { findHandle } from "./find-handle.js"

interface Search {
  handle?: DocHandle<unknown>
  error?: unknown
  /** How many calls have been told that it is found, and have yet to use it. */
  promised: number
}

/**
 * The documents besides its own that a page asks for, as branches or to copy into. A call is answered at
 * once, so the page first asks for the document until it is found.
 */
export class OtherDocuments {
  private readonly searches = new Map<string, Search>()

  constructor(private readonly repo: Repo) {}

  /** Whether a document has been found. The first call begins to look. Throws if it cannot be found. */
  find(url: string): boolean {
    const search = this.searches.get(url) ?? this.begin(url)
    if (search.error) {
      this.searches.delete(url)
      throw search.error
    }
    if (search.handle) search.promised++
    return !!search.handle
  }

  private begin(url: string): Search {
    const search: Search = { promised: 0 }
    this.searches.set(url, search)
    findHandle(this.repo, { url }).then(
      (handle) => (search.handle = handle),
      (error) => (search.error = error),
    )
    return search
  }

  /**
   * The handle for one call. A worker that takes over plays a page's last calls again, and has found
   * nothing, so it never writes a second time.
   */
  take(url: string): AnyHandle {
    const search = this.searches.get(url)
    if (!search?.promised) throw new SpantreeError("worker-lost", "The worker was replaced")
    if (!--search.promised) this.searches.delete(url)
    return search.handle as AnyHandle
  }
}
