import { Transform } from "prosemirror-transform"
import { isRectangle } from "../../translate/tables/cells.js"
import { tablesIn } from "../../translate/tracking/cells.js"
import type { Living } from "../../translate/tracking/living.js"
import { notedUnits } from "../../translate/tracking/noted-units.js"
import type { Signature } from "../../translate/tracking/notes.js"
import {
  asSuggestion,
  beyondLiving,
  keepSuggestions,
  untrackable,
} from "../../translate/tracking/track.js"
import { docOf, headsOf, type AnyHandle } from "../store/handle.js"
import type { Engine } from "./engine.js"
import type { Snapshot } from "./snapshot.js"

// Gives a script's edit its notes, as the suggestions plugin does for a user's.

/** An edit of a field's document, or of that without its deleted content. */
export interface Made {
  readonly made: Transform
  readonly living?: Living
}

/** For the last field that was edited behind its latest heads: what peers had done, and what that closed. */
const lastClosed = new WeakMap<AnyHandle, { news: string; ids: ReadonlySet<string> }>()

/** The suggestions of a snapshot that are no longer open. It is worked out once for a run of edits. */
export function closedSince(
  handle: AnyHandle,
  engine: Engine,
  base: Snapshot,
): ReadonlySet<string> {
  const others = headsOf(docOf(handle)).filter((hash) => !base.heads.includes(hash))
  if (!others.length) return new Set()
  const news = `${base.id} ${others}`
  const last = lastClosed.get(handle)
  if (last?.news === news) return last.ids
  const [then, now] = [base, engine.latest(base).snapshot].map(
    ({ doc }) => notedUnits(doc).signatures,
  )
  const ids = new Set([...then.keys()].filter((id) => !now.has(id)))
  lastClosed.set(handle, { news, ids })
  return ids
}

/** The transform to store for `made`, which is a suggestion if it has a signature. */
export function tracked(
  { made, living }: Made,
  signature: Signature | null,
  closed: () => ReadonlySet<string>,
): Transform {
  if (signature) {
    const options = { apart: true, living, isClosed: (id: string) => closed().has(id) }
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
