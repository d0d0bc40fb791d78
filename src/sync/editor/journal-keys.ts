// A journal's entries in web storage. An entry's key is `spantree.journal:<document>:<time>:<random>`,
// so that tabs never write to the same one, and old ones can be found without being read.

const PREFIX = "spantree.journal:"
const EXPIRY_MS = 30 * 24 * 60 * 60 * 1000
/** The most characters in an entry. Browsers allow an origin about five million in all. */
export const MAX_LENGTH = 1_500_000

/** A change with its bytes in base 64. Its hash and dependencies are there to save decoding it. */
export type Kept = [hash: string, deps: string[], base64: string]

/** Storage may be missing, forbidden or broken, and a document deleted. Editing goes on. */
export function attempt<T>(action: () => T): T | undefined {
  try {
    return action()
  } catch {
    return undefined
  }
}

export function newKey(documentId: string): string {
  return `${PREFIX}${documentId}:${Date.now()}:${Math.random().toString(36).slice(2)}`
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
