import { markSet } from "../../format/marks.js"
import { MARKED } from "../../format/names.js"
import { parseJson } from "../../format/values.js"
import { concurrentWith } from "../store/changes.js"
import { UnitIds } from "../store/unit-ids.js"
import { unitsOf, type Copied, type Deed } from "./deed.js"
import type { OwnEdits, Verdict } from "./own-edits.js"
import { Patchwork } from "./patchwork.js"
import type { Units } from "./units.js"

// Accepting a replacement deletes the old text, and rejecting it deletes the new. If two peers do one
// each, a merge has neither. Either editor, once it sees that, puts the new text back as a copy. If both
// do, one copy is withdrawn, as after any two moves of the same text.
//
//   Ann accepts "cat" → "dog"    delete c a t
//   Bo rejects it                delete d o g        Each then restores "dog".
//
// Where the new side has no text, as when an image replaces a word, the old text is put back.
//
// Do not keep the text alive with a `put` on its characters instead. Automerge 3.5.0 panics on receiving
// the deletion of one of two concurrent puts to a character.

const isText = ({ value }: Copied): boolean => typeof value === "string"

/** The verdicts of a deed, one for each suggestion that it kept a part of and removed a part of. */
function verdictsIn(deed: Deed, own: OwnEdits, { field }: Units): Verdict[] {
  const { unnoted } = deed.effects(field)
  // Undoing a suggestion rejects it too, and takes a deed for each keystroke, all in one change.
  const together = own.deeds.filter(({ heads }) => heads === deed.heads)
  const gone = together.flatMap((each) => each.effects(field).removed.flatMap(unitsOf))
  return [...new Set(unnoted.map(({ name }) => name))].flatMap((name) => {
    const kept = unnoted.flatMap((each) => (each.name === name ? unitsOf(each) : []))
    const lost = gone.filter(
      ({ value, marks }) =>
        marks.has(name) || (typeof value !== "string" && value.attrs.has(MARKED + name)),
    )
    return lost.length ? { deed, name, kept, lost } : []
  })
}

/** Whether a peer who had not seen a verdict gave the other one. */
function isOpposed({ deed, name, kept, lost }: Verdict, { field }: Units): boolean {
  const others = concurrentWith(field.doc, deed.heads, deed.stamp())
  if (!others.length) return false
  const theirs = field.at([...deed.heads, ...others])
  const ids = new UnitIds(theirs)
  if (kept.some(({ id }) => ids.offsetOf(id) !== null)) return false
  const offset = lost.map(({ id }) => ids.offsetOf(id)).find((each) => each !== null)
  return offset !== undefined && !theirs.markReader()(offset).marks.has(name)
}

/** What is to stay of a suggestion that got both verdicts. */
function winnerOf({ deed, name, kept, lost }: Verdict, units: Units): Copied[] {
  const isInserted = ({ marks }: Copied): boolean =>
    (Object(parseJson(String(marks.get(name)))) as { ins?: unknown }).ins === true
  const inline = [...kept, ...lost].filter((unit) => !units.isBlock(unit))
  const hasNewText = inline.some((unit) => isInserted(unit) && isText(unit))
  const before = new UnitIds(units.field.at(deed.heads))
  const place = ({ id }: Copied): number => before.offsetOf(id) ?? -1
  return inline
    .filter((unit) => isInserted(unit) === hasNewText && place(unit) >= 0)
    .sort((a, b) => place(a) - place(b))
    .map((unit) => ({ ...unit, marks: markSet([...unit.marks, [name, null]]) }))
}

/** The ids that the editor has removed since a deed. */
function removedAfter(deed: Deed, own: OwnEdits, { field }: Units): Set<string> {
  const later = own.deeds.slice(own.deeds.findLastIndex(({ heads }) => heads === deed.heads) + 1)
  return new Set(later.flatMap((each) => each.effects(field).removed.flatMap(({ ids }) => ids)))
}

/** What has to be put back where a peer's verdict has met one of the editor's. Empty once it is. */
export function restoreOpposed(units: Units, own: OwnEdits): Patchwork {
  const work = new Patchwork(units)
  const made = own.judging.splice(0).flatMap((deed) => verdictsIn(deed, own, units))
  own.verdicts = [...own.verdicts, ...made].filter((verdict) => {
    if (verdict.deed.isUndone) return false
    if (verdict.kept.some(({ id }) => units.current(id))) return true
    if (!isOpposed(verdict, units)) return false
    const winner = winnerOf(verdict, units)
    for (const { id } of winner) own.overruled.add(id)
    const removed = removedAfter(verdict.deed, own, units)
    const byPlace = new Map<number, Copied[]>()
    for (const unit of winner) {
      if (removed.has(unit.id) || units.lineage.copiesOf(unit.id).length) continue
      const at = units.placeOf(unit.id)!
      if (!byPlace.get(at)?.push(unit)) byPlace.set(at, [unit])
    }
    for (const [at, stretch] of byPlace) work.copy(at, stretch)
    return byPlace.size > 0
  })
  return work
}
