import type { Marker } from "../../format/marker.js"
import type { MarkSet, MarkValue } from "../../format/marks.js"
import { pushMatch, type Match } from "./matches.js"
import type { Op } from "./op.js"

// Each operation counts offsets in the sequence that the one before it left. A piece table sums any
// number of them up against the old sequence, without holding that sequence's content.
//
// Its state is the new sequence as a list of pieces, each either old units or something inserted.
// Old pieces stay in their old order, and what no piece names is deleted. The list is held as two
// stacks that meet at `position`, so an operation costs only the pieces between it and the last one.
//
//   old          "abcd"
//   operations   insert "XY" at 1, then delete 1 unit at 3
//   pieces       old 0-1, new "XY", old 2-4
//   revisions    "XY" at 1, then 1-2 gone

/** A stretch of the new sequence. */
export interface Piece {
  /** Its old offset, or -1 if it is new. */
  readonly from: number
  readonly size: number
  /** The new text or marker. For an old marker, what it has become. */
  value?: string | Marker
  marks?: MarkSet | null
  /** The marks that were set on it since, in order. Null removes one. */
  restyled?: readonly (readonly [name: string, value: MarkValue | null])[]
}

/** The old units from `from` to `to` give way to a piece, or to nothing. */
export interface Revision {
  readonly from: number
  readonly to: number
  readonly piece: Piece | null
}

/** The sum of some operations on a sequence of `oldLength` units. */
export class PieceTable {
  private readonly before: Piece[] = []
  /** The pieces after `position`, last first. */
  private readonly after: Piece[]
  private position = 0

  constructor(
    readonly oldLength: number,
    ops: Iterable<Op>,
  ) {
    this.after = oldLength ? [{ from: 0, size: oldLength }] : []
    for (const op of ops) this.apply(op)
  }

  /** Move `position` to a new offset, cutting in two the piece that lies across it. */
  private seek(offset: number): void {
    const { before, after } = this
    while (this.position > offset) {
      after.push(before.pop()!)
      this.position -= after.at(-1)!.size
    }
    while (this.position < offset) {
      let piece = after.pop()
      if (!piece) throw new RangeError(`Offset ${offset} is past the end of the field`)
      const size = offset - this.position
      if (size < piece.size) {
        const { from, value, marks, restyled } = piece as Piece & { value?: string }
        const rest = from < 0 ? from : from + size
        after.push({
          from: rest,
          size: piece.size - size,
          value: value?.slice(size),
          marks,
          restyled,
        })
        piece = { from, size, value: value?.slice(0, size), marks, restyled }
      }
      before.push(piece)
      this.position += piece.size
    }
  }

  apply(op: Op): void {
    const { before } = this
    this.seek(op.at)
    if (op.kind === "insert") {
      const { value, marks } = op
      const size = typeof value === "string" ? value.length : 1
      if (size) this.after.push({ from: -1, size, value, marks })
      return
    }
    const first = before.length
    this.seek(op.at + (op.kind === "marker" ? 1 : op.size))
    if (op.kind === "marker") before[first].value = op.value
    else if (op.kind === "mark")
      for (const piece of before.slice(first))
        piece.restyled = [...(piece.restyled ?? []), [op.name, op.value]]
    else [before.length, this.position] = [first, op.at]
  }

  /** Visit each piece with its new offset. */
  forEach(visit: (piece: Piece, offset: number) => void): void {
    let offset = 0
    for (const piece of this.before.concat(this.after.slice().reverse())) {
      visit(piece, offset)
      offset += piece.size
    }
  }

  /** Where the surviving units went. */
  kept(): Match[] {
    const matches: Match[] = []
    this.forEach(({ from, size }, offset) => from >= 0 && pushMatch(matches, from, offset, size))
    return matches
  }

  /** The changes in order, at old offsets. */
  revisions(): Revision[] {
    const revisions: Revision[] = []
    let at = 0
    const deleteTo = (to: number): unknown =>
      to > at && revisions.push({ from: at, to, piece: null })
    this.forEach((piece) => {
      if (piece.from < 0) return revisions.push({ from: at, to: at, piece })
      deleteTo(piece.from)
      at = piece.from + piece.size
      if (piece.value || piece.restyled) revisions.push({ from: piece.from, to: at, piece })
    })
    deleteTo(this.oldLength)
    return revisions
  }
}
