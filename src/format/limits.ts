import { SpantreeError } from "./errors.js"

/** How many containers may stand inside each other. A list and its item count as one. */
export const MAX_DEPTH = 100

/** How many characters and markers a field may hold. */
export const MAX_LENGTH = 10_000_000

export function tooDeep(what: string): SpantreeError {
  return new SpantreeError("too-deep", `${what} is nested more than ${MAX_DEPTH} levels deep`)
}

export function checkLength(length: number): void {
  if (length > MAX_LENGTH)
    throw new SpantreeError(
      "field-too-large",
      `A field of ${length} characters is over the limit of ${MAX_LENGTH}. Split it into several fields`,
    )
}
