import { isNoteName } from "./names.js"
import { parseJson } from "./values.js"

// The value of a suggestion's note is JSON, which any peer may have written. docs/format.md specifies it.

/** A property that was changed, the place of the change among those to it, and its value before. */
export type Was = readonly [key: string, order: number, value?: unknown]

/** A note's keys, unchecked. None if the value is malformed. */
export const readNote = (value: unknown): Record<string, unknown> =>
  Object(parseJson(String(value))) as Record<string, unknown>

/** Whether a mark is the note of a suggestion that inserts, deletes or changes what it is on. */
export function isNoteOf(side: "ins" | "del" | "was", name: string, value: unknown): boolean {
  return isNoteName(name) && side in readNote(value)
}

/** The well-formed rows of a note's `was`. */
export function changesIn({ was }: Record<string, unknown>): Was[] {
  const isChange = (row: unknown): boolean =>
    Array.isArray(row) && typeof row[0] === "string" && Number.isSafeInteger(row[1]) && row[1] >= 0
  return Array.isArray(was) ? was.filter(isChange) : []
}
