import type * as A from "@automerge/automerge/slim"
import { readOriginRecord, type Move } from "../../../format/moves.js"
import { isOriginName } from "../../../format/names.js"
import { sameItems } from "../../../format/values.js"
import type { Field } from "../../store/field.js"
import type { Change } from "../../store/timeline.js"
import { hasVersion } from "../../store/internals.js"

/** A move, and the value of the mark that records it. */
export interface MoveRecord {
  readonly move: Move
  readonly value: unknown
  /** The version that it took its text from. For an undo or a paste, that is from before the deletion. */
  readonly heads: A.Heads
}

/** Whether a change's moves finish a merge. An earlier release's do not count, since it carries by other rules. */
export const isCarrying = (records: readonly MoveRecord[]): boolean =>
  records.some(({ move }) => move.carried && move.roots)

const known = new WeakMap<Change, readonly MoveRecord[]>()

/**
 * The moves that a change made in a field, and the suggested ones that it accepted. A record that it only
 * repeats, as of copies that it did not insert, is passed over.
 */
export function recordsIn(field: Field, change: Change): readonly MoveRecord[] {
  // A move takes an insertion and the two edges of its mark.
  if (change.counter - change.startOp < 2) return []
  const read = (value: unknown): MoveRecord[] => {
    const { moves } = readOriginRecord(value)
    const move = moves.find(({ accepted }) => !accepted) ?? moves[0]
    const isOwn = move?.accepted
      ? sameItems(move.heads.toSorted(), change.deps.toSorted())
      : move?.actors[0] === change.actor && move.runs[0][0] >= change.startOp
    if (!isOwn) return []
    const heads = move.heads.length ? [...move.heads] : change.deps
    return hasVersion(field.doc, heads) ? [{ move, value, heads }] : []
  }
  if (!known.has(change))
    known.set(
      change,
      change
        .ops()
        .flatMap(({ obj, name, value }) =>
          obj === field.id && name && isOriginName(name) ? read(value) : [],
        ),
    )
  return known.get(change)!
}
