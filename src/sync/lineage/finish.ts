import * as A from "@automerge/automerge/slim"
import type { Marker } from "../../format/marker.js"
import type { MarkSet } from "../../format/marks.js"
import { actorIn, counterOf, idsOf, type Move } from "../../format/moves.js"
import { headsBefore, lackedBy, type Stamp } from "../store/changes.js"
import { UnitIds } from "../store/unit-ids.js"
import { isTablePart } from "./containers.js"
import { returnDisplaced } from "./displaced.js"
import { isFirstOf, isLastOf, isMadeBy } from "./lineage.js"
import { returnOrphans } from "./orphans.js"
import type { OwnEdits } from "./own-edits.js"
import { Patchwork } from "./patchwork.js"
import { Redo } from "./redo.js"
import { carryStranded } from "./stranded.js"
import type { Unit, Units } from "./units.js"

// An edit that lands among text that a peer is moving is finished by the editor that made it, once it
// learns of the move. Each edit has one owner, so nothing is done twice and nobody answers anybody.
//
// - What it inserted there is moved into the copy (stranded.ts).
// - What it deleted, restyled or retyped there, unseen by the mover, it does again to the copy (redo.ts).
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
  /** Peers' moves that have left text behind which cannot be carried over until another peer's is. */
  readonly waiting: Move[] = []

  constructor(
    private readonly units: Units,
    private readonly own: OwnEdits,
  ) {
    this.work = new Patchwork(units, true)
  }

  /**
   * Whether a unit is the editor's to carry after a move. Two peers who each moved text into the other's
   * would carry it back and forth for ever, so what has been carried twice follows only a user's move.
   */
  private mayFollow(id: string, move: Move): boolean {
    const { carried, actors, at } = move
    if (!this.own.owns(id) || this.own.hadSeen(move, id)) return false
    const [last, before] = this.units.lineage.ancestry(id)
    if (!last?.move.carried) return true
    // It was carried with that move in view. Two blocks that swap their text would pass it to and fro.
    if (!this.unseenBy(last.move)({ actor: actors[0], startOp: at })) return false
    return !(carried && before?.move.carried)
  }

  /**
   * The version that a move took its text from, or with `isAuthor` the one that it was made on. They differ
   * for an undo, which takes its text from before the deletion. Null if that has not arrived.
   */
  private versionOf({ heads, actors, at }: Move, isAuthor = false): A.Heads | null {
    const { doc } = this.units.field
    if (!A.hasHeads(doc, [...heads])) return null
    // A move made in the middle of an app's own change could not tell its heads.
    if (heads.length && !isAuthor) return [...heads]
    return headsBefore(doc, { actor: actors[0], startOp: at }, [...heads])
  }

  private marksBefore(move: Move, id: string): MarkSet | undefined {
    const heads = this.versionOf(move)
    const field = heads && this.units.field.at(heads)
    const offset = field && new UnitIds(field).offsetOf(id)
    return offset === null ? undefined : field!.markReader()(offset).marks
  }

  /** Tells the operations that are not in that version. */
  private unseenBy(move: Move, isAuthor = false): (op: Stamp) => boolean {
    const key = `${move.heads} ${move.at} ${move.actors[0]} ${isAuthor}`
    if (!this.clocks.has(key)) {
      const heads = this.versionOf(move, isAuthor)
      const isLacked = heads && lackedBy(this.units.field.doc, heads)
      // What the mover wrote with the move, or after it, is where they wanted it.
      const isMovers = (op: Stamp): boolean => op.actor === move.actors[0] && op.startOp >= move.at
      this.clocks.set(key, (op) => !!isLacked && isLacked(op) && !isMovers(op))
    }
    return this.clocks.get(key)!
  }

  /**
   * The moves whose blocks end where the editor has written, though another moved block came between.
   * Deleted units all have the offset of what follows them, so only an earlier version tells their order.
   */
  private followedByAnother(moves: readonly Move[]): Set<Move> {
    const { units, own } = this
    const byEnd = new Map<number, { move: Move; id: string }[]>()
    for (const move of moves.length > 1 ? moves.filter(({ end }) => end) : []) {
      const id = idsOf(move, "source").at(-1)!
      const end = units.placeOf(id) ?? Infinity
      if (end < units.mirror.lines.length && !byEnd.get(end)?.push({ move, id }))
        byEnd.set(end, [{ move, id }])
    }
    const found = [...byEnd].flatMap(([end, group]) => {
      const heads =
        group.length > 1 && own.owns(units.idAt(end)) && this.versionOf(group.at(-1)!.move)
      if (!heads) return []
      const ids = new UnitIds(units.field.at(heads))
      const offsets = group.map(({ id }) => ids.offsetOf(id) ?? Infinity)
      const last = Math.max(...offsets.filter(Number.isFinite))
      return group.flatMap(({ move }, index) => (offsets[index] < last ? move : []))
    })
    return new Set(found)
  }

  /** Do again, to the copies of the moves of one change, what was done to their sources unseen. */
  private redoDeeds(moves: readonly Move[]): void {
    const { units, own, work } = this
    if (!own.deeds.length) return
    const isUnseen = this.unseenBy(moves[0])
    const deeds = own.deeds
      .slice(own.deeds.findLastIndex((deed) => !isUnseen(deed.stamp())) + 1)
      .flatMap((deed) => (deed.isUndone ? [] : deed.effects(units.field)))
    if (deeds.length) new Redo(work, units, moves, own).run(deeds)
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

  /**
   * What was typed in a copy that has lost, or was copied along with it, belongs in the winner. If it `wasGone` when its loss
   * became known, what has been typed at that place since was never in it.
   */
  private carryFromLoser({ ids, move }: Loser, wasGone: boolean): void {
    const { units, own } = this
    // What the user has typed over it is meant for that place.
    if (!own.ownsMove(move) && own.hasDeleted(ids, units.field)) return
    const [first, last] = [ids[0], ids.at(-1)!].map((id) => {
      const { id: winner } = units.current(id)!
      return { id: winner, move: units.lineage.sourceOf(winner)!.move }
    })
    const start = !!first.move.start && isFirstOf(first)
    const end = !!last.move.end && isLastOf(last)
    // What is older than the copy was at that place before it came.
    const follows = (id: string): boolean =>
      counterOf(id) >= move.at &&
      own.owns(id) &&
      units.current(id)?.id === id &&
      !(wasGone && own.hadSeen(first.move, id))
    carryStranded(this.work, units, { ids, start, end, follows })
  }

  /** Remove a copy of this editor's that has lost, and the blocks that were made to hold it. */
  private withdraw(losers: readonly Loser[]): void {
    const { units, work } = this
    const { spared } = this.own
    work.isWithdrawal = true
    const lines = new Map<number, Move>()
    for (const { move, ids } of losers)
      for (const unit of ids.flatMap((id) => units.withId(id) ?? [])) {
        work.remove(unit)
        lines.set(units.lineAround(unit.offset).from, move)
      }
    for (const [from, move] of lines) {
      const [marker, ...text] = units.between(from, units.lineAround(from).to)
      const isOfMove = ({ id }: Unit): boolean => isMadeBy(move, id)
      if (!units.isBlock(marker) || !isOfMove(marker)) continue
      if (text.some((unit) => isOfMove(unit) && !work.removed.has(unit.offset)))
        spared.add(marker.id)
      if (spared.has(marker.id)) work.removed.delete(from)
      else if (
        !isTablePart(units, marker.value as Marker) &&
        units.lineage.heirsOf(marker.id)[0] === marker.id
      )
        work.remove(marker)
    }
  }

  /** What is left to do about some moves. The winner's copy is completed before the loser's goes. */
  patchworkFor(moves: readonly Move[], watched: readonly Move[]): Patchwork {
    const { units, own, work } = this
    const theirs = moves.filter((move) => !own.made(move)).reverse()
    const isUnseenIn =
      (move: Move, isAuthor = false) =>
      (id: string): boolean =>
        this.unseenBy(move, isAuthor)({ actor: actorIn(id), startOp: counterOf(id) })
    const inner = this.followedByAnother(theirs)
    const spans = theirs.flatMap((move) => {
      const ids = idsOf(move, "source")
      const [from, to] = [ids[0], ids.at(-1)!].map((id) => units.placeOf(id))
      return from === null || to === null ? [] : { from, to }
    })
    returnOrphans(work, units, own)
    const byChange = new Map<string, Move[]>()
    for (const move of theirs) {
      const key = `${move.heads} ${move.at} ${move.actors[0]}`
      if (!byChange.get(key)?.push(move)) byChange.set(key, [move])
      const isUnseen = isUnseenIn(move)
      const waits = carryStranded(work, units, {
        ids: idsOf(move, "source"),
        start: !!move.start,
        end: !!move.end && !inner.has(move),
        spans,
        isUnseen,
        follows: (id) => this.mayFollow(id, move) && isUnseen(id),
        marksOf: (id) => this.marksBefore(move, id),
      })
      if (waits) this.waiting.push(move)
    }
    for (const group of byChange.values()) this.redoDeeds(group)
    returnDisplaced(
      work,
      units,
      theirs,
      (move) => (id) => this.mayFollow(id, move) && isUnseenIn(move, true)(id),
    )

    const losers = this.losersOf([...moves, ...watched])
    // The user's own move strands nothing where a copy went long ago. Other text may stand there by now.
    const hasNews = [...moves, ...watched].some((move) => move.carried || !own.made(move))
    for (const loser of losers) {
      const isThere = loser.ids.some((id) => units.withId(id))
      if (isThere && !own.ownsMove(loser.move)) this.awaited.push(loser.move)
      else if (isThere || hasNews)
        this.carryFromLoser(loser, !isThere && !watched.includes(loser.move))
    }
    if (work.isEmpty) this.withdraw(losers.filter(({ move }) => own.ownsMove(move)))
    return work
  }
}
