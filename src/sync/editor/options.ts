import { SpantreeError } from "../../format/errors.js"

export interface SyncOptions {
  /** Hears of what goes wrong after opening. The default is `console.error`. */
  onError?: (error: SpantreeError) => void
  /** Gather edits for this many milliseconds into one change. By default each is written at once. */
  batchMs?: number
  /** Keep the last seconds' changes in `localStorage` when the page is left. The default is true. */
  journal?: boolean
  /** Follow the field and never write, whatever the editor and its plugins do. */
  readOnly?: boolean
}

export type Settings = SyncOptions & Required<Pick<SyncOptions, "onError" | "journal">>

export function checkDuration(name: string, ms: number | undefined): void {
  if (ms !== undefined && !(Number.isFinite(ms) && ms >= 0))
    throw new SpantreeError(
      "invalid-option",
      `${name} must be a number of milliseconds, not ${String(ms)}`,
    )
}

/** Checked options, with their defaults. */
export function settingsOf({ onError, batchMs, journal = true, readOnly }: SyncOptions): Settings {
  checkDuration("batchMs", batchMs)
  return { onError: onError ?? ((error) => console.error(error)), batchMs, journal, readOnly }
}
