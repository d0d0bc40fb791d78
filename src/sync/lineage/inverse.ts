import type * as A from "@automerge/automerge/slim"
import type { Marker } from "../../format/marker.js"
import { markChanges, markSet } from "../../format/marks.js"
import { counterOf, idsOf, type Move } from "../../format/moves.js"
import { ADOPTS } from "../../format/names.js"
import type { Run } from "../../format/runs.js"
import { sameValue } from "../../format/values.js"
import { sizeOfRuns } from "../../translate/plan/moves/excerpts.js"
import { endOfAdded, markersAmong, rehomed, wentAlong } from "./containers.js"
import { unitsOf, type Copied, type Effects, type Removal, type Restyled } from "./deed.js"
import { isLastOf, type Lineage, type Relative } from "./lineage.js"
import { notesLost, notesThat } from "./notes.js"
import { Patchwork } from "./patchwork.js"
import { replayed } from "./replay-marker.js"
import { spareMarkers } from "./spare-markers.js"
import type { Unit, Units } from "./units.js"

// Takes a deed back, in the field as it is now. Everything is found by id, through whatever moves
// have happened, so only the deed's own work is touched:
//
// - What it inserted is removed, but for markers that a peer's writing needs.
// - What it removed is stored again, as a copy, where it was. If it had moved that text, the text
//   goes back as it is now, with what peers have done to it.
// - Marks and markers that it changed are changed back, unless a peer has changed them again.
//
//   I paste " a b" after "x", and a peer types P inside.     x aP b
//   Undo removes my four characters.                         xP
//   Redo stores them again, each where its id lies deleted.  x aP b

/** A deed with its ids read. */
export interface ReadDeed extends Effects {
  readonly inserted: ReadonlyMap<string, Run>
  readonly splitting: ReadonlySet<string>
  /** The version that its change was made on, and the counter of its first operation. */
  readonly heads: A.Heads
  readonly startOp: number
}

class Inverse {
  readonly work: Patchwork

  constructor(
    private readonly deed: ReadDeed,
    private readonly units: Units,
    private readonly fleeting: ReadonlySet<string>,
  ) {
    this.work = new Patchwork(units)
    if (this.isAccepted()) return
    this.restyleBack()
    for (const removal of deed.removed) this.putBack(removal)
    this.takeOut()
  }

  /** Whether the deed made a suggestion that a peer has accepted. What it replaced is gone for good. */
  private isAccepted(): boolean {
    return [...this.deed.inserted].some(([id, made]) => {
      const now = notesThat(made, "ins").length > 0 && this.units.current(id)
      return now && notesLost(made, now, "ins").length > 0
    })
  }

  private readonly isLater = (id: string): boolean =>
    counterOf(this.units.lineage.rootOf(id)) >= this.deed.startOp && !this.isOwn(id)

  /** Whether a unit was written after the deed, or has since been moved under one of its markers. */
  private readonly isLaterUnder = (id: string, marker: string): boolean => {
    if (this.isLater(id)) return true
    const { deed, units } = this
    const own = units.lineage.ancestry(marker)
    const splits = deed.splitting.has(marker) || own.some(({ id }) => deed.splitting.has(id))
    const isApart = ({ move }: Relative): boolean =>
      move.at > deed.startOp && !own.some((each) => each.move.at === move.at)
    return !splits && !this.isOwn(id) && units.lineage.ancestry(id).some(isApart)
  }

  /** Whether a unit is one that the deed inserted, or a copy of one. */
  private isOwn(id: string): boolean {
    const { inserted } = this.deed
    return (
      inserted.has(id) || this.units.lineage.ancestry(id).some((source) => inserted.has(source.id))
    )
  }

  /** The units after `unit`, up to an offset, for as long as they were written after the deed. */
  private laterAfter(unit: Unit, to: number): Unit[] {
    const found: Unit[] = []
    for (const next of this.units.between(unit.offset + unit.size, to)) {
      if (counterOf(next.id) < this.deed.startOp || this.isOwn(next.id)) break
      found.push(next)
    }
    return found
  }

