import { hash } from "../../format/hash.js"
import { sameItems } from "../../format/values.js"
import type { Op } from "../../translate/base/op.js"
import { transformFor } from "../../translate/diff/transforms.js"
import { EditPlan, type Edit, type Outcome } from "../../translate/plan/edit-plan.js"
import type { Deed } from "../lineage/write/deed.js"
import type { OwnEdits } from "../lineage/write/own-edits.js"
import { closingsOf, renewRejected } from "../lineage/verdicts/policy.js"
import { Scribe } from "../lineage/write/scribe.js"
import { Field } from "../store/field.js"
import { headsOf } from "../store/handle.js"
import { actorOf, backendOf, isDraft } from "../store/internals.js"
import { piecesOf } from "../store/patches.js"
import type { Store, Written } from "../store/store.js"
import { copiesOf, NO_COPIES, noteRemoval } from "./copies.js"
import type { Base } from "./entry.js"
import { lineageOf, type Snapshot } from "./snapshot.js"
import { noteEnd, withUnitsSplit } from "./wide-units.js"

/** What `write` gives for a batch that cannot go in one change. Its actions then go one by one. */
export const APART = "apart"

export type WriteResult = Base | null | typeof APART

export const isLatest = ({ doc }: Store, { heads }: Snapshot): boolean =>
  isDraft(doc) || sameItems(heads, headsOf(doc))

/** Write the parts of a plan as one change, with a record of what it moves, and keep their deeds. */
function writeParts(store: Store, own: OwnEdits, base: Snapshot, plan: EditPlan): Written | null {
  const { doc } = store
  if (!plan.ops.length) return { heads: base.heads, ops: [], logged: true }
  // The moves of the text that is about to be edited have to be known before it can be deleted.
  const lineage = lineageOf(base, doc)
  const { copies, records } = plan.parts.length === 1 ? copiesOf(doc, base, plan) : NO_COPIES
  const { parts, ops } = plan
  const scribe = new Scribe(backendOf(doc), base.heads, isLatest(store, base), lineage)
  let deeds: Deed[] = []
  const written = store.write(base, ops, base.mirror.codec.marks, (field) =>
    lineage.tentatively(() => {
      if (records.length) field.write(records, base.mirror.codec.marks)
      deeds = parts.map((part) => {
        const closings = closingsOf(part)
        if (closings.length) field.write(closings, base.mirror.codec.marks)
        const made = scribe.write(
          field,
          { mirror: part.mirror, ops: part.ops, copies },
          part.action?.event,
        )
        renewRejected(field, scribe, made, own, lineage)
        return made.deed
      })
    }),
  )
  if (!written || written.heads === base.heads) return written
  scribe.keepIn(own, written.heads[0])
  deeds.forEach((deed, index) => noteRemoval(lineage, deed, parts[index]))
  return written
}

/**
 * Store an edit of a snapshot's document, in four stages:
 *
 * 1. Plan the operations, and write them as one change.
 * 2. Follow what Automerge says that it did, which is the only sure account.
 * 3. If the new text has inherited marks that it should not have, correct them in a second change.
 * 4. Whatever still differs, as after an edit that leaves a table ragged, the editor has to accept.
 *
 * Gives the new snapshot, with the steps for 4. Null if the store cannot be written to just now.
 */
export function write(store: Store, own: OwnEdits, from: Snapshot, edit: Edit): WriteResult {
  const { id, heads, path, mirror } = from
  const salt = (): string => hash(`${actorOf(store.doc)}${heads} ${mirror.lines.length}`).slice(-5)
  const plan = new EditPlan(from, edit, salt)
  // The ids between the parts of one change can be read cheaply only at the latest heads.
  if (!plan.isWhole || (plan.parts.length > 1 && !isLatest(store, from))) return APART
  const base = withUnitsSplit(store, from, plan.ops)
  if (!base) return null
  /** Write more operations, and give the account of all so far. */
  const extend = (earlier: Written, ops: readonly Op[]): Written | null => {
    if (!ops.length) return earlier
    const later = store.write({ id, path, heads: earlier.heads }, ops, mirror.codec.marks)
    const logged = earlier.logged && !!later?.logged
    return later && { heads: later.heads, ops: earlier.ops.concat(later.ops), logged }
  }
  const compare = ({ heads, ops, logged }: Written): Outcome => {
    const field = Field.asOf(store.doc, id, heads)
    return plan.compare(piecesOf(base, ops, field, logged))
  }

  const written = writeParts(store, own, base, plan)
  if (!written) return null
  const expected = written.logged && plan.expected(written.ops)
  if (expected) {
    noteEnd(expected, plan.ops)
    return { snapshot: { ...base, heads: written.heads, mirror: expected, doc: edit.doc }, fix: [] }
  }

  const first = compare(written)
  const corrected = extend(written, plan.markCorrections(first)) ?? written
  const outcome = corrected === written ? first : compare(corrected)
  const { doc, steps: fix } = transformFor(edit.doc, outcome.found, outcome.mirror.top())
  return { snapshot: { ...base, heads: corrected.heads, mirror: outcome.mirror, doc }, fix }
}
