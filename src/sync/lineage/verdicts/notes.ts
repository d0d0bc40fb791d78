import type { Marker } from "../../../format/marker.js"
import { MARKED } from "../../../format/names.js"
import { changesIn, isNoteOf, readNote, type Was } from "../../../format/notes.js"
import type { Run } from "../../../format/runs.js"
import type { Piece } from "../../../translate/base/piece-table.js"

// What the engine has to know of suggestions. Each is a note, stored as a mark or as a marker's attribute.

/** The names of the notes on a run that say that it is inserted, or deleted, or was otherwise. */
export function notesThat({ value, marks }: Run, side: "ins" | "del" | "was"): string[] {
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

/** Whether a revision takes a note off a unit. A null piece removes the unit with it. */
export function losesNote(piece: Piece | null, name: string): boolean {
  if (piece?.value) return !(piece.value as Marker).attrs.has(MARKED + name)
  return !piece || piece.restyled!.findLast(([each]) => each === name)?.[1] === null
}

/** The changes of properties that the note with a name suggests for a run. */
const changesOn = ({ value, marks }: Run, name: string): Was[] =>
  changesIn(readNote(typeof value === "string" ? marks.get(name) : value.attrs.get(MARKED + name)))

/**
 * Whether an undo has to leave a suggested change of format alone. `made` is the run as the suggestion left it,
 * and `now` as it is. So it is if the note `name` has had its verdict, or another suggestion has changed the same
 * property since: Ann suggests a heading, and Bo then suggests another level for it.
 */
export function isOvertaken(made: Run, now: Run, name: string): boolean {
  const own = changesOn(made, name)
  const others = notesThat(now, "was").flatMap((each) =>
    each === name ? [] : changesOn(now, each),
  )
  const isLater = ([key, order]: Was): boolean =>
    own.some((change) => change[0] === key && change[1] < order)
  return own.length > 0 && (!changesOn(now, name).length || others.some(isLater))
}
