import type { Marker } from "../../../format/marker.js"
import { END, isNoteName, OF } from "../../../format/names.js"
import { runLength, type Run } from "../../../format/runs.js"
import { textOf } from "../../../format/values.js"
import { compose, type Range } from "../../../translate/base/matches.js"
import type { Op } from "../../../translate/base/op.js"
import { isInside, pathOf } from "../../../translate/base/path.js"
import type { PieceTable } from "../../../translate/base/piece-table.js"
import type { Mirror } from "../../../translate/mirror/mirror.js"
import { rerender } from "../../../translate/mirror/rerender.js"
import { storedOffset } from "../../../translate/render/line.js"
import { LAST } from "../../../translate/render/place.js"
import type { Field } from "../../store/field.js"
import type { Lineage } from "../lineage.js"
import { losesNote, notesThat } from "./notes.js"
import type { OwnEdits } from "../write/own-edits.js"
import { Patchwork } from "../write/patchwork.js"
import type { Scribe, Inscribed } from "../write/scribe.js"
import { Units } from "../units.js"

// Accepting a suggested replacement deletes the old text, and rejecting it deletes the new. If two peers
// did one each, a merge would have neither. So a rejection also stores the old text anew, as a move to
// the same place. No accept can have deleted that copy, so it stays with no editor's help.
//
//   Ann accepts "cat" → "dog"    delete c a t
//   Bo rejects it                delete d o g, insert c a t, delete c a t       The merge has "cat".
//
// Two rejections are two moves of the same text, so one copy is withdrawn.
//
// Do not keep the text alive with a `put` on its characters instead. Automerge 3.5.0 panics on receiving
// the deletion of one of two concurrent puts to a character.

/** For each editor, the names of the notes of the suggestions whose inserted units it has removed. */
const retractions = new WeakMap<OwnEdits, Set<string>>()

/** The offset after the inline node that an embed opens. Only the embed has the note, not what it holds. */
function endOfEmbed(mirror: Mirror, offset: number, { type }: Marker): number {
  const at = mirror.beforeOffset(offset + 1)
  let [end, depth] = [offset, 0]
  for (const run of mirror.runsBetween(offset, storedOffset(at) + at.line.length)) {
    const { value } = run
    end += runLength(run)
    if (typeof value === "string") continue
    if (value.type === type) depth++
    else if (value.type === END && textOf(value.attrs.get(OF)) === type && !--depth) return end
  }
  return offset + 1
}

/**
 * The indexes of the lines that open and close the containers, such as items and cells, that hold nothing
 * but some `blocks`. They have no notes, and an accept deletes them with those blocks.
 */
function containerLines(mirror: Mirror, blocks: ReadonlySet<number>): number[] {
  const { codec, lines } = mirror
  const markerAt = (index: number): Marker => lines.get(index).shown ?? lines.get(index).marker!
  const holds = (outer: number, inner: number): boolean =>
    markerAt(inner) !== LAST && isInside(codec, markerAt(outer), markerAt(inner))
  const isFrame = (index: number): boolean =>
    index > 0 &&
    !lines.get(index).runs.length &&
    (markerAt(index).type === END || !lines.get(index).marker || holds(index, index + 1))
  const found: number[] = []
  for (const block of blocks)
    for (let first = block - 1; isFrame(first) && markerAt(first).type !== END; first--) {
      let end = first + 1
      while (holds(first, end) && (blocks.has(end) || isFrame(end))) end++
      if (end <= block || holds(first, end)) break
      const [opened, next] = [first, end].map((index) => pathOf(codec, markerAt(index)))
      if (markerAt(end).type === END && next.length === opened.length) end++
      for (let index = first; index < end; index++) if (!blocks.has(index)) found.push(index)
    }
  return found
}

/** The stored ranges that would go if the suggestions that `pieces` reject were accepted. Unsorted. */
function rejectedRanges(mirror: Mirror, pieces: PieceTable, names: ReadonlySet<string>): Range[] {
  const ranges: Range[] = []
  const blocks = new Set<number>()
  for (const { from: start, to: end, piece } of pieces.revisions()) {
    let to = start
    for (const run of mirror.runsBetween(start, end)) {
      const [from, { value }] = [to, run]
      to += runLength(run)
      if (!notesThat(run, "del").some((name) => names.has(name) && losesNote(piece, name))) continue
      const isEmbed = typeof value !== "string" && !mirror.codec.breaksFlow(value)
      ranges.push({ from, to: isEmbed ? endOfEmbed(mirror, from, value) : to })
      if (typeof value !== "string" && !isEmbed) blocks.add(mirror.beforeOffset(to).index)
    }
  }
  for (const at of containerLines(mirror, blocks).map((index) => mirror.at(index)))
    ranges.push({ from: storedOffset(at), to: storedOffset(at) + at.line.length })
  return ranges
}

/**
 * Call this in the change that has just written some operations. Where they take the note of a deletion
 * off, and the editor has removed what that suggestion inserted, it stores the units anew.
 */
export function renewRejected(
  field: Field,
  scribe: Scribe,
  { mirror, ops, pieces }: Inscribed,
  own: OwnEdits,
  lineage: Lineage,
): void {
  // Typing and formatting reject nothing, and nor does a key that deletes text with no marks.
  const isPlain = (op: Op): boolean =>
    op.kind === "delete"
      ? ops.length === 1 &&
        op.size === 1 &&
        !mirror.isLineStart(op.at) &&
        !mirror.marksAt(op.at).size
      : op.kind === "insert" || (op.kind === "mark" && !isNoteName(op.name))
  if (!pieces || ops.every(isPlain)) return
  const removed: Run[] = pieces
    .revisions()
    .flatMap(({ from, to, piece }) => (piece ? [] : mirror.runsBetween(from, to)))
  const retracted = retractions.get(own) ?? retractions.set(own, new Set()).get(own)!
  for (const name of removed.flatMap((run) => notesThat(run, "ins"))) retracted.add(name)
  if (!retracted.size) return

  const stretches: { from: number; to: number }[] = []
  const old = rejectedRanges(mirror, pieces, retracted)
    .sort((a, b) => a.from - b.from)
    .map(({ from, to }) => ({ from, to: from, size: to - from }))
  for (const { to: from, size } of compose(old, pieces.kept())) {
    const last = stretches.at(-1)
    if (last && from <= last.to) last.to = Math.max(last.to, from + size)
    else stretches.push({ from, to: from + size })
  }
  if (!stretches.length) return

  const units = new Units(field, rerender(mirror, pieces).mirror, lineage)
  const work = new Patchwork(units)
  const deletions: Op[] = []
  for (const { from, to } of stretches) {
    const stretch = [...units.between(from, to)]
    const [first, size] = [stretch[0].size, to - from]
    // The copy is stored inside the old text. At either edge, it could part a peer's typing there from the
    // letter that they typed it next to.
    work.copy(
      from + first,
      stretch,
      units.mirror.isLineStart(to) && stretch.some((unit) => units.isBlock(unit)),
    )
    deletions.push({ kind: "delete", at: from, size: first })
    if (size > first) deletions.push({ kind: "delete", at: to, size: size - first })
  }
  work.write(field, scribe)
  field.write(deletions, mirror.codec.marks)
}
