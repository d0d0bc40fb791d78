import type * as A from "@automerge/automerge/slim"
import { sameItems } from "../../format/values.js"
import type { Removal } from "./deed.js"
import type { OwnEdits } from "./own-edits.js"
import type { Patchwork } from "./patchwork.js"
import type { Orphan } from "./remains.js"
import type { Unit, Units } from "./units.js"

// An undo puts text back after the unit that it followed. If a peer has deleted that unit, the text is an
// orphan, and stands before all that lies deleted there. When the peer undoes too, it has to be carried.
//
//   I delete "brown ", a peer deletes "quick ", and I undo     The brown fox
//   They undo                                                  The brown quick fox
//   Carried                                                    The quick brown fox

/** Note a removal that an undo puts back, if it is an orphan or follows one. */
export function noteOrphan(
  units: Units,
  orphans: Map<string, Orphan[]>,
  { left, right, ids }: Removal,
  heads: A.Heads,
): void {
  if (!left) return
  const [key = units.current(left) ? undefined : left] =
    [...orphans].find(([, group]) => group.some((each) => each.ids.includes(left))) ?? []
  if (key) orphans.set(key, [...(orphans.get(key) ?? []), { ids, right, heads }])
}

/** Add to `work` the moves that take the editor's orphans after the units that have come back. */
export function returnOrphans(work: Patchwork, units: Units, own: OwnEdits): void {
  const { orphans } = own.remains
  const { lineage } = units
  for (const [left, group] of orphans) {
    const before = units.current(left)
    if (!before) continue
    // What has been moved since is where someone wanted it.
    const found = group
      .flatMap(({ ids, heads }) =>
        [...new Set(ids)]
          .flatMap((id) => units.current(id) ?? [])
          .filter(
            ({ id }) => own.owns(id) && sameItems(lineage.sourceOf(id)?.move.heads ?? [], heads),
          ),
      )
      .sort((a, b) => a.offset - b.offset)
    const at = before.offset + before.size
    // Text that was cut and is pasted elsewhere takes an orphan along only if it was on both sides of it.
    const last = found.at(-1)
    const beside = last
      ? [
          ...units.between(Math.max(found[0].offset - 1, 0), found[0].offset),
          ...units.between(last.offset + last.size, last.offset + last.size + 1),
        ]
      : []
    const after = group.flatMap(({ right }) => (right && units.current(right)) || [])
    const { move } = lineage.sourceOf(before.id)!
    const cameWith = ({ id }: Unit): boolean => lineage.sourceOf(id)?.move.at === move.at
    if (last && !own.made(move) && found[0].offset !== at && [...beside, ...after].some(cameWith)) {
      for (const unit of found) work.remove(unit)
      work.copy(at, found)
    } else orphans.delete(left)
  }
}
