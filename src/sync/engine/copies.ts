import type * as A from "@automerge/automerge/slim"
import type { Op } from "../../translate/base/op.js"
import { PieceTable } from "../../translate/base/piece-table.js"
import { insertedBy } from "../../translate/plan/moves/excerpts.js"
import { findCopies, type Copy } from "../../translate/plan/moves/recognise.js"
import type { EditPlan } from "../../translate/plan/edit-plan.js"
import type { Part } from "../../translate/plan/plan-part.js"
import { acceptedBy, recordsOf } from "../lineage/verdicts/policy.js"
import type { Deed } from "../lineage/write/deed.js"
import type { Lineage } from "../lineage/lineage.js"
import type { CopyOf } from "../lineage/write/scribe.js"
import { Units } from "../lineage/units.js"
import { Field } from "../store/field.js"
import { restoredBy, type Returned } from "./restored.js"
import { lineageOf, type Snapshot } from "./snapshot.js"

/** The last text that was cut from each field on this page, and what the very last edit deleted. */
const removals = new WeakMap<Lineage, { cut?: Deed; last?: Deed }>()

/** Note an edit, in case it is the first half of a move. */
export function noteRemoval(lineage: Lineage, deed: Deed, { ops, action }: Part): void {
  const removes = ops.some(({ kind }) => kind === "delete")
  const cut = removes && action?.cause === "cut" ? deed : removals.get(lineage)?.cut
  removals.set(lineage, { cut, last: removes ? deed : undefined })
}

/**
 * The stretches of a paste that put back what was cut, or was deleted by the edit just before. Pasted
 * a second time, the text is a copy like any other.
 */
function pastedBy(units: Units, { mirror, ops }: Part): Returned | undefined {
  const { cut, last } = removals.get(units.lineage) ?? {}
  const { backend, heads } = units.field
  // A script may write on a version from before the cut.
  const later = heads ? backend.getChangesMeta(heads) : []
  for (const deed of new Set([last, cut])) {
    if (!deed || later.some(({ hash }) => deed.heads.includes(hash))) continue
    const { removed: all } = deed.effects(units.field)
    const ids = new Map(all.flatMap(({ at, ids }) => ids.map((id, i) => [at + i, id] as const)))
    const idAt = (offset: number): string => ids.get(offset)!
    const removed = all.map((each) => ({ ...each, place: -1 }))
    const inserted = insertedBy(mirror, new PieceTable(mirror.lines.length, ops))
    const copies = findCopies(mirror.codec, removed, inserted).filter((copy) =>
      withSources(copy, idAt).sources.every((id) => units.isGone(id)),
    )
    if (copies.length) return { copies, removed, idAt, heads: deed.heads }
  }
}

function withSources(
  { from, to, size, start, end }: Copy,
  idAt: (offset: number) => string,
): CopyOf {
  return { to, start, end, sources: Array.from({ length: size }, (_, i) => idAt(from + i)) }
}

/** What an edit stores anew, with the ids that it had, and the marks for the moves that it accepts. */
interface StoredAnew {
  readonly copies: readonly CopyOf[]
  readonly records: readonly Op[]
}

export const NO_COPIES: StoredAnew = { copies: [], records: [] }

export function copiesOf(stored: A.Doc<unknown>, base: Snapshot, plan: EditPlan): StoredAnew {
  const [part] = plan.parts
  // A short cut takes no paste, and only types or restyles.
  if (part.isShortCut && !part.action?.restores) return NO_COPIES
  const accepted = acceptedBy(part)
  const own = part.copies
  // An app's own command may paste without saying so, but typing and Enter never do.
  const inserts = part.ops.filter((op) => op.kind === "insert")
  const mayBePaste =
    inserts.length > 0 &&
    Object.values(removals.get(base.lineage) ?? {}).some(Boolean) &&
    (part.action?.cause === "paste" || inserts.some(({ value }) => typeof value === "string"))
  const restores = inserts.length > 0 && part.action?.restores
  if (!own.length && !mayBePaste && !accepted.length && !restores) return NO_COPIES
  const units = new Units(
    Field.asOf(stored, base.id, base.heads),
    base.mirror,
    lineageOf(base, stored),
  )
  const returned = restores
    ? restoredBy(units, part, restores)
    : !own.length && mayBePaste && pastedBy(units, part)
  if (returned) {
    const { copies, removed, idAt, heads } = returned
    plan.putsBack(copies, removed)
    return { copies: copies.map((copy) => ({ ...withSources(copy, idAt), heads })), records: [] }
  }
  const copies = own.map((copy) => withSources(copy, (offset) => units.idAt(offset)))
  return {
    copies,
    records: recordsOf(accepted, units, base.heads),
  }
}
