import { SpantreeError } from "../../format/errors.js"
import { hash } from "../../format/hash.js"
import { untilCleared } from "./journal-keys.js"
import { ROLES, type Role } from "./roles.js"

export interface SyncOptions {
  /** Hears of what goes wrong after opening. The default is `console.error`. */
  onError?: (error: SpantreeError) => void
  /** Gather edits for this many milliseconds into one change. By default each is written at once. */
  batchMs?: number
  /**
   * Keep the user's last seconds of changes in `localStorage` when the page is left. The default is
   * true. They are replayed only for the same Automerge author, and the same `user` if one is named.
   */
  journal?: boolean | { user: string }
  /** What the user may do, whatever the editor and its plugins dispatch. The default is "editor". */
  role?: Role
  /** The same as the role "viewer": follow the field and never write. */
  readOnly?: boolean
}

export interface JournalSettings {
  /** A hash of the user's name, or of none. */
  readonly owner: string
  /** False once `clearJournal` has been called. */
  readonly isOn: () => boolean
}

export interface Settings extends Pick<SyncOptions, "batchMs"> {
  role: Role
  onError: (error: SpantreeError) => void
  /** Undefined if it is off. */
  journal?: JournalSettings
}

export function checkDuration(name: string, ms: number | undefined): void {
  if (ms !== undefined && !(Number.isFinite(ms) && ms >= 0))
    throw new SpantreeError(
      "invalid-option",
      `${name} must be a number of milliseconds, not ${String(ms)}`,
    )
}

/** Checked options, with their defaults. */
export function settingsOf(options: SyncOptions): Settings {
  const { onError, batchMs, journal = true, role: given = "editor" } = options
  if (!ROLES.includes(given))
    throw new SpantreeError("invalid-option", `role must be one of ${ROLES}`)
  const role = options.readOnly ? "viewer" : given
  checkDuration("batchMs", batchMs)
  const user = journal && typeof journal === "object" ? journal.user || null : ""
  if (typeof user !== "string")
    throw new SpantreeError("invalid-option", "journal.user must be a string that is not empty")
  return {
    onError: onError ?? ((error) => console.error(error)),
    batchMs,
    journal: journal && role !== "viewer" ? { owner: hash(user), isOn: untilCleared() } : undefined,
    role,
  }
}
