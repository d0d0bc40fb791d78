import type * as A from "@automerge/automerge/slim"
import { idsOf, type Move } from "../../format/moves.js"
import { Finisher } from "../lineage/finish.js"
import type { OwnEdits } from "../lineage/own-edits.js"
import { Scribe } from "../lineage/scribe.js"
import { Units } from "../lineage/units.js"
import { lackedBy } from "../store/changes.js"
import { Field } from "../store/field.js"
import { backendOf } from "../store/internals.js"
import type { Store } from "../store/store.js"
import { lineageOf, type Snapshot } from "./snapshot.js"

/** Completing a copy and withdrawing another take a change each. More means that a record is wrong. */
const MAX_ATTEMPTS = 6

/** The index of the first known move that a snapshot lacks, or else the number of moves. */
export function firstUnseenMove(doc: A.Doc<unknown>, { lineage, heads }: Snapshot): number {
  const { moves } = lineage
  const isLacked = lackedBy(doc, heads)
  const first = moves.findIndex(({ actors, at }) => isLacked({ actor: actors[0], startOp: at }))
  return first < 0 ? moves.length : first
}

/**
 * Finish the editor's own edits among text that peers have moved: see lineage/finish.ts. `base` has the
 * latest heads. Gives whether a change is being made. It arrives like any other, and then this is
 * asked again.
 */
export function finishEdits(store: Store, own: OwnEdits, base: Snapshot): boolean {
  const { doc } = store
  const lineage = lineageOf(base, doc)
  if (own.examined < lineage.moves.length || own.losers.length) {
    const units = new Units(new Field(doc, base.id), base.mirror, lineage)
    // A loser that is still all there needs no second look.
    const isStill = (move: Move): boolean => idsOf(move, "copy").every((id) => units.withId(id))
    const [still, changed] = [true, false].map((wanted) =>
      own.losers.filter((move) => isStill(move) === wanted),
    )
    if (own.examined < lineage.moves.length) lineage.readPast(units.field, own.examined)
    const finisher = new Finisher(units, own)
    const fresh = lineage.moves.slice(own.examined)
    const mayEndWait = fresh.some((move) => move.carried && !own.made(move))
    const moves = [...new Set([...(mayEndWait ? own.waiting : []), ...fresh])]
    const work = finisher.patchworkFor(moves, changed)
    if (!work.isEmpty && own.attempts < MAX_ATTEMPTS) {
      const scribe = new Scribe(backendOf(doc), base.heads, true, lineage)
      // `keepIn` may need this while the change is open.
      scribe.stamp()
      store.writeSoon(base, (field) => {
        own.attempts++
        lineage.tentatively(() => work.write(field, scribe))
        scribe.keepIn(own)
      })
      return true
    }
    own.attempts = 0
    own.examined = lineage.moves.length
    own.waiting = [...(mayEndWait ? [] : own.waiting), ...finisher.waiting]
    own.losers = [...new Set([...still, ...finisher.awaited])]
  }
  return false
}
