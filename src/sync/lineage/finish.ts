import type { Marker } from "../../format/marker.js"
import { actorIn, counterOf, idsOf, type Move } from "../../format/moves.js"
import { pathOf } from "../../translate/base/path.js"
import { roleOf } from "../../translate/tables/roles.js"
import { headsBefore, lackedBy, type Stamp } from "../store/changes.js"
import { unitsOf } from "./deed.js"
import { returnDisplaced } from "./displaced.js"
import { isFirstOf, isLastOf } from "./lineage.js"
import type { OwnEdits } from "./own-edits.js"
import { Patchwork } from "./patchwork.js"
import { acceptedBy, isOverruled } from "./rejections.js"
import { carryStranded } from "./stranded.js"
import type { Unit, Units } from "./units.js"

// An edit that lands among text that a peer is moving is finished by the editor that made it, once it
// learns of the move. Each edit has one owner, so nothing is done twice and nobody answers anybody.
//
// - What it inserted there is moved into the copy (stranded.ts).
// - What it deleted, restyled or retyped there, unseen by the mover, it does again to the copy.
// - If it moved the same text itself, and its move lost, it withdraws its own copy. A copy is only
//   ever withdrawn for a living one of a later move, so one always remains.
//
// All of that goes by the field as it is, so once it is written, looking again finds nothing to do.

/** A copy that has lost to another, or is gone while another lives. */
interface Loser {
  readonly move: Move
  readonly ids: readonly string[]
}

export class Finisher {
  private readonly work: Patchwork
  private readonly clocks = new Map<string, (op: Stamp) => boolean>()
  /** Peers' moves whose copies have lost and are still there. */
  readonly awaited: Move[] = []

  constructor(
    private readonly units: Units,
    private readonly own: OwnEdits,
  ) {
    this.work = new Patchwork(units)
  }

  private isOwn({ runs, actors }: Move): boolean {
    return this.own.owns(`${runs[0][0]}@${actors[0]}`)
  }

  /** Tells the operations that a mover had not seen. */
  private unseenBy(move: Move): (op: Stamp) => boolean {
    const { doc } = this.units.field
    const key = `${move.heads.join() || move.at}`
    if (!this.clocks.has(key)) {
      // A move made in the middle of an app's own change could not tell its heads.
      const heads = move.heads.length
        ? [...move.heads]
        : headsBefore(doc, { actor: move.actors[0], startOp: move.at }, [])
      this.clocks.set(key, heads ? lackedBy(doc, heads) : () => false)
    }
    return this.clocks.get(key)!
  }

  /** Do again, to the copies of some moves from one version, what was done to their sources unseen. */
  private redoDeeds(moves: readonly Move[]): void {
    const { units, own, work } = this
    const { lineage } = units
    if (!own.deeds.length) return
    const isUnseen = this.unseenBy(moves[0])
    const unseen = own.deeds.slice(own.deeds.findLastIndex((deed) => !isUnseen(deed.stamp())) + 1)
    if (!unseen.length) return
    const roots = new Set(
      moves.flatMap((move) => idsOf(move, "source").map((id) => lineage.rootOf(id))),
    )
    const comesFromThem = (id: string): boolean =>
      lineage.ancestry(id).some(({ move }) => moves.includes(move))
    const copiesFor = (id: string): Unit[] =>
      roots.has(lineage.rootOf(id)) && !comesFromThem(id)
        ? units.living(id).filter((unit) => comesFromThem(unit.id))
        : []
    const effects = unseen.flatMap((deed) => (deed.isUndone ? [] : deed.effects(units.field)))
    // These get nothing else either, since an undo before the accept would put the note back on them.
    const overruled = new Set<number>()
    for (const each of effects) {
      const accepted = acceptedBy(each)
      for (const old of each.removed.flatMap(unitsOf))
        if (!lineage.copiesOf(old.id).some(({ move }) => this.isOwn(move)))
          for (const unit of copiesFor(old.id))
            if (isOverruled(accepted, old, unit)) overruled.add(unit.offset)
            else work.remove(unit)
    }
    const targetsOf = (id: string): Unit[] =>
      copiesFor(id).filter(({ offset }) => !overruled.has(offset))
    for (const { restyled, revised } of effects) {
      for (const { id, name, value } of restyled)
        for (const unit of targetsOf(id)) work.restyle(unit, name, value)
      for (const { id, was, value } of revised)
        for (const unit of targetsOf(id)) work.replay(unit, was, value)
    }
  }

