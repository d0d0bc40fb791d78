import type { Marker } from "../../format/marker.js"
import { markChanges, type MarkSet } from "../../format/marks.js"
import { sameValue } from "../../format/values.js"
import type { MarkOp, Op } from "../base/op.js"

// Planning gives edits at old offsets, in any order. Automerge needs operations, each at an offset
// that counts those before it. So the edits are sorted, and `moved` is how much the field has grown.
//
//   "abcd", with 1-3 removed and a bold "X" inserted at 1
//   insert "X" at 1, delete 2 units at 2, mark 1-2 as bold

/** A change at an old stored offset. */
export interface UnitEdit {
  readonly at: number
  readonly size: number
  readonly insert?: string | Marker
  readonly remove?: true
  readonly marker?: { readonly was: Marker; readonly value: Marker }
  /** The marks that the units have, or would inherit, and those that they should have. */
  readonly marks?: { readonly was: MarkSet; readonly value: MarkSet }
  /** How many block markers come straight before. One mark may reach across them. */
  readonly afterMarkers?: number
}

/** A mark that may yet be made longer. */
type OpenMark = Omit<MarkOp, "size"> & { size: number }

/**
 * Turn edits into as few operations as they allow. Marks come last, so that text inserted together
 * inherits alike. Text is put in before the text that it replaces is taken out.
 */
export function opsFromEdits(edits: UnitEdit[]): Op[] {
  const ops: Op[] = []
  const marks: OpenMark[] = []
  const open = new Map<string, OpenMark>()
  let moved = 0
  const rank = ({ insert }: UnitEdit): number => (insert === undefined ? 1 : 0)
  for (const edit of edits.sort((a, b) => a.at - b.at || rank(a) - rank(b))) {
    const { size, insert, afterMarkers = 0 } = edit
    const at = edit.at + moved
    const last = ops.at(-1)
    if (insert !== undefined) {
      const text = last?.kind === "insert" && typeof last.value === "string" ? last : undefined
      if (typeof insert === "string" && text && text.at + (text.value as string).length === at)
        ops[ops.length - 1] = { ...text, value: text.value + insert }
      else ops.push({ kind: "insert", at, value: insert, marks: edit.marks?.was ?? null })
      moved += size
    } else if (edit.remove) {
      if (last?.kind === "delete" && last.at === at)
        ops[ops.length - 1] = { ...last, size: last.size + size }
      else ops.push({ kind: "delete", at, size })
      moved -= size
    } else if (edit.marker) ops.push({ kind: "marker", at, ...edit.marker })

    if (!edit.marks) continue
    for (const [name, value] of markChanges(edit.marks.was, edit.marks.value)) {
      const range = open.get(name)
      if (range && range.at + range.size + afterMarkers === at && sameValue(range.value, value))
        range.size += afterMarkers + size
      else {
        marks.push({ kind: "mark", at, size, name, value })
        open.set(name, marks.at(-1)!)
      }
    }
  }
  return ops.concat(marks)
}
