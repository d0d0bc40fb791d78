import * as A from "@automerge/automerge/slim"
import { PAGE } from "../format/names.js"
import { sameItems } from "../format/values.js"
import type { KeptChange } from "../sync/editor/journal-keys.js"
import { keep } from "../sync/editor/journal-storage.js"
import { headsOf } from "../sync/store/handle.js"

/** More changes than this at once are a peer's long absence, and that peer still has them. */
const MANY = 1000

const owners = new WeakMap<object, Map<string, string>>()

/** For the hash of each unsaved change that a journal may keep, that journal's owner. */
export function ownersOf(handle: object): Map<string, string> {
  if (!owners.has(handle)) owners.set(handle, new Map())
  return owners.get(handle)!
}

/**
 * The changes that one page keeps copies of, until they are safe. Those of peers are among them,
 * since the page's own depend on them.
 */
export class Copies {
  private readonly hashes: string[] = []

  /** The page gets the changes after `heads`. */
  constructor(
    private heads: A.Heads,
    private readonly owners: Map<string, string>,
  ) {}

  /** The changes that the page should keep from now on as well. */
  more(doc: A.Doc<unknown>, safe: A.Heads): KeptChange[] {
    if (sameItems(this.heads, headsOf(doc))) return []
    const since = [...this.heads, ...safe]
    this.heads = headsOf(doc)
    const described = A.getChangesMetaSince(doc, since)
    const isWanted = ({ hash, message }: A.ChangeMetadata): boolean =>
      described.length <= MANY || this.owners.has(hash) || !!message?.startsWith(PAGE)
    if (!described.some(isWanted)) return []
    const changes = A.getChangesSince(doc, since)
    const kept = described.flatMap((meta, i) => (isWanted(meta) ? [keep(meta, changes[i])] : []))
    for (const change of kept) {
      const [hash] = change
      if (this.owners.has(hash)) change.push(this.owners.get(hash))
      this.hashes.push(hash)
    }
    return kept
  }

  /** How many of its oldest copies the page can let go of. */
  saved(doc: A.Doc<unknown>, safe: A.Heads): number {
    if (!safe.length || !this.hashes.length) return 0
    const unsafe = new Set(A.getChangesMetaSince(doc, safe).map(({ hash }) => hash))
    for (const hash of this.owners.keys()) if (!unsafe.has(hash)) this.owners.delete(hash)
    const first = this.hashes.findIndex((hash) => unsafe.has(hash))
    return this.hashes.splice(0, first < 0 ? Infinity : first).length
  }
}
