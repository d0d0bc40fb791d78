import type { Marker } from "../../format/marker.js"
import { counterOf, idsOf, type Move } from "../../format/moves.js"
import { indentsFirst } from "./containers.js"
import { unitsOf, type Copied, type Effects, type Removal, type Revised } from "./deed.js"
import type { Relative } from "./lineage.js"
import { firstItem, listOf } from "./lists.js"
import { judgedBy, notesLost, notesThat } from "./notes.js"
import type { OwnEdits } from "./own-edits.js"
import type { Patchwork } from "./patchwork.js"
import type { Unit, Units } from "./units.js"

// What the editor deleted, restyled or retyped in text that a peer was moving, it does again to the copy.
// A join is the exception where only one of its two blocks has moved. That is given up, since it would
// join blocks that nobody joined.
//
//   I join "one" and "alpha"      [p]onealpha [p]three
//   A peer moves "alpha"          [p]one [p]three [p]alpha       That marker stays.
//
// So is indenting an item that a move has made the first of its list, which would need an empty one above.

const idsIn = (removals: readonly Removal[]): string[] => removals.flatMap(({ ids }) => ids)

/** Does some of the editor's deeds again, to the copies of the moves of one change of a peer's. */
export class Redo {
  private readonly roots: ReadonlySet<string>
  private readonly markers: Unit[] = []

  constructor(
    private readonly work: Patchwork,
    private readonly units: Units,
    private readonly moves: readonly Move[],
    private readonly own: OwnEdits,
  ) {
    const { lineage } = units
    this.roots = new Set(
      moves.flatMap((move) => idsOf(move, "source").map((id) => lineage.rootOf(id))),
    )
  }

  /** The one of the moves that led to a unit, if any did. */
  private moveOf(id: string): Move | undefined {
    return this.units.lineage.ancestry(id).find(({ move }) => this.moves.includes(move))?.move
  }

  private copiesFor(id: string): Unit[] {
    const { units } = this
    return this.roots.has(units.lineage.rootOf(id)) && !this.moveOf(id)
      ? units.living(id).filter((unit) => this.moveOf(unit.id))
      : []
  }

  /** Whether the editor has itself stored a removed unit again, by a move, a paste or an undo. */
  private isStoredAgain(id: string): boolean {
    const { lineage } = this.units
    const isLater = ({ move }: Relative): boolean =>
      move.runs[0][0] > counterOf(id) && this.own.made(move)
    return lineage.heirsOf(id).some((heir) => lineage.ancestry(heir).some(isLater))
  }

  /** Whether a deed accepted a suggestion that the peer has rejected. See rejections.ts. */
  private isOverruled(deed: Effects): boolean {
    const judged = judgedBy(deed)
    // The accept leaves no trace of a suggestion whose inserted text another one has deleted.
    const isRejected = (old: Copied): boolean =>
      this.units.living(old.id).some((copy) => {
        const lost = notesLost(old, copy, "del")
        return lost.some((name) => judged.has(name) || !notesThat(copy, "del").length)
      })
    return judged.size > 0 && deed.removed.flatMap(unitsOf).some(isRejected)
  }

  /** Whether a deed indented an item that now has no item before it to stand in. */
  private isAdrift({ revised: [first] }: Effects): boolean {
    const item = first && this.units.current(first.id)
    return !!item && !this.work.removed.has(item.offset) && indentsFirst(this.units, item, first)
  }

  /** `deeds` are those that the peer had not seen, oldest first. */
  run(deeds: readonly Effects[]): void {
    const { units, work } = this
    const { lineage } = units
    // These get nothing from any deed, since an undo before the accept would put their notes back.
    const overruled = new Set(
      deeds
        .flatMap((deed) => (this.isOverruled(deed) ? idsIn(deed.removed) : []))
        .map((id) => lineage.rootOf(id)),
    )
    for (const deed of deeds) {
      const { removed, restyled, revised } = deed
      // Half of a verdict would leave half of a suggestion, so it is given again wherever its text is.
      const isWhole =
        judgedBy(deed).size > 0 &&
        [...idsIn(removed), ...[...restyled, ...revised].map(({ id }) => id)].some(
          (id) => this.copiesFor(id).length,
        )
      const targetsOf = (id: string): Unit[] =>
        overruled.has(lineage.rootOf(id)) ? [] : isWhole ? units.living(id) : this.copiesFor(id)
      for (const id of idsIn(removed))
        if (!this.isStoredAgain(id))
          for (const unit of targetsOf(id))
            if (units.isBlock(unit) && !isWhole) this.markers.push(unit)
            else work.remove(unit)
      for (const { id, name, value } of restyled)
        for (const unit of targetsOf(id)) work.restyle(unit, name, value)
      const isAdrift = this.isAdrift(deed)
      for (const each of revised) {
        const { id, was, value } = each
        if (isAdrift) for (const unit of units.living(id)) work.replay(unit, value, was)
        else for (const unit of targetsOf(id)) work.replay(unit, was, value)
        this.redoOnList(each)
      }
      if (!isWhole) for (const removal of removed) this.unjoin(removal)
    }
    for (const marker of this.markers.sort((a, b) => a.offset - b.offset))
      if (!this.joinsStranger(marker)) work.remove(marker)
  }

  /** Give the attributes that a deed stored for a list to the item that is its first now. */
  private redoOnList({ id, was, value, list }: Revised): void {
    const first = list && firstItem(this.units, id, list)
    if (!first || first.id === id) return
    // An item that the editor has itself taken them off does not speak for the list any more.
    const stillHas = listOf((this.units.withId(id)?.value as Marker) ?? value).attrs.size
    if (listOf(value).attrs.size ? stillHas : list.isChosen)
      this.work.replay(first, listOf(was), listOf(value))
  }

  /** Whether removing a moved marker would put its text in a block that did not move with it. */
  private joinsStranger({ id, offset }: Unit): boolean {
    const { units, work } = this
    const text = [...units.between(offset + 1, units.lineAround(offset).to)]
    if (text.every((unit) => work.removed.has(unit.offset))) return false
    let before = offset - 1
    while (work.isRemoved(before)) before--
    return before < 0 || this.moveOf(units.idAt(before)) !== this.moveOf(id)
  }

  /** Put a marker back that was removed to join its text to a block that has moved away. */
  private unjoin(removal: Removal): void {
    const { units } = this
    const [before] = removal.left ? this.copiesFor(removal.left) : []
    const after =
      before && this.moveOf(before.id)!.end && removal.right && units.withId(removal.right)
    if (!after || units.isBlock(after) || after.offset === before.offset + before.size) return
    const marker = unitsOf(removal).findLast((unit) => units.isBlock(unit))
    if (marker && !units.lineage.copiesOf(marker.id).length && !this.work.removed.has(after.offset))
      this.work.copy(units.placeOf(marker.id)!, [marker])
  }
}
