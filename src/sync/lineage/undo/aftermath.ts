import type * as A from "@automerge/automerge/slim"
import { changeIdOf, counterOf, idsOf, type Move } from "../../../format/moves.js"
import type { Run } from "../../../format/runs.js"
import type { Effects, Purpose } from "../write/deed.js"
import { isFirstOf, type Relative } from "../lineage.js"
import type { OwnEdits } from "../write/own-edits.js"
import type { Unit, Units } from "../units.js"

/** A deed with its ids read. */
export interface ReadDeed extends Effects {
  readonly inserted: ReadonlyMap<string, Run>
  readonly purposes: ReadonlyMap<string, Purpose>
  /** The version that its change was made on, and the counter of its first operation. */
  readonly heads: A.Heads
  readonly startOp: number
}

/** Tells, in the field as it is now, a deed's own units from those that came after it. */
export class Aftermath {
  /** The later changes that have moved some of the deed's own units. */
  private carriers: Set<string> | undefined
  private readonly idle = new Map<Move, boolean>()

  /** `heads` are those that the undo is made on. */
  constructor(
    readonly deed: ReadDeed,
    readonly units: Units,
    readonly editor: Pick<OwnEdits, "ownsMove" | "remains">,
    readonly heads: A.Heads,
  ) {}

  /** Whether a unit is one that the deed inserted, or a copy of one. */
  isOwn(id: string): boolean {
    const { inserted } = this.deed
    return (
      inserted.has(id) || this.units.lineage.ancestry(id).some((source) => inserted.has(source.id))
    )
  }

  /** Whether a unit was put where it is after the deed, by being written or by being moved there. */
  readonly wasPlacedLater = (id: string): boolean => {
    let first = id
    for (const source of this.units.lineage.ancestry(id))
      if (this.keepsPlaces(source.move)) first = source.id
      else break
    return counterOf(first) >= this.deed.startOp && !this.isOwn(id)
  }

  /**
   * Whether a move left its units where they stood beside the deed's own. So it did if it moved those
   * too, as all of a list is moved, if it only put text back, as an undo does, or if it finished a merge.
   */
  private keepsPlaces(move: Move): boolean {
    const { deed, units, idle } = this
    const { lineage } = units
    this.carriers ??= new Set(
      [...deed.inserted.keys()]
        .flatMap((own) => lineage.ancestry(lineage.heirsOf(own)[0]))
        .flatMap(({ id, move }) => (counterOf(id) >= deed.startOp ? changeIdOf(move) : [])),
    )
    if (!idle.has(move)) {
      const [copy, [source]] = [idsOf(move, "copy"), idsOf(move, "source")]
      const [from, to, old] = [copy[0], copy.at(-1)!, source].map((id) => units.placeOf(id)!)
      const isInPlace = from <= old && old <= to + (units.withId(copy.at(-1)!)?.size ?? 0)
      const isAsked = !move.carried && !this.editor.ownsMove(move)
      idle.set(move, isInPlace || !isAsked || this.carriers.has(changeIdOf(move)))
    }
    return idle.get(move)!
  }

  /** Whether a unit was written after the deed. */
  wasWrittenLater(id: string): boolean {
    return counterOf(this.units.lineage.rootOf(id)) >= this.deed.startOp && !this.isOwn(id)
  }

  /** Whether a peer made a move after the deed. The editor's own later moves have been undone by now. */
  private isPeers(move: Move): boolean {
    return move.at > this.deed.startOp && !move.carried && !this.editor.ownsMove(move)
  }

  private splits(marker: string): boolean {
    const members = [{ id: marker }, ...this.units.lineage.ancestry(marker)]
    return members.some(({ id }) => this.deed.purposes.get(id)?.splits)
  }

  /**
   * Whether a unit in the block of `marker`, which the deed inserted, is someone's later work that needs that
   * block: it was written after the deed, or a peer has moved it there from another block.
   */
  readonly wasPutUnder = (id: string, marker: string): boolean => {
    if (this.wasWrittenLater(id)) return true
    const { lineage } = this.units
    const own = lineage.ancestry(marker)
    const isApart = ({ move }: Relative): boolean =>
      this.isPeers(move) && !own.some((each) => each.move.at === move.at)
    return !this.splits(marker) && !this.isOwn(id) && lineage.ancestry(id).some(isApart)
  }

  /** Whether a peer has moved one half of the block that a marker of the deed's split, but not the other. */
  isParted({ id, offset }: Unit): boolean {
    const { units } = this
    if (!this.splits(id)) return false
    const source = units.lineage.sourceOf(id)
    if (source && this.isPeers(source.move) && isFirstOf({ id, move: source.move })) {
      const place = units.placeOf(source.id) ?? offset
      if (place < offset || place > units.lineAround(offset).to) return true
    }
    return units.lineage.moves.some((move) => {
      const last = move.end && this.isPeers(move) && idsOf(move, "source").at(-1)!
      const heir = last && units.placeOf(last) === offset && units.current(last)
      return heir && units.lineAround(heir.offset).to !== offset
    })
  }

  /**
   * The markers with which peers have split older text off a block. They took over the type and attributes that
   * the deed had given it, so the undo changes them back too.
   *
   *   I make a heading, and a peer presses Enter in it     [h]ab[h]cd      Undo     [p]ab[p]cd
   */
  splitOff(block: Unit): Unit[] {
    const { units } = this
    const found: Unit[] = []
    let at = units.isBlock(block) ? units.lineAround(block.offset).to : Infinity
    while (at < units.mirror.lines.length && this.wasWrittenLater(units.idAt(at))) {
      const [marker, ...text] = units.between(at, (at = units.lineAround(at).to))
      if (text.some(({ id }) => !this.wasPlacedLater(id))) found.push(marker)
    }
    return found
  }

  /** The units after `unit`, up to an offset, for as long as they came after the deed. */
  laterAfter(unit: Unit, to: number): Unit[] {
    const found: Unit[] = []
    for (const next of this.units.between(unit.offset + unit.size, to)) {
      if (!this.wasPlacedLater(next.id)) break
      found.push(next)
    }
    return found
  }

  /** The same, but only if they reach all the way to `next`. */
  laterBetween(unit: Unit, next: Unit): Unit[] | null {
    const found = this.laterAfter(unit, next.offset)
    const { offset, size } = found.at(-1) ?? unit
    return offset + size === next.offset ? found : null
  }
}
