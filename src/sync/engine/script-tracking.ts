import { Transform } from "prosemirror-transform"
import { isRectangle } from "../../translate/tables/cells.js"
import { tablesIn } from "../../translate/tracking/cells.js"
import type { Living } from "../../translate/tracking/living.js"
import type { Signature } from "../../translate/tracking/notes.js"
import {
  asSuggestion,
  beyondLiving,
  keepSuggestions,
  replacesAll,
  untrackable,
} from "../../translate/tracking/track.js"

// Gives a script's edit its notes, as the suggestions plugin does for a user's.

/** An edit of a field's document, or of that without its deleted content. */
export interface Made {
  readonly made: Transform
  readonly living?: Living
}

/** The transform to store for `made`, which is a suggestion if it has a signature. */
export function tracked(
  { made, living }: Made,
  signature: Signature | null,
  closed: () => ReadonlySet<string>,
): Transform {
  if (signature) {
    const options = {
      isRewrite: replacesAll(made),
      living,
      isClosed: (id: string) => closed().has(id),
    }
    const found = asSuggestion(made, signature, options)
    // The cells that fill it up would be no part of the suggestion. In an editor, a plugin adds them.
    if (found && tablesIn(found.content, 0).some(({ node }) => !isRectangle(node)))
      throw untrackable("it leaves a table with rows of different lengths")
    return found?.transform ?? new Transform(made.before)
  }
  if (living) return beyondLiving(made, living)!
  for (const step of keepSuggestions(made)?.transform.steps ?? []) made.step(step)
  return made
}
