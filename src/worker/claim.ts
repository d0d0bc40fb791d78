import { pageLock, type Left } from "../wire/messages.js"
import { holdLock } from "./locks.js"

// An entry of the journal has edits that no worker has confirmed. Only one worker may write them, but
// three kinds may be about to:
//
// - The one that the page sent them to, if it is only busy. It holds the lock that the entry names.
// - The page's next one, if the page is only hidden. The page then holds its own lock.
// - That of each tab that opens the field. The first takes the page's lock, and keeps it for life.

/** After a reload, Chromium gives the last page's worker two seconds to finish what it is doing. */
const ENDING_MS = { worker: 3000, page: 500 }

/** Where there are no locks, a page that has been hidden for this long is taken to be gone. */
const HIDDEN_MS = 10 * 60 * 1000

/** The locks of this worker's `serve` calls. Their sessions are known, and their changes at hand. */
export const ownLocks = new Set<string>()

const claims = new Map<string, Promise<boolean>>()

async function tryClaim(
  locks: LockManager | undefined,
  { page, lock, hiddenAt }: Left,
): Promise<boolean> {
  const ending = hiddenAt ? undefined : ENDING_MS
  if (lock && !ownLocks.has(lock)) {
    const worker = await holdLock(locks, lock, { mode: "shared", waitMs: ending?.worker })
    if (worker === "taken") return false
    if (worker !== "unknown") worker()
  }
  const own = await holdLock(locks, pageLock(page), { waitMs: ending?.page })
  if (own === "taken") return false
  const isCertain = own !== "unknown" && !!lock
  if (isCertain || !hiddenAt || Date.now() - hiddenAt > HIDDEN_MS) return true
  if (own !== "unknown") own()
  return false
}

/** Whether this worker, and no other, is to write an entry's edits. */
export function claim(locks: LockManager | undefined, left: Left): Promise<boolean> {
  // Changes go by hash, so any number of workers may apply them.
  if (!left.events.length) return Promise.resolve(true)
  const claimed = claims.get(left.page) ?? tryClaim(locks, left)
  claims.set(left.page, claimed)
  void claimed.then((isOurs) => isOurs || claims.delete(left.page))
  return claimed
}
