import { SpantreeError } from "../../format/errors.js"

// A page that has no Automerge checks these too.

export interface VersionOptions {
  /** A pause of more than this ends a version. The default is a minute. */
  gapMs?: number
  /** Whether a change of author ends a version too, as it does by default. */
  byAuthor?: boolean
  /** Give only this many of the newest versions, and read no further back. */
  limit?: number
}

/** Throws unless the options are of their types. JSON, as for a worker, would hide that. */
export function checkVersionOptions(options: VersionOptions): void {
  if (!options || typeof options !== "object")
    throw new SpantreeError("invalid-option", "The options are an object, such as { limit: 20 }")
  const { byAuthor = true, limit = 0 } = options
  const isCount = limit === Infinity || (Number.isInteger(limit) && limit >= 0)
  if (typeof byAuthor !== "boolean" || !isCount)
    throw new SpantreeError(
      "invalid-option",
      "byAuthor is true or false, and limit a whole number that is not negative",
    )
}