  /** The same, but only if they reach all the way to `next`. */
  private laterBetween(unit: Unit, next: Unit): Unit[] | null {
    const found = this.laterAfter(unit, next.offset)
    const { offset, size } = found.at(-1) ?? unit
    return offset + size === next.offset ? found : null
  }

  /** What a peer typed inside a restyled range got its mark from the deed, and loses it too. */
  private restyleBack(): void {
    let last: (Restyled & { unit: Unit }) | undefined
    for (const restyled of this.deed.restyled) {
      const { id, name, was, value } = restyled
      const unit = this.units.current(id)
      if (!unit || (unit === last?.unit && name === last.name)) continue
      const goesOn = last?.name === name && sameValue(last.was, was)
      const between = (goesOn && this.laterBetween(last!.unit, unit)) || []
      for (const each of [...between.filter(({ id }) => this.isLater(id)), unit])
        if (sameValue(each.marks.get(name) ?? null, value)) this.work.restyle(each, name, was)
      last = { ...restyled, unit }
    }
  }

  /**
   * Gives the offset at which each unit of a removal goes back. That is where it lies deleted, unless
   * its neighbours have been stored anew since: then it goes with them.
   */
  private placesFor({ left, right, ids, runs }: Removal): (id: string) => number {
    const { units } = this
    const [before, after] = [left, right].map((id) => (id && units.current(id)) || null)
    const low = before ? before.offset + before.size : (left && units.placeOf(left)) || 0
    const high = after?.offset ?? Infinity
    const [first, last] = [ids[0], ids.at(-1)!].map((id) => units.placeOf(id) ?? low)
    const hasMoved = before && before.id !== left && low !== first
    if (hasMoved && !units.isBlock(runs[0])) return () => low
    if (hasMoved && this.wasInside(runs[0].value as Marker, before, left!, first)) {
      const { to } = units.lineAround(before.offset)
      return () => to
    }
    const clamp = (offset: number): number =>
      low <= high ? Math.min(Math.max(offset, low), high) : offset
    return (id) => clamp(first === last ? first : (units.placeOf(id) ?? low))
  }

  /** Whether a marker that was removed at `offset` was in a container that has moved with `before`. */
  private wasInside(marker: Marker, before: Unit, left: string, offset: number): boolean {
    const { units } = this
    const move = units.lineage.ancestry(before.id).find(({ id }) => id === left)?.move
    if (!move?.end) return false
    const ids = idsOf(move, "source")
    const moved = markersAmong(units, ids.slice(0, ids.indexOf(left) + 1))
    return wentAlong(units, marker, moved, { from: offset, to: offset })
  }

  /** What peers have added after `last`, in its block and in the containers that a move took along. */
  private addedAfter(last: Unit, move: Move, to: Marker | null): Unit[] {
    const { units } = this
    const line = units.lineAround(last.offset)
    const typed = this.laterAfter(last, line.to)
    if (last.offset + last.size + sizeOfRuns(typed) < line.to) return typed
    const copies = idsOf(move, "copy").flatMap((id) => units.current(id) ?? [])
    const moved = (): Marker[] =>
      copies.flatMap((unit) => (units.isBlock(unit) ? (unit.value as Marker) : []))
    const place = { from: (copies[0] ?? last).offset, to: line.to }
    const from = units.mirror.beforeOffset(line.to).line.marker
    const added = [...units.between(line.to, endOfAdded(units, moved, place, this.isLater))]
    return typed.concat(
      added.map((unit) =>
        units.isBlock(unit)
          ? { ...unit, value: rehomed(units, unit.value as Marker, from, to) }
          : unit,
      ),
    )
  }

