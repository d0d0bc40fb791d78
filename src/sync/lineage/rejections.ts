import type { Marker } from "../../format/marker.js"
import { isNoteName, MARKED } from "../../format/names.js"
import { runLength, type Run } from "../../format/runs.js"
import { parseJson } from "../../format/values.js"
import type { Range } from "../../translate/base/matches.js"
import { pathOf } from "../../translate/base/path.js"
import { PieceTable, type Piece } from "../../translate/base/piece-table.js"
import { rerender } from "../../translate/mirror/rerender.js"
import { roleOf } from "../../translate/tables/roles.js"
import type { Field } from "../store/field.js"
import type { Effects } from "./deed.js"
import type { Lineage } from "./lineage.js"
import type { OwnEdits } from "./own-edits.js"
import { Patchwork } from "./patchwork.js"
import type { Scribe, Writing } from "./scribe.js"
import { Units } from "./units.js"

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

/** The names of the suggestions' notes on a run that say that it is inserted, or that it is deleted. */
function notesThat({ value, marks }: Run, side: "ins" | "del"): string[] {
  const notes =
    typeof value === "string"
      ? [...marks]
      : [...value.attrs].map(([key, note]) => [key.replace(MARKED, ""), note] as const)
  return notes.flatMap(([name, note]) =>
    isNoteName(name) && side in Object(parseJson(String(note))) ? name : [],
  )
}

function losesNote({ value, restyled }: Piece, name: string): boolean {
  return value
    ? !(value as Marker).attrs.has(MARKED + name)
    : restyled!.findLast(([each]) => each === name)?.[1] === null
}

/**
 * Call this in the change that has just written some operations. Where they take the note of a deletion
 * off, and the editor has removed what that suggestion inserted, it stores the units anew.
 */
export function renewRejected(
  field: Field,
  scribe: Scribe,
  { mirror, ops }: Omit<Writing, "copies">,
  { retracted }: OwnEdits,
  lineage: Lineage,
): void {
  if (ops.every(({ kind }) => kind === "insert")) return
  const pieces = new PieceTable(mirror.lines.length, ops)
  for (const { from, to, piece } of pieces.revisions())
    for (const run of piece ? [] : mirror.runsBetween(from, to))
      for (const name of notesThat(run, "ins")) retracted.add(name)
  if (!retracted.size) return

  const isTablePart = ({ value }: Run): boolean =>
    typeof value !== "string" && !!roleOf(pathOf(mirror.codec, value).at(-1)?.type)
  const ranges: Range[] = []
  pieces.forEach((piece, offset) => {
    if (piece.from < 0 || !(piece.value || piece.restyled)) return
    for (const run of mirror.runsBetween(piece.from, piece.from + piece.size)) {
      const from = offset
      offset += runLength(run)
      const isRejected = (name: string): boolean => retracted.has(name) && losesNote(piece, name)
      if (isTablePart(run) || !notesThat(run, "del").some(isRejected)) continue
      ranges.push({ from: ranges.at(-1)?.to === from ? ranges.pop()!.from : from, to: offset })
    }
  })
  if (!ranges.length) return

  const units = new Units(field, rerender(mirror, pieces).mirror, lineage)
  const work = new Patchwork(units)
  work.isUnwished = true
  for (const { from, to } of ranges) {
    const stretch = [...units.between(from, to)]
    for (const unit of stretch) work.remove(unit)
    work.copy(from, stretch)
  }
  work.write(field, scribe)
}

/** The names of the marks that a deed took off units that stay. An accept does so with its note. */
export function acceptedBy({ restyled, revised }: Effects): Set<string> {
  const keys = revised.flatMap(({ was, value }) =>
    [...was.attrs.keys()].filter((key) => !value.attrs.has(key)),
  )
  return new Set([
    ...restyled.flatMap(({ name, value }) => (value === null ? name : [])),
    ...keys.map((key) => key.replace(MARKED, "")),
  ])
}

/** Whether an accept removed `old`, of which a rejection has made `copy`. The rejection wins. */
export function isOverruled(accepted: ReadonlySet<string>, old: Run, copy: Run): boolean {
  const open = notesThat(copy, "del")
  return notesThat(old, "del").some((name) => accepted.has(name) && !open.includes(name))
}
