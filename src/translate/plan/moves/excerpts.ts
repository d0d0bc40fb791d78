import { NO_MARKS } from "../../../format/marks.js"
import { runLength, type Run } from "../../../format/runs.js"
import type { PieceTable, Revision } from "../../base/piece-table.js"
import type { Mirror } from "../../mirror/mirror.js"
import { isDocMarker } from "../../render/inline.js"

/** Stored units that stand side by side, and that one edit removes or inserts. */
export interface Excerpt {
  /** The offset of the first: before the edit for a removal, and after it for an insertion. */
  readonly at: number
  readonly runs: readonly Run[]
  /** A block's marker, or the start of the field, is right before it. */
  readonly followsMarker: boolean
  /** A block's marker, or the end of the field, is right after it. */
  readonly endsLine: boolean
  /** The offset before the edit at which it is removed or inserted. */
  readonly place: number
}

export const sizeOfRuns = (runs: readonly Run[]): number =>
  runs.reduce((sum, run) => sum + runLength(run), 0)

/** A marker with the document's own attributes may stand anywhere in the first paragraph, and counts as its edge. */
const isDocMarkerAt = (mirror: Mirror, offset: number): boolean =>
  mirror.lines.docMarkers > 0 && mirror.runsBetween(offset, offset + 1).some(isDocMarker)

/** Whether the text of a block ends at an offset. */
const endsLineAt = (mirror: Mirror, offset: number): boolean =>
  mirror.isLineStart(offset) || isDocMarkerAt(mirror, offset)

const startsLineAt = (mirror: Mirror, offset: number): boolean =>
  !offset || endsLineAt(mirror, offset - 1)

/** What some operations remove from a mirror. */
export function removedBy(mirror: Mirror, revisions: readonly Revision[]): Excerpt[] {
  return revisions.flatMap(({ from, to, piece }) =>
    piece
      ? []
      : {
          at: from,
          place: from,
          runs: mirror.runsBetween(from, to),
          followsMarker: startsLineAt(mirror, from),
          endsLine: endsLineAt(mirror, to),
        },
  )
}

/** What some operations insert into a mirror. */
export function insertedBy(mirror: Mirror, pieces: PieceTable): Excerpt[] {
  const found: (Excerpt & { runs: Run[]; endsLine: boolean })[] = []
  let place = 0
  let open: (typeof found)[number] | undefined
  pieces.forEach(({ from, size, value }, at) => {
    if (from >= 0) {
      if (open) open.endsLine = endsLineAt(mirror, from)
      open = undefined
      place = from + size
      return
    }
    const followsMarker = !open && startsLineAt(mirror, place)
    if (!open) found.push((open = { at, place, runs: [], followsMarker, endsLine: true }))
    open.runs.push({ value: value!, marks: NO_MARKS })
  })
  return found
}
