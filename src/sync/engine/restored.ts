import type * as A from "@automerge/automerge/slim"
import { NO_MARKS } from "../../format/marks.js"
import { spellRuns, type Run } from "../../format/runs.js"
import { clustersOf } from "../../translate/base/characters.js"
import { PieceTable } from "../../translate/base/piece-table.js"
import { alignSpelled } from "../../translate/diff/align.js"
import { render, type Mirror } from "../../translate/mirror/mirror.js"
import { insertedBy, removedBy, type Excerpt } from "../../translate/plan/moves/excerpts.js"
import type { Part } from "../../translate/plan/plan-part.js"
import { findCopies, type Copy } from "../../translate/plan/moves/recognise.js"
import type { Unit, Units } from "../lineage/units.js"
import { hexHeads } from "../store/heads.js"
import { UnitIds } from "../store/unit-ids.js"

/** What an edit puts back of the units that earlier ones have `removed`. Both use the offsets of that time. */
export interface Returned {
  readonly copies: readonly Copy[]
  readonly removed: readonly Excerpt[]
  /** The last known member of a removed unit's family, which is deleted already, or is by this edit. */
  readonly idAt: (offset: number) => string
  /** The version that the text was taken from, if peers may have edited it since without seeing it go. */
  readonly heads?: A.Heads
}

/** A field's text after some operations, with U+FFFC for each marker. */
function textAfter(mirror: Mirror, pieces: PieceTable): string {
  const runs: Run[] = []
  pieces.forEach(({ from, size, value }) => {
    if (from < 0) runs.push({ value: value!, marks: NO_MARKS })
    else for (const run of mirror.runsBetween(from, from + size)) runs.push(run)
  })
  return spellRuns(runs)
}

/** What an edit that restores the version `heads` puts back. */
export function restoredBy(
  units: Units,
  { mirror, ops }: Part,
  heads: readonly string[],
): Returned {
  const { lineage } = units
  const field = units.field.at(hexHeads(units.field.doc, heads))
  const { runs, origins } = field.contents()
  for (const value of origins) lineage.learn(value)
  const past = render(mirror.codec, runs).mirror
  const ids = new UnitIds(field)
  const pieces = new PieceTable(mirror.lines.length, ops)
  const removed = pieces.revisions().filter(({ piece }) => !piece)
  const gone: { from: number; to: number; piece: null }[] = []
  const unitAt = (at: number): Unit | undefined =>
    units.withId(ids.at(at)) ?? units.current(ids.at(at))
  const text = spellRuns(runs)
  const clusterAt = clustersOf(text)
  /** The rest of a character that has lost a part is written anew with that part, and has not moved. */
  const isRemnant = (at: number): boolean => {
    const [{ from }, { to }] = [clusterAt(at), clusterAt(at + 1)]
    return Array.from({ length: to - from }, (_, i) => unitAt(from + i)).includes(undefined)
  }
  for (let at = 0; at < past.lines.length; at++) {
    const unit = unitAt(at)
    const goes = unit && removed.some(({ from, to }) => from <= unit.offset && unit.offset < to)
    if (unit && (!goes || isRemnant(at))) continue
    if (gone.at(-1)?.to === at) gone.at(-1)!.to++
    else gone.push({ from: at, to: at + 1, piece: null })
  }
  const excerpts = removedBy(past, gone).map((each) => ({ ...each, place: -1 }))
  // The edit gives the field the version's text, so each unit that it inserts is the one that stood there.
  const moved = alignSpelled(text, textAfter(mirror, pieces), true)
  /** A unit that was all of a block then may be only a part of one now, of which the rest stays. */
  const leavesNoBlock = (at: number): boolean => {
    const unit = unitAt(at)
    if (!unit) return true
    const { from, to, runs } = units.lineAround(unit.offset)
    const start = from + Number(units.isBlock(runs[0]))
    return start === to || removed.some((range) => range.from <= start && to <= range.to)
  }
  const copies = findCopies(mirror.codec, excerpts, insertedBy(mirror, pieces), { moved })
  return {
    copies: copies.map((copy) => ({
      ...copy,
      start: copy.start && leavesNoBlock(copy.from),
      end: copy.end && leavesNoBlock(copy.from + copy.size - 1),
    })),
    removed: excerpts,
    // The lineage may know of later copies than the version that is written on has.
    idAt: (offset) =>
      units.current(ids.at(offset))?.id ??
      lineage.heirsOf(ids.at(offset), true).find((id) => units.placeOf(id) !== null) ??
      ids.at(offset),
  }
}
