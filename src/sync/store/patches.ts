import type { Heads, Patch, Prop } from "@automerge/automerge/slim"
import { createMarker, type Marker } from "../../format/marker.js"
import { markChanges, markSet, NO_MARKS, type MarkSet } from "../../format/marks.js"
import { isOriginName } from "../../format/names.js"
import { runLength } from "../../format/runs.js"
import { entriesOf } from "../../format/values.js"
import type { Op } from "../../translate/base/op.js"
import { PieceTable, type Piece } from "../../translate/base/piece-table.js"
import type { Mirror } from "../../translate/mirror/mirror.js"
import { revisedRuns } from "../../translate/mirror/revised-lines.js"
import { storedOffset } from "../../translate/render/line.js"
import type { Field, MarkReader, Path } from "./field.js"

// Turns Automerge's patches into a piece table for the mirror, in two passes.
//
// `fieldPatches` picks out those of one field, as operations. Its state is `path`, where the field is
// after the patches so far, since an insertion into a list can move it. A new marker arrives as an
// empty map and a patch for each key, so it is only noted as `UNREAD`. `piecesOf` then sums the
// operations up, and reads each such marker whole, at its final offset. It throws a RangeError unless
// the pieces add up to the field's length, and the field is then read anew.
//
//   patches      insert {} at text/3, put text/3/type, put text/3/parents, splice "x" at text/4
//   operations   insert UNREAD at 3, marker UNREAD at 3, insert "x" at 4
//   pieces       old 0-3, new [paragraph], new "x", the old rest

/** How a marker looks in the plain string. The same character can be text. */
const OBJECT = "\ufffc"

/** Stands for a marker until all patches are in and it can be read whole. */
const UNREAD: Marker = { ...createMarker("unread", []) }

const startsWith = (path: Path, prefix: Path, length: number): boolean =>
  path.length >= length &&
  prefix.every((prop, i) => i >= length || String(prop) === String(path[i]))

function pushOps(ops: Op[], origins: unknown[], patch: Patch, depth: number): void {
  const at = patch.path[depth] as number
  if (patch.action === "mark")
    for (const { name, value, start, end } of patch.marks) {
      if (isOriginName(name)) origins.push(value)
      else ops.push({ kind: "mark", at: start, size: end - start, name, value })
    }
  else if (patch.action === "unmark")
    ops.push({
      kind: "mark",
      at: patch.start,
      size: patch.end - patch.start,
      name: patch.name,
      value: null,
    })
  else if (patch.path.length === depth + 1 && patch.action === "del")
    ops.push({ kind: "delete", at, size: patch.length ?? 1 })
  else if (patch.path.length === depth + 1 && patch.action === "insert")
    patch.values.forEach((_, i) =>
      ops.push({ kind: "insert", at: at + i, value: UNREAD, marks: null }),
    )
  else if (patch.path.length === depth + 1 && patch.action === "splice") {
    const { value } = patch
    for (const [name, record] of entriesOf(patch.marks))
      if (isOriginName(name)) origins.push(record)
    ops.push({
      kind: "insert",
      at,
      value,
      marks: patch.marks ? markSet(entriesOf(patch.marks)) : NO_MARKS,
    })
    for (let i = value.indexOf(OBJECT); i >= 0; i = value.indexOf(OBJECT, i + 1))
      ops.push({ kind: "marker", at: at + i, value: UNREAD })
  } else if (ops.at(-1)?.kind !== "marker" || ops.at(-1)!.at !== at)
    ops.push({ kind: "marker", at, value: UNREAD })
}

/** What a document's patches do to one field. */
export interface FieldPatches {
  readonly ops: readonly Op[]
  /** The values of the marks on new text that tell where it came from. */
  readonly origins: readonly unknown[]
  /** Where the field is now. Null if it was in a list and that element is deleted. */
  readonly path: Path | null
  /** The field, or something that holds it, was assigned or deleted. */
  readonly replaced: boolean
}

export function fieldPatches(patches: readonly Patch[], from: Path): FieldPatches {
  const ops: Op[] = []
  const origins: unknown[] = []
  const path: Prop[] = [...from]
  let replacedAt = Infinity
  for (const patch of patches) {
    const isMark = patch.action === "mark" || patch.action === "unmark"
    const depth = patch.path.length - (isMark ? 0 : 1)
    if (depth >= path.length) {
      if (replacedAt > depth && startsWith(patch.path, path, path.length))
        pushOps(ops, origins, patch, path.length)
    } else if (!isMark && depth < replacedAt && startsWith(patch.path, path, depth)) {
      const key = patch.path[depth]
      const index = Number(path[depth])
      if (typeof key === "string" || patch.action === "put") {
        if (String(key) === String(path[depth]) && patch.action !== "conflict") replacedAt = depth
      } else if (patch.action === "insert" && key <= index)
        path[depth] = index + patch.values.length
      else if (patch.action === "del" && key <= index) {
        if (index < key + (patch.length ?? 1))
          return { ops: [], origins, path: null, replaced: true }
        path[depth] = index - (patch.length ?? 1)
      }
    }
  }
  return { ops, origins, path, replaced: replacedAt < Infinity }
}

/** Add to a piece table whatever it takes for every unit to have the marks that the field gives it. */
function correctMarks(mirror: Mirror, pieces: PieceTable, marksAt: MarkReader): void {
  const whole = { from: 0, to: mirror.lines.count }
  let at = 0
  for (const run of revisedRuns(mirror, whole, pieces.revisions()))
    for (const runEnd = at + runLength(run); at < runEnd;) {
      const { marks, end } = marksAt(at)
      const size = Math.min(end, runEnd) - at
      for (const [name, value] of markChanges(run.marks, marks))
        pieces.apply({ kind: "mark", at, size, name, value })
      at += size
    }
}

/** The marks of an old unit. None for a block's marker, where the mirror has only a guess. */
function sureMarksAt(mirror: Mirror, offset: number): MarkSet | null {
  const at = mirror.beforeOffset(offset + 1)
  return at.line.marker && offset === storedOffset(at) ? null : mirror.marksAt(offset)
}

/**
 * The piece table that the operations of patches add up to, for a mirror as of `heads`. `field` is the
 * field after all of them, and `logged` says that they are complete.
 */
export function piecesOf(
  { mirror, heads }: { mirror: Mirror; heads: Heads },
  ops: readonly Op[],
  field: Field,
  logged: boolean,
): PieceTable {
  const { codec, lines } = mirror
  const pieces = new PieceTable(lines.length, ops)
  let marksAt: MarkReader | undefined
  let length = 0
  let last: Piece | undefined
  const marksOf = ({ from }: Piece, offset: number): MarkSet => {
    if (from < 0 && !marksAt && last && last.from >= 0 && field.continuesMarks(offset, heads))
      from = last.from + last.size - 1
    return (
      (from >= 0 && sureMarksAt(mirror, from)) || (marksAt ??= field.markReader())(offset).marks
    )
  }
  pieces.forEach((piece, offset) => {
    length += piece.size
    if (piece.value === UNREAD) {
      const marker = field.markerAt(offset)
      if (!marker && piece.from >= 0) throw new RangeError(`The text at ${offset} was overwritten`)
      piece.value = marker ?? OBJECT
      // A patch does not tell a marker's marks, and an embed shows them.
      if (!marker || !codec.breaksFlow(marker)) piece.marks = marksOf(piece, offset)
    }
    last = piece
  })
  if (length !== field.length) throw new RangeError("The patches do not add up to the field")
  if (!logged) correctMarks(mirror, pieces, field.markReader())
  return pieces
}
