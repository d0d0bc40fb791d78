import type { Marker } from "../../format/marker.js"
import type { MarkSet, MarkValue } from "../../format/marks.js"
import { pushMatch, type Match } from "./matches.js"
import type { Op } from "./op.js"

/** A stretch of the new sequence. */
export interface Piece {
  /** Its old offset, or -1 if it is new. */
  readonly from: number
  readonly size: number
  /** The new text or marker. For an old marker, what it has become. */
  value?: string | Marker
  marks?: MarkSet | null
  restyled?: readonly (readonly [name: string, value: MarkValue | null])[]
}

/** The old units from `from` to `to` give way to a piece, or to nothing. */
export interface Revision {
  readonly from: number
  readonly to: number
  readonly piece: Piece | null
}

/** A piece table that sums up operations. It seeks from the last one, since they tend to ascend. */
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
        const { from, value } = piece as Piece & { value?: string }
        const rest = { from: from < 0 ? from : from + size, size: piece.size - size }
        after.push({ ...piece, ...rest, value: value?.slice(size) })
        piece = { ...piece, size, value: value?.slice(0, size) }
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
