import type { MarkValue } from "../../format/marks.js"
import { isNoteName, MARKED } from "../../format/names.js"
import { runLength, type Run } from "../../format/runs.js"
import { parseJson } from "../../format/values.js"
import type { Op } from "../../translate/base/op.js"
import { PieceTable } from "../../translate/base/piece-table.js"
import type { Mirror } from "../../translate/mirror/mirror.js"
import type { Store } from "../store/store.js"
import type { Snapshot } from "./snapshot.js"

// Accepting a replacement deletes the old text, and rejecting it deletes the new. If two peers do one
// each, a merge has neither. But Automerge keeps a character that one peer deletes while another
// overwrites it, and two overwrites leave one character. So accepting overwrites the new text with itself.
//
//   Ann accepts "cat" → "dog"    delete c a t, overwrite d o g
//   Bo rejects it                delete d o g                     Both then have "dog".
//
// Only characters can be overwritten. So where the new side has none, as when an image replaces a word,
// it is rejecting that overwrites the old text.

const readNote = (note: MarkValue | undefined): { ins?: unknown; del?: unknown } =>
  Object(typeof note === "string" && parseJson(note)) as object

/** Some text, at its offset before and after the operations. */
interface Kept {
  readonly text: string
  readonly before: number
  readonly after: number
}

/** The names of the notes on a run. A block has its notes among its attributes. */
function noteNames({ value, marks }: Run): string[] {
  const keys = typeof value === "string" ? [] : [...value.attrs.keys()]
  const onBlock = keys.flatMap((key) => (key.startsWith(MARKED) ? key.slice(MARKED.length) : []))
  return [...marks.keys(), ...onBlock].filter(isNoteName)
}

/** The text that a verdict keeps while it deletes the other side of a replacement, and has to overwrite. */
export function keptBy(mirror: Mirror, ops: readonly Op[]): Kept[] {
  const removesNote = (op: Op): boolean =>
    op.kind === "mark" && op.value === null && isNoteName(op.name)
  if (!ops.some(removesNote) || !ops.some(({ kind }) => kind === "delete")) return []
  const pieces = new PieceTable(mirror.lines.length, ops)
  /** For each suggestion that loses something, whether text is among that. */
  const losesText = new Map<string, boolean>()
  for (const { from, to, piece } of pieces.revisions())
    for (const run of piece ? [] : mirror.runsBetween(from, to))
      for (const name of noteNames(run))
        losesText.set(name, losesText.get(name) || typeof run.value === "string")

  const found: Kept[] = []
  pieces.forEach(({ from, size, restyled = [] }, offset) => {
    const names = [...new Map(restyled)].flatMap(([name, value]) =>
      value === null && losesText.has(name) ? name : [],
    )
    if (from < 0 || !names.length) return
    let before = from
    for (const run of mirror.runsBetween(from, from + size)) {
      const { value: text, marks } = run
      const wins = (name: string): boolean => {
        const { ins, del } = readNote(marks.get(name))
        return ins === true || (del !== undefined && !losesText.get(name))
      }
      if (typeof text === "string" && names.some(wins))
        found.push({ text, before, after: before - from + offset })
      before += runLength(run)
    }
  })
  return found
}

/**
 * Overwrite the text that the verdict in `ops` keeps, and give the snapshot to write them on. Null if
 * the store cannot be written to just now. It is a change of its own, since an earlier release trusts
 * the patches of a lone change, and those of an overwrite lack their marks.
 */
export function reaffirm(store: Store, base: Snapshot, ops: readonly Op[]): Snapshot | null {
  const kept = keptBy(base.mirror, ops)
  if (!kept.length) return base
  const written = store.write(base, ops, base.mirror.codec.marks, (field) => {
    for (const { text, before } of kept) field.overwrite(before, text)
  })
  return written && { ...base, heads: written.heads }
}
