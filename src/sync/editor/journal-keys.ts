import { SpantreeError } from "../../format/errors.js"
import { randomId } from "../../format/random-id.js"

// A journal's entries in web storage. An entry's key is
//
//   spantree.journal:<document>@<owner>:<time>:<count><random>
//
// so that tabs never write to the same one, and an entry can be found, or found to be too old,
// without being read. The owner is a hash of whose it is. Entries of release 0.2.0 have none.

const PREFIX = "spantree.journal:"
/** Set and removed at once by `clearJournal`, for the sake of the event that other tabs get. */
const CLEARED = `${PREFIX}cleared`
const EXPIRY_MS = 30 * 24 * 60 * 60 * 1000
/** The most characters in an entry. Browsers allow an origin about five million in all. */
export const MAX_LENGTH = 1_500_000

/**
 * A change with its bytes in base 64. Its hash and dependencies are there to save decoding it. In a
 * page's copy of a worker's change, `owner` tells whose journal may keep it.
 */
export type KeptChange = [hash: string, deps: string[], base64: string, owner?: string]

/** Storage may be missing, forbidden or broken, and a document deleted. Editing goes on. */
export function attempt<T>(action: () => T): T | undefined {
  try {
    return action()
  } catch {
    return undefined
  }
}

const page = (): Window | null | undefined => globalThis.document?.defaultView

export const webStorage = (): Storage | undefined => attempt(() => page()?.localStorage)

/** The entries that this page has begun since the journal was last cleared. */
let begun: string[] = []

export function newKey(name: string, owner: string): string {
  begun.push(`${PREFIX}${name}@${owner}:${Date.now()}:${1e6 + begun.length}${randomId(1)}`)
  return begun.at(-1)!
}

/** Remove the entries that `isGone` picks, and give the keys of the others, oldest first. */
export function removeEntries(isGone: (key: string) => boolean): string[] {
  const storage = webStorage()!
  const sweep = (): string[] =>
    Array.from({ length: storage.length }, (_, index) => storage.key(index) ?? "").filter(
      (key) => key.startsWith(PREFIX) && (!isGone(key) || attempt(() => storage.removeItem(key))),
    )
  return attempt(sweep)?.sort() ?? []
}

/** The keys of one owner's entries for a document. Everyone's expired entries are removed. */
export const findEntries = (name: string, owner: string): string[] =>
  removeEntries(
    (key) => !(Math.abs(Date.now() - Number(key.split(":").at(-2))) < EXPIRY_MS),
  ).filter(
    (key) => key.startsWith(`${PREFIX}${name}:`) || key.startsWith(`${PREFIX}${name}@${owner}:`),
  )

/** Write an entry. False if there is no room for it. Throws if storage is forbidden. */
export function storeEntry(key: string, text: string): boolean {
  try {
    if (text.length > MAX_LENGTH) return false
    webStorage()!.setItem(key, text)
    return true
  } catch (error) {
    if ((error as Error).name === "QuotaExceededError") return false
    throw error
  }
}

export const journalFull = (): SpantreeError =>
  new SpantreeError("journal-full", "localStorage has no room for the latest changes")

function onStorage({ key }: StorageEvent): void {
  if (key !== CLEARED) return
  // This page may have written between the clearing and the news of it.
  removeEntries((each) => begun.includes(each))
  begun = []
}

/** Gives a test of whether the journal has not been cleared since now, in this tab or in another. */
export function untilCleared(): () => boolean {
  const then = begun
  page()?.addEventListener("storage", onStorage)
  return () => begun === then
}

/**
 * Remove all that spantree keeps in `localStorage`, of every user and document. The editors and
 * connections that are open, in any tab, keep nothing from now on. Call it on signing out.
 */
export function clearJournal(): void {
  begun = []
  removeEntries(() => true)
  attempt(() => webStorage()!.setItem(CLEARED, "1"))
  removeEntries(() => true)
}
