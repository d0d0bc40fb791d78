import { spellRuns } from "../../format/runs.js"
import { clustersOf } from "../../translate/base/characters.js"
import type { Range } from "../../translate/base/matches.js"
import type { Op } from "../../translate/base/op.js"
import { PieceTable } from "../../translate/base/piece-table.js"
import type { Mirror } from "../../translate/mirror/mirror.js"
import type { Lineage } from "../lineage/lineage.js"
import { Units } from "../lineage/units.js"
import { Patchwork } from "../lineage/write/patchwork.js"
import { Scribe } from "../lineage/write/scribe.js"
import { Field } from "../store/field.js"
import type { Store } from "../store/store.js"
import { UnitIds } from "../store/unit-ids.js"
import { lineageOf, type Snapshot } from "./snapshot.js"

// Other Automerge libraries may store several code points as one unit, such as an emoji with its skin tone.
// Automerge cannot cut such a unit: an operation inside it goes to a neighbour instead. So before an edit
// cuts one, it is replaced with a unit for each code point, which changes no offset.

/** Whether an offset is inside a grapheme cluster. Twenty offsets on each side are enough to tell. */
function cutsCharacter(mirror: Mirror, at: number): boolean {
  const from = Math.max(at - 20, 0)
  const runs = mirror.runsBetween(from, Math.min(at + 20, mirror.lines.length))
  return clustersOf(spellRuns(runs))(at - from).to > at - from
}

/** By a field's lineage: whether it had such units when it was first written to at past heads. */
const hadWideUnits = new WeakMap<Lineage, boolean>()

/** The ids of the units that some operations would cut. */
function cutBy(field: Field, { mirror, lineage }: Snapshot, ops: readonly Op[]): Set<string> {
  const { length } = mirror.lines
  const edges = new PieceTable(length, ops).revisions().flatMap(({ from, to }) => [from, to])
  if (field.heads && !hadWideUnits.has(lineage))
    hadWideUnits.set(lineage, new UnitIds(field).hasWideUnits())
  // At past heads each question takes a walk over the field, so it is asked only where it may pay.
  const isCut = (at: number): boolean =>
    at > 0 &&
    at < length &&
    (!field.heads || hadWideUnits.get(lineage) || cutsCharacter(mirror, at)) &&
    field.isWideAt(at) &&
    field.cursorAt(at) === field.cursorAt(at - 1)
  return new Set([...new Set(edges)].filter(isCut).map((at) => field.cursorAt(at)))
}

/** For the mirror after an insertion, where that ends. No unit lies across it, so typing on there needs no question. */
const ends = new WeakMap<Mirror, number>()

/** If some operations only insert one text and give that its marks, its range. */
function typedBy(ops: readonly Op[]): Range | undefined {
  const first = ops[0]
  if (first?.kind !== "insert" || typeof first.value !== "string") return
  const { at } = first
  const size = first.value.length
  const isOwn = (op: Op): boolean =>
    op === first || (op.kind === "mark" && op.at === at && op.size === size)
  return ops.every(isOwn) ? { from: at, to: at + size } : undefined
}

/** Note that `ops` have led to `mirror`. */
export function noteEnd(mirror: Mirror, ops: readonly Op[]): void {
  const typed = typedBy(ops)
  if (typed) ends.set(mirror, typed.to)
}

/** A snapshot that `ops` can be made on: `base`, or a later one. Null if the store cannot be written to just now. */
export function withUnitsSplit(store: Store, base: Snapshot, ops: readonly Op[]): Snapshot | null {
  const { mirror } = base
  if (!ops.length || typedBy(ops)?.from === (ends.get(mirror) ?? -1)) return base
  const stored = Field.asOf(store.doc, base.id, base.heads)
  const cut = cutBy(stored, base, ops)
  if (!cut.size) return base
  const units = new Units(stored, mirror, lineageOf(base, store.doc))
  const work = new Patchwork(units)
  for (const id of cut) work.split(units.withId(id)!)
  const scribe = new Scribe(stored.backend, base.heads, false, units.lineage)
  const written = store.write(base, ops, mirror.codec.marks, (field) => work.write(field, scribe))
  return written && { ...base, heads: written.heads }
}
