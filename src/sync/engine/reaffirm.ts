import type { MarkValue } from "../../format/marks.js"
import { isNoteName } from "../../format/names.js"
import { runLength } from "../../format/runs.js"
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

const isInsertion = (note: MarkValue | undefined): boolean =>
  typeof note === "string" && (Object(parseJson(note)) as { ins?: unknown }).ins === true

/** Some text, at its offset before and after the operations. */
interface Accepted {
  readonly text: string
  readonly before: number
  readonly after: number
}

/** The suggested text that some operations accept, while they delete other text of its suggestion. */
export function acceptedBy(mirror: Mirror, ops: readonly Op[]): Accepted[] {
  const removesNote = (op: Op): boolean =>
    op.kind === "mark" && op.value === null && isNoteName(op.name)
  if (!ops.some(removesNote) || !ops.some(({ kind }) => kind === "delete")) return []
  const pieces = new PieceTable(mirror.lines.length, ops)
  const replacing = new Set<string>()
  for (const { from, to, piece } of pieces.revisions())
    for (const { marks } of piece ? [] : mirror.runsBetween(from, to))
      for (const name of marks.keys()) if (isNoteName(name)) replacing.add(name)

  const found: Accepted[] = []
  pieces.forEach(({ from, size, restyled = [] }, offset) => {
    const names = [...new Map(restyled)].flatMap(([name, value]) =>
      value === null && replacing.has(name) ? name : [],
    )
    if (from < 0 || !names.length) return
    let before = from
    for (const run of mirror.runsBetween(from, from + size)) {
      const { value: text, marks } = run
      if (typeof text === "string" && names.some((name) => isInsertion(marks.get(name))))
        found.push({ text, before, after: before - from + offset })
      before += runLength(run)
    }
  })
  return found
}

/**
 * Overwrite the text that `ops` are about to accept, and give the snapshot to write them on. Null if
 * the store cannot be written to just now. It is a change of its own, since an earlier release trusts
 * the patches of a lone change, and those of an overwrite lack their marks.
 */
export function reaffirm(store: Store, base: Snapshot, ops: readonly Op[]): Snapshot | null {
  const accepted = acceptedBy(base.mirror, ops)
  if (!accepted.length) return base
  const written = store.write(base, ops, base.mirror.codec.marks, (field) => {
    for (const { text, before } of accepted) field.overwrite(before, text)
  })
  return written && { ...base, heads: written.heads }
}
