import type * as A from "@automerge/automerge/slim"
import type { Step } from "prosemirror-transform"
import {
  compose,
  gapPairs,
  invert,
  sorted,
  within,
  type Match,
} from "../../translate/base/matches.js"
import type { PieceTable } from "../../translate/base/piece-table.js"
import { withEdges } from "../../translate/diff/find-moves.js"
import { keptByMaps } from "../../translate/diff/step-maps.js"
import type { Rendering } from "../../translate/mirror/mirror.js"
import { spotsIn } from "../../translate/mirror/positions.js"
import type { Lineage } from "../lineage/lineage.js"
import { movedUnits } from "../lineage/moved-units.js"
import { Field } from "../store/field.js"
import type { FieldAt } from "../store/store.js"

// The steps that show a peer's move delete text in one place, and insert it in another. That the two are the
// same text need not be guessed: the store has the ids of both. It also tells two lines with one text apart.

/** What happened to a field between two versions: the sum of its operations, and the steps that show them. */
export interface Received {
  readonly versions: readonly (Rendering & FieldAt)[]
  readonly pieces: PieceTable
  readonly steps: readonly Step[]
}

/** What those steps move, in positions. That is copied text, and rows and columns that have new sort keys. */
export function remoteMoves(
  stored: A.Doc<unknown>,
  { versions, pieces, steps }: Received,
  lineageOf: () => Lineage,
): Match[] {
  const [before, after] = versions
  const kept = keptByMaps(steps)
  /** From offsets to positions, for what the steps delete and for what they insert. */
  const [deleted, inserted] = versions.map(({ mirror }, side) =>
    gapPairs(kept).flatMap(({ [side]: { from, to } }) =>
      from < to ? compose(spotsIn(mirror, from, to - from), within([{ from, to }])) : [],
    ),
  )
  if (!deleted.length || !inserted.length) return []
  const shared = pieces.kept()
  const fields = versions.map(({ id, heads }) => Field.asOf(stored, id, heads))
  const units = sorted([...shared, ...movedUnits(fields, shared, lineageOf, true)])
  const moved = compose(compose(invert(deleted), units), sorted(inserted))
  return withEdges(before.doc, after.doc, kept, moved)
}
