import { within } from "./within.js"

// A Web Lock is let go when its holder ends, which is how workers and pages tell who still lives.
// Locks may be missing or refused, and another tab may hold one for ever, so no wait is endless.

/** How long a browser may take to say that a lock is free, or that it is not. */
const ANSWER_MS = 500

/** The function that lets a lock go, "taken" if another has it, or "unknown" if there is no telling. */
export type Hold = (() => void) | "taken" | "unknown"

/** Take a lock, waiting up to `waitMs` for another holder to let it go. */
export async function holdLock(
  locks: LockManager | undefined,
  name: string,
  { mode, waitMs = 0 }: { mode?: LockMode; waitMs?: number } = {},
): Promise<Hold> {
  if (!locks) return "unknown"
  let release!: () => void
  const released = new Promise<void>((resolve) => (release = resolve))
  const givingUp = new AbortController()
  const answer = new Promise<Hold>((resolve, reject) => {
    const options = waitMs ? { mode, signal: givingUp.signal } : { mode, ifAvailable: true }
    locks
      .request(name, options, (lock) => (resolve(lock ? release : "taken"), released))
      .catch(reject)
  }).catch((): Hold => "unknown")
  const hold = await within(waitMs || ANSWER_MS, answer).catch((): Hold =>
    waitMs ? "taken" : "unknown",
  )
  if (hold !== release) {
    givingUp.abort()
    release()
  }
  return hold
}
