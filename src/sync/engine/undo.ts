import { PieceTable } from "../../translate/base/piece-table.js"
import type { Action } from "../../translate/diff/step-matching.js"
import { rerender } from "../../translate/mirror/rerender.js"
import { checkGrowth } from "../../translate/plan/check-limits.js"
import { Aftermath, type ReadDeed } from "../lineage/undo/aftermath.js"
import { fleetingIn, inverseOf } from "../lineage/undo/inverse.js"
import type { OwnEdits } from "../lineage/write/own-edits.js"
import { renewRejected } from "../lineage/verdicts/policy.js"
import { Scribe } from "../lineage/write/scribe.js"
import { Units } from "../lineage/units.js"
import { Field } from "../store/field.js"
import { backendOf } from "../store/internals.js"
import type { Store } from "../store/store.js"
import { lineageOf, type Snapshot } from "./snapshot.js"

/**
 * Take back the deeds of one event of the undo history, last first, in one change on top of `base`,
 * which has the latest heads. What that does becomes the deeds of `event`, for a redo. False if the
 * store cannot be written to just now.
 */
export function undoEvent(
  store: Store,
  own: OwnEdits,
  base: Snapshot,
  { undoes, event }: Action,
): boolean {
  const { doc } = store
  const lineage = lineageOf(base, doc)
  const stored = new Field(doc, base.id)
  const deeds = own.deedsOf(undoes)!.map((deed): ReadDeed => ({
    ...deed.effects(stored),
    inserted: deed.inserted(),
    purposes: deed.purposes(),
    heads: deed.heads,
    startOp: deed.startOp,
  }))
  lineage.readPast(stored, deeds[0]?.startOp ?? Infinity)
  const fleeting = fleetingIn(deeds, lineage)
  const scribe = new Scribe(backendOf(doc), base.heads, true, lineage)
  const written = store.write(base, [], base.mirror.codec.marks, (field) =>
    lineage.tentatively(() => {
      let { mirror } = base
      for (let deed; (deed = deeds.pop());) {
        const since = new Aftermath(deed, new Units(field, mirror, lineage), own, base.heads)
        const made = inverseOf(since, fleeting).write(field, scribe, event)
        checkGrowth(mirror, made.ops)
        renewRejected(field, scribe, made, own, lineage)
        if (deeds.length)
          mirror = rerender(
            mirror,
            made.pieces ?? new PieceTable(mirror.lines.length, made.ops),
          ).mirror
      }
    }),
  )
  if (!written) return false
  scribe.keepIn(own)
  own.undid(undoes!)
  return true
}