  private putBack(removal: Removal): void {
    const { units, deed, work } = this
    const placeOf = this.placesFor(removal)
    let stretch: { at: number; units: Copied[]; last?: Unit; end?: boolean } | undefined
    const close = (): void => {
      if (stretch)
        work.copy(stretch.at, stretch.units, stretch.end, stretch.last ? undefined : deed.heads)
      stretch = undefined
    }
    const takeAlong = (found: readonly Unit[]): void => {
      for (const unit of found) {
        stretch!.units.push(unit)
        work.remove(unit)
      }
    }
    /** After the last unit of a block that the deed moved, also if a peer has deleted that unit. */
    const finishBlock = (copy: Relative): void => {
      if (!stretch?.last || !copy.move.end || !isLastOf(copy)) return
      const marker = stretch.units.findLast((unit) => units.isBlock(unit))?.value as Marker
      takeAlong(this.addedAfter(stretch.last, copy.move, marker ?? null))
      Object.assign(stretch, { end: true, last: stretch.units.at(-1) })
    }
    for (const old of unitsOf(removal)) {
      const copy = units.lineage.copiesOf(old.id).find(({ id }) => deed.inserted.has(id))
      const now = units.current(old.id)
      // A peer has deleted what the deed moved, or has put back what it deleted.
      if (copy ? !now : now || this.fleeting.has(old.id)) {
        if (copy) finishBlock(copy)
        else close()
        continue
      }
      const at = placeOf(old.id)
      const between = stretch?.last && now && this.laterBetween(stretch.last, now)
      if (between) takeAlong(between)
      else if (now || stretch?.last || stretch?.at !== at) close()
      stretch ??= { at, units: [] }
      if (!now) {
        stretch.units.push(old)
        continue
      }
      const made = deed.inserted.get(copy!.id)!
      const isMarker = [now, made, old].every(({ value }) => typeof value !== "string")
      const value = isMarker
        ? replayed(now.value as Marker, made.value as Marker, old.value as Marker)
        : now.value
      // A drop into a code block takes the marks off, and a peer may have put others on since.
      const changes = markChanges(made.marks, now.marks)
      const marks = changes.length ? markSet([...old.marks, ...changes]) : old.marks
      takeAlong([{ ...now, value, marks }])
      stretch.last = now
      stretch.end = false
      finishBlock(copy!)
    }
    close()
  }

  private takeOut(): void {
    const { units, deed, work } = this
    const markers: Unit[] = []
    for (const id of deed.inserted.keys())
      for (const unit of units.living(id))
        if (units.isBlock(unit) && !work.removed.has(unit.offset)) markers.push(unit)
        else work.remove(unit)
    const revised = deed.revised.flatMap((each) => {
      const unit = units.current(each.id)
      return unit ? { ...each, unit } : []
    })
    // A table that is put in the place of an empty paragraph makes its first cell of that marker.
    const reused = markers.length
      ? revised.map(({ unit }) => unit).filter((unit) => units.isBlock(unit))
      : []
    // A lone marker that adopts text only restyles its block.
    const isRestyle = markers.length === 1 && (markers[0].value as Marker).attrs.has(ADOPTS)
    const isGoing = (offset: number): boolean => work.isRemoved(offset)
    const staying = isRestyle
      ? new Set()
      : spareMarkers(units, [...markers, ...reused], isGoing, this.isLaterUnder)
    for (const unit of markers) if (!staying.has(unit.offset)) work.remove(unit)
    for (const { unit, was, value } of revised)
      if (!staying.has(unit.offset)) work.replay(unit, value, was)
  }
}

/**
 * The units that some deeds, oldest first, inserted. Where a later one of them removed such a unit, their
 * undo need not put it back only to remove it again, unless it tells where another unit goes back.
 */
export function fleetingIn(deeds: readonly ReadDeed[], lineage: Lineage): Set<string> {
  const fleeting = new Set<string>()
  for (const { removed, inserted } of deeds) {
    for (const { ids, left, right } of removed)
      if (!ids.every((id) => fleeting.has(id))) for (const id of [left, right]) fleeting.delete(id!)
    for (const id of inserted.keys()) if (!lineage.sourceOf(id)) fleeting.add(id)
  }
  return fleeting
}

/** The changes that take a deed back. `fleeting` is what `fleetingIn` gives for all that are undone. */
export function inverseOf(deed: ReadDeed, units: Units, fleeting: ReadonlySet<string>): Patchwork {
  return new Inverse(deed, units, fleeting).work
}
