import { isNoteOf } from "../../format/marks.js"
import { isNoteName, MARKED } from "../../format/names.js"
import type { Run } from "../../format/runs.js"
import type { Effects } from "./deed.js"

// What the engine has to know of suggestions. Each is a note, stored as a mark or as a marker's attribute.

/** The names of the notes on a run that say that it is inserted, or that it is deleted. */
export function notesThat({ value, marks }: Run, side: "ins" | "del"): string[] {
  const notes =
    typeof value === "string"
      ? [...marks]
      : [...value.attrs].map(([key, note]) => [key.replace(MARKED, ""), note] as const)
  return notes.flatMap(([name, note]) => (isNoteOf(side, name, note) ? name : []))
}

/** The names of the notes that `old` has on a side, and that what it has become does not. */
export function notesLost(old: Run, now: Run, side: "ins" | "del"): string[] {
  const left = notesThat(now, side)
  return notesThat(old, side).filter((name) => !left.includes(name))
}

/** The names of the notes that a deed took off units that stay, as a verdict does. */
export function judgedBy({ restyled, revised }: Effects): Set<string> {
  const names = [
    ...restyled.flatMap(({ name, value }) => (value === null ? name : [])),
    ...revised.flatMap(({ was, value }) =>
      [...was.attrs.keys()].flatMap((key) => (value.attrs.has(key) ? [] : key.replace(MARKED, ""))),
    ),
  ]
  return new Set(names.filter(isNoteName))
}