  /** The copies, in the families that some moves concern, that are not the winner. */
  private losersOf(moves: readonly Move[]): Loser[] {
    const { units } = this
    const { lineage } = units
    const rivals = new Set<Move>()
    for (const id of moves.flatMap((move) => idsOf(move, "copy"))) {
      const heirs = lineage.heirsOf(id)
      if (heirs.length > 1) for (const heir of heirs) rivals.add(lineage.sourceOf(heir)!.move)
    }
    const hasLost = (id: string): boolean =>
      !lineage.copiesOf(id).length && (units.current(id)?.id ?? id) !== id
    return [...rivals]
      .map((move) => ({ move, ids: idsOf(move, "copy").filter(hasLost) }))
      .filter(({ ids }) => ids.length)
  }

  /** What was typed in a copy that has lost, or was copied along with it, belongs in the winner. */
  private carryFromLoser({ ids }: Loser): void {
    const { units, own } = this
    const [first, last] = [ids[0], ids.at(-1)!].map((id) => {
      const { id: winner } = units.current(id)!
      return { id: winner, move: units.lineage.sourceOf(winner)!.move }
    })
    const start = !!first.move.start && isFirstOf(first)
    const end = !!last.move.end && isLastOf(last)
    const follows = (id: string): boolean => own.owns(id) && units.current(id)?.id === id
    carryStranded(this.work, units, { ids, start, end, follows })
  }

  /** Remove a copy of this editor's that has lost, and the blocks that were made to hold it. */
  private withdraw(losers: readonly Loser[]): void {
    const { units, work } = this
    work.isUnwished = true
    const lines = new Map<number, Move>()
    for (const { move, ids } of losers)
      for (const unit of ids.flatMap((id) => units.withId(id) ?? [])) {
        work.remove(unit)
        lines.set(units.lineAround(unit.offset).from, move)
      }
    for (const [from, move] of lines) {
      const [marker, ...text] = units.between(from, units.lineAround(from).to)
      const isOfMove = ({ id }: Unit): boolean =>
        actorIn(id) === move.actors[0] && counterOf(id) >= move.at
      if (!units.isBlock(marker) || !isOfMove(marker)) continue
      const isTablePart = !!roleOf(pathOf(units.mirror.codec, marker.value as Marker).at(-1)?.type)
      if (text.some((unit) => isOfMove(unit) && !work.removed.has(unit.offset)))
        work.removed.delete(from)
      else if (!isTablePart && units.lineage.heirsOf(marker.id)[0] === marker.id)
        work.remove(marker)
    }
  }

  /** What is left to do about some moves. The winner's copy is completed before the loser's goes. */
  patchworkFor(moves: readonly Move[], watched: readonly Move[]): Patchwork {
    const { units, own, work } = this
    const theirs = moves.filter((move) => !this.isOwn(move)).reverse()
    const isUnseenIn =
      (move: Move) =>
      (id: string): boolean =>
        own.owns(id) && this.unseenBy(move)({ actor: actorIn(id), startOp: counterOf(id) })
    const byChange = new Map<string, Move[]>()
    for (const move of theirs) {
      const key = `${move.heads} ${move.at} ${move.actors[0]}`
      if (!byChange.get(key)?.push(move)) byChange.set(key, [move])
      const home = { ids: idsOf(move, "source"), start: !!move.start, end: !!move.end }
      carryStranded(work, units, { ...home, follows: isUnseenIn(move) })
    }
    for (const group of byChange.values()) this.redoDeeds(group)
    returnDisplaced(work, units, theirs, isUnseenIn)

    const losers = this.losersOf([...moves, ...watched])
    for (const loser of losers)
      if (this.isOwn(loser.move) || !loser.ids.some((id) => units.withId(id)))
        this.carryFromLoser(loser)
      else this.awaited.push(loser.move)
    if (work.isEmpty) this.withdraw(losers.filter(({ move }) => this.isOwn(move)))
    return work
  }
}
