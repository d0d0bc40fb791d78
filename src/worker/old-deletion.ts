import type * as A from "@automerge/automerge/slim"
import type { Transform } from "prosemirror-transform"
import { actorIn } from "../format/moves.js"
import { anchorAt } from "../sync/engine/anchors.js"
import { noteRemoval } from "../sync/engine/copies.js"
import type { Entry } from "../sync/engine/entry.js"
import { lineageOf, snapshotOf } from "../sync/engine/snapshot.js"
import { Deed } from "../sync/lineage/write/deed.js"
import { Units } from "../sync/lineage/units.js"
import { changesSince, stampOf } from "../sync/store/changes.js"
import { Field } from "../sync/store/field.js"
import { docOf } from "../sync/store/handle.js"
import type { Op } from "../translate/base/op.js"
import { PieceTable } from "../translate/base/piece-table.js"
import { differingRange } from "../translate/diff/matching.js"

// An undo that puts text back stores it as a copy of what was deleted, so that it is not there twice if
// a peer has moved it meanwhile. For an edit that an earlier worker stored, the engine does not know
// what was deleted. This finds that in the page's changes: the last deletions at the same place.

/** Units that the page deleted, and the heads from before it did. */
interface PastDeletion {
  readonly ids: readonly string[]
  readonly hash: string
  readonly heads: A.Heads
}

/** `entry` has the document before the undo, and is stored. `hashes` are the page's changes. */
function deletionUndoneBy(
  undo: Transform,
  entry: Entry,
  { field }: Units,
  hashes: ReadonlySet<string>,
): PastDeletion | undefined {
  const range = differingRange(undo.before, undo.doc)
  const text = range && undo.doc.textBetween(range.from, range.endB)
  if (!range || !text) return
  const [from, to] = [anchorAt(entry, range.from, -1), anchorAt(entry, range.endA, 1)].map(
    ({ cursor }) => (cursor && field.offsetOf(cursor)) || 0,
  )
  // A deleted unit has the offset of the next living one, which may be past a surrogate pair.
  const isThere = (place: number | null): boolean =>
    place !== null && from <= place && place <= to + 2
  let found: PastDeletion | undefined
  for (const { hash, deps, ops } of [...changesSince(field.doc, [], hashes)].reverse()) {
    const ids = ops.flatMap(({ action, obj, elemId }) =>
      action === "del" && obj === field.id && isThere(field.offsetOf(elemId!)) ? elemId! : [],
    )
    if (ids.length) found = { ids: [...ids, ...(found?.ids ?? [])], hash, heads: [...deps] }
    if (found && found.ids.length >= [...text].length) break
  }
  return found
}

/**
 * Tell the engine which text an undo is about to put back. False if all of that is there already, where
 * a peer has moved it: the earlier worker ended before it could delete it there too.
 */
export function recallDeletion(
  undo: Transform,
  entry: Entry,
  changes: readonly A.ChangeMetadata[],
): boolean {
  const doc = docOf(entry.handle)
  const { snapshot } = entry.base!
  const { id, heads, mirror, path } = snapshot
  const lineage = lineageOf(snapshot, doc)
  const now = new Units(Field.asOf(doc, id, heads), mirror, lineage)
  const found = deletionUndoneBy(undo, entry, now, new Set(changes.map(({ hash }) => hash)))
  if (!found) return true

  const field = now.field.at(found.heads)
  const past = snapshotOf(mirror.codec, field, found.heads, path!).mirror
  const then = new Units(field, past, lineage)
  const units = found.ids.flatMap((each) => then.withId(each) ?? [])
  const isPeers = (copy?: { id: string }): boolean =>
    !!copy && !changes.some(({ actor }) => actor === actorIn(copy.id))
  const letters = units.filter(({ value }) => typeof value === "string")
  if (letters.length && letters.every((unit) => isPeers(now.current(unit.id)))) return false

  const ops = units
    .sort((a, b) => b.offset - a.offset)
    .map(({ offset, size }): Op => ({ kind: "delete", at: offset, size }))
  const pieces = new PieceTable(past.lines.length, ops)
  const stamp = stampOf(field.backend, found.hash)
  const deed = new Deed(found.heads, () => stamp, past, pieces, null, false)
  noteRemoval(lineage, deed, { mirror: past, ops, copies: [], action: undefined })
  return true
}
