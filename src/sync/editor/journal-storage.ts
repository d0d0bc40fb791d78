import * as A from "@automerge/automerge/slim"
import { MAX_LENGTH, storeEntry, type KeptChange } from "./journal-keys.js"
import { hasVersion } from "../store/internals.js"

// An entry of `init`'s journal is a list of Automerge changes, each after those that it depends on.

function toBase64(bytes: Uint8Array): string {
  return btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join(""))
}

export function keep({ hash, deps }: A.ChangeMetadata, bytes: Uint8Array): KeptChange {
  return [hash, deps, toBase64(bytes)]
}

const isHash = (value: unknown): boolean =>
  typeof value === "string" && /^[0-9a-f]{64}$/.test(value)

export function isKept(value: unknown): value is KeptChange {
  const [hash, deps, base64] = Array.isArray(value) ? value : []
  return isHash(hash) && Array.isArray(deps) && deps.every(isHash) && typeof base64 === "string"
}

/**
 * Store some changes, and tell whether they all had room. If not, the newest that have are stored,
 * since a Repo is least likely to have saved those.
 */
export function writeEntry(key: string, changes: readonly KeptChange[]): boolean {
  const all = changes.map((change) => JSON.stringify(change)).reverse()
  for (let limit = MAX_LENGTH; ;) {
    let length = 1
    const texts = all.filter((text) => length + text.length < limit && (length += text.length + 1))
    if (!texts.length) return false
    if (storeEntry(key, `[${texts.reverse().join()}]`)) return texts.length === all.length
    limit = length / 2
  }
}

/**
 * Apply the changes of an entry that `doc` lacks. `waits` is true if some were left out because a
 * change that they depend on is missing. Automerge would queue those, and a queued change whose
 * dependency never comes can hold up sync. A damaged entry gives nothing.
 */
export function applyEntry(
  doc: A.Doc<unknown>,
  entry: unknown,
): { doc: A.Doc<unknown>; waits: boolean } {
  const kept = Array.isArray(entry) ? entry.filter(isKept) : []
  const ready = new Map<string, string>()
  const has = (hash: string): boolean => ready.has(hash) || hasVersion(doc, [hash])
  let waits = false
  for (const [hash, deps, base64] of kept) {
    if (has(hash)) continue
    if (deps.every(has)) ready.set(hash, base64)
    else waits = true
  }
  if (!ready.size) return { doc, waits }
  try {
    const binary = Array.from(ready.values(), (base64) => atob(base64)).join("")
    const bytes = Uint8Array.from(binary, (c) => c.charCodeAt(0))
    // Unlike `applyChanges`, this verifies each change's checksum, and stops at a wrong one.
    return { doc: A.loadIncremental(doc, bytes), waits }
  } catch {
    return { doc, waits: false }
  }
}
