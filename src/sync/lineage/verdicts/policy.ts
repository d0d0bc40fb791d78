import { markSet, NO_MARKS } from "../../../format/marks.js"
import { isNoteName, MARKED } from "../../../format/names.js"
import type { Change } from "../../store/timeline.js"
import type { Aftermath } from "../undo/aftermath.js"
import { isOvertaken, notesLost, notesThat } from "./notes.js"

// All that moves, merges and undo know of suggestions. Nothing outside this folder imports its other files.

export { acceptedBy, closingsOf, recordsOf } from "./acceptances.js"
export { renewRejected } from "./rejections.js"

const verdicts = new WeakMap<Change, boolean>()

/** Whether a change takes the note of a suggestion off, as accepting and rejecting do. */
export function isVerdict(change: Change): boolean {
  if (!verdicts.has(change))
    verdicts.set(
      change,
      change
        .ops()
        .some(({ action, key, name, value }) =>
          name === undefined
            ? action === "del" && isNoteName(key?.replace(MARKED, "") ?? "")
            : value === null && isNoteName(name),
        ),
    )
  return verdicts.get(change)!
}

/** Whether text that is put between two units with a mark gets it too. A note is for the text that it quotes. */
export const isInherited = (name: string): boolean => !isNoteName(name)

/** Whether a mark is stored alike under every schema. */
export const isEveryonesMark = isNoteName

/**
 * Whether a deed made a suggestion that a peer has accepted, or has built another on. Taking it back
 * would overrule them, and what it replaced may be gone for good.
 */
export function isOutOfHand({ deed: { inserted, restyled, revised }, units }: Aftermath): boolean {
  for (const [id, made] of inserted) {
    const now = notesThat(made, "ins").length > 0 && units.current(id)
    if (now && notesLost(made, now, "ins").length) return true
  }
  const noted = [
    ...revised.map(({ id, was, value }) => ({
      id,
      made: { value, marks: NO_MARKS },
      had: was.attrs,
    })),
    ...restyled.flatMap(({ id, name, value }) =>
      isNoteName(name)
        ? { id, made: { value: "", marks: markSet([[name, value]]) }, had: null }
        : [],
    ),
  ]
  return noted.some(({ id, made, had }) =>
    notesThat(made, "was").some((name) => {
      const now = !had?.has(MARKED + name) && units.current(id)
      // A mark may reach across a block's marker, which is no note of that block's.
      return now && (!!had || !units.isBlock(now)) && isOvertaken(made, now, name)
    }),
  )
}
