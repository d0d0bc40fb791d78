import * as A from "@automerge/automerge/slim"
import { parseJson } from "../../format/values.js"

// The journal's entries in web storage. An entry is a list of Automerge changes, each after those
// that it depends on. Its key is `spantree.journal:<document id>:<time>:<random>`, so that tabs
// never write to the same one, and old ones can be found without being read.

const PREFIX = "spantree.journal:"
const EXPIRY_MS = 30 * 24 * 60 * 60 * 1000
/** The most characters in an entry. Browsers allow an origin about five million in all. */
const MAX_LENGTH = 1_500_000

/** A change with its bytes in base 64. Its hash and dependencies are there to save decoding it. */
type Kept = [hash: string, deps: string[], base64: string]

function toBase64(bytes: Uint8Array): string {
  return btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join(""))
}

const isHash = (value: unknown): boolean =>
  typeof value === "string" && /^[0-9a-f]{64}$/.test(value)

function isKept(value: unknown): value is Kept {
  const [hash, deps, base64] = Array.isArray(value) ? value : []
  return isHash(hash) && Array.isArray(deps) && deps.every(isHash) && typeof base64 === "string"
}

/** The keys of one document's entries, oldest first. Other documents' expired ones are removed. */
export function findEntries(storage: Storage, documentId: string): string[] {
  const keys = Array.from({ length: storage.length }, (_, index) => storage.key(index) ?? "")
  const isOwn = (key: string): boolean => key.startsWith(`${PREFIX}${documentId}:`)
  for (const key of keys) {
    if (!key.startsWith(PREFIX) || isOwn(key)) continue
    const isFresh = Math.abs(Date.now() - Number(key.split(":").at(-2))) < EXPIRY_MS
    if (!isFresh) storage.removeItem(key)
  }
  return keys.filter(isOwn).sort()
}

/**
 * Store the changes made after `since`, and give the entry's key. Where they do not all fit, the
 * newest that do are stored, since a Repo is least likely to have saved those. Null if none fits.
 */
export function writeEntry(
  storage: Storage,
  documentId: string,
  doc: A.Doc<unknown>,
  since: A.Heads,
): string | null {
  const key = `${PREFIX}${documentId}:${Date.now()}:${Math.random().toString(36).slice(2)}`
  const changes = A.getChangesSince(doc, since)
  const described = A.getChangesMetaSince(doc, since)
  for (let limit = MAX_LENGTH; ;) {
    const texts: string[] = []
    let length = 1
    for (let i = changes.length - 1; i >= 0; i--) {
      if (length + changes[i].length > limit) continue
      const { hash, deps } = described[i]
      const text = JSON.stringify([hash, deps, toBase64(changes[i])] satisfies Kept)
      if (length + text.length >= limit) continue
      texts.push(text)
      length += text.length + 1
    }
    if (!texts.length) return null
    try {
      storage.setItem(key, `[${texts.reverse().join()}]`)
      return key
    } catch {
      limit = length / 2
    }
  }
}

/**
 * Apply the changes of an entry that `doc` lacks. `waits` is true if some were left out because a
 * change that they depend on is missing. Automerge would queue those, and a queued change whose
 * dependency never comes can hold up sync. A damaged entry gives nothing.
 */
export function applyEntry(
  doc: A.Doc<unknown>,
  entry: string | null,
): { doc: A.Doc<unknown>; waits: boolean } {
  const parsed = parseJson(entry)
  const kept = Array.isArray(parsed) ? parsed.filter(isKept) : []
  const ready = new Map<string, string>()
  const has = (hash: string): boolean => ready.has(hash) || A.hasHeads(doc, [hash])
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
