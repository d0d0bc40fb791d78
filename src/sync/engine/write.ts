import { hash } from "../../format/hash.js"
import type { Op } from "../../translate/base/op.js"
import { transformFor } from "../../translate/diff/transforms.js"
import { EditPlan, type Edit, type Outcome } from "../../translate/plan/edit-plan.js"
import { Field } from "../store/field.js"
import { actorOf } from "../store/internals.js"
import { piecesOf } from "../store/patches.js"
import type { Store, Written } from "../store/store.js"
import type { Base } from "./entry.js"
import type { Snapshot } from "./snapshot.js"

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
export function write(store: Store, base: Snapshot, edit: Edit): Base | null {
  const { id, heads, path, mirror } = base
  const salt = (): string => hash(`${actorOf(store.doc)}${heads} ${mirror.lines.length}`).slice(-5)
  const plan = new EditPlan(base, edit, salt)
  /** Write more operations, and give the account of all so far. */
  const extend = (earlier: Written, ops: readonly Op[]): Written | null => {
    if (!ops.length) return earlier
    const later = store.write({ id, path, heads: earlier.heads }, ops, mirror.codec.marks)
    const logged = earlier.logged && !!later?.logged
    return later && { heads: later.heads, ops: earlier.ops.concat(later.ops), logged }
  }
  const compare = ({ heads, ops, logged }: Written): Outcome => {
    const field = new Field(store.doc, id, Field.headsToRead(store.doc, heads))
    return plan.compare(piecesOf(base, ops, field, logged))
  }

  const written = extend({ heads, ops: [], logged: true }, plan.ops)
  if (!written) return null
  const expected = written.logged && plan.expected(written.ops)
  if (expected)
    return { snapshot: { ...base, heads: written.heads, mirror: expected, doc: edit.doc }, fix: [] }

  const first = compare(written)
  const corrected = extend(written, plan.markCorrections(first)) ?? written
  const outcome = corrected === written ? first : compare(corrected)
  const { doc, steps: fix } = transformFor(edit.doc, outcome.found, outcome.mirror.top())
  return { snapshot: { ...base, heads: corrected.heads, mirror: outcome.mirror, doc }, fix }
}
