import { isNoteName, MARKED } from "../../../format/names.js"
import type { Change } from "../../store/timeline.js"

// All that moves, merges and undo know of suggestions. Nothing outside this folder imports its other files.

export { acceptanceIn, recordsOf } from "./acceptances.js"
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
