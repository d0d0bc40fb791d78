import type * as A from "@automerge/automerge/slim"
import { sameMarker, type Marker } from "../../format/marker.js"
import { markChanges, markSet } from "../../format/marks.js"
import { counterOf, idsOf, type Move } from "../../format/moves.js"
import type { Run } from "../../format/runs.js"
import type { Range } from "../../translate/base/matches.js"
import { sizeOfRuns } from "../../translate/plan/moves/excerpts.js"
import type { Aftermath } from "./aftermath.js"
import {
  endOfAdded,
  endOfAddedInCell,
  isTablePart,
  markersAmong,
  rehomed,
  startOfAdded,
  wentAlong,
  type Moved,
} from "./containers.js"
import { unitsOf, type Copied, type Removal } from "./deed.js"
import { isFirstOf, isLastOf, isMadeBy, type Relative } from "./lineage.js"
import { listOf } from "./lists.js"
import { noteOrphan } from "./orphans.js"
import type { Patchwork } from "./patchwork.js"
import { refitBetween } from "./refit.js"
import { replayed } from "./replay-marker.js"
import type { Unit, Units } from "./units.js"

// The part of an undo that stores again what a deed removed. Text that it deleted goes back as it was.
// Text that it moved goes back as it is now, with what peers have written in and around it.
//
//   I move "alpha beta" to the end, and a peer types ! there.    one / three / alpha beta!
//   Undo                                                         one / alpha beta! / three

/** A removed unit, and what it has become. */
interface Fate {
  readonly old: Copied
  /** The copy that the deed made of it, or that a paste made which is undone, and what that was then. */
  readonly copy?: Relative
  readonly made?: Run
  /** What the undo of that paste has removed is here too, with no size, where it lies deleted. */
  readonly now: Unit | undefined
  /** The version that it was removed from. */
  readonly heads?: A.Heads
}

/** Units that are to be stored side by side. `last` is the last of them that is fetched from elsewhere. */
interface Stretch {
  readonly at: number
  readonly units: Copied[]
  readonly heads?: A.Heads
  last?: Unit
  end?: boolean
}

/** Adds to `work` what puts one removal of a deed's back. */
export class PutBack {
  /** The markers that a peer's move made for text which this takes back. */
  readonly vacated: Unit[] = []
  private readonly units: Units
  private readonly fates: readonly Fate[]
  private stretch: Stretch | undefined
  private refit: ((marker: Marker) => Marker) | undefined

  constructor(
    private readonly work: Patchwork,
    private readonly since: Aftermath,
    private readonly removal: Removal,
  ) {
    this.units = since.units
    this.fates = this.inPresentOrder(unitsOf(removal).map((old) => this.fateOf(old)))
  }

  /** Whether it takes back a cut whose paste has been undone. See remains.ts. */
  get fetches(): boolean {
    return this.fates.some(({ heads }) => heads)
  }

  /** `fleeting` are the units that need not go back. */
  run(fleeting: ReadonlySet<string>): void {
    const placeOf = this.placesFor(this.removal)
    const { fates } = this
    fates.forEach((fate, index) => {
      const { old, copy, now } = fate
      if (copy?.move.start && isFirstOf(copy)) this.startBlock(fate, placeOf(old.id))
      // A peer may have deleted what the deed moved, or have put back what it deleted.
      if (copy && now) this.moveBack(fate, placeOf(old.id))
      else if (!copy && (now || fleeting.has(old.id))) this.close()
      else if (!copy) this.restore(old, placeOf(old.id))
      if (copy?.move.end && (isLastOf(copy) || index === fates.length - 1))
        this.finishBlock(copy.move, this.cellOf(old))
    })
    this.close()
    const { deed, editor } = this.since
    noteOrphan(this.units, editor.remains.orphans, this.removal, deed.heads)
  }

  private fateOf(old: Copied): Fate {
    const { units, since } = this
    const { lineage } = units
    const { inserted } = since.deed
    const now = units.current(old.id)
    const copy = lineage.copiesOf(old.id).find(({ id }) => inserted.has(id))
    if (copy) return { old, copy, made: inserted.get(copy.id), now }
    const id = now?.id ?? lineage.heirsOf(old.id)[0]
    const remnant = since.editor.remains.remnantOf(id)
    if (!remnant || counterOf(remnant.copy.id) < since.deed.startOp) return { old, now }
    const { last } = remnant
    return {
      ...remnant,
      old,
      now: now ?? (last && { ...last, id, offset: units.placeOf(id)!, size: 0 }),
    }
  }

  /** The marker of the cell that a unit was moved out of, if the deed removed it, as a merge does. */
  private cellOf(unit: Copied): Marker | undefined {
    let cell: Marker | undefined
    for (const { old, copy } of this.fates) {
      if (old === unit) break
      if (this.units.isBlock(old) && isTablePart(this.units, old.value as Marker))
        cell = copy ? undefined : (old.value as Marker)
    }
    return cell
  }

  /**
   * Where peers have rearranged what the deed moved, its units in their new order, and without those that
   * they took out of it. What stands together with the most units is taken for the moved text itself.
   */
  private inPresentOrder(fates: readonly Fate[]): readonly Fate[] {
    const living = fates.filter(({ now }) => now)
    const isUntouched = ({ copy, now }: Fate): boolean => now!.id === copy!.id
    if (fates.some(({ copy }) => !copy) || living.every(isUntouched)) return fates
    const chains: Fate[][] = []
    for (const fate of living.sort((a, b) => a.now!.offset - b.now!.offset)) {
      const last = chains.at(-1)?.at(-1)!.now
      if (last && this.since.laterBetween(last, fate.now!)) chains.at(-1)!.push(fate)
      else chains.push([fate])
    }
    const own = chains.filter((chain) => chain.some(isUntouched))
    return own.length ? own.flat() : chains.reduce((a, b) => (b.length > a.length ? b : a))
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
    const markers = markersAmong(units, ids.slice(0, ids.indexOf(left) + 1))
    return wentAlong(units, marker, { markers, place: { from: offset, to: offset } })
  }

  private close(): void {
    const { stretch } = this
    if (stretch)
      this.work.copy(
        stretch.at,
        this.withList(stretch.units, stretch.at),
        stretch.end,
        stretch.heads,
      )
    this.stretch = undefined
  }

  /** Items that go back to the top of their list get the attributes that a peer has given it since. */
  private withList(items: Copied[], at: number): Copied[] {
    const { units, since } = this
    const [first, ...rest] = items
    const head = at < units.mirror.lines.length && units.at(at)
    if (!head || !units.isBlock(head) || !first || !units.isBlock(first)) return items
    const { type, parents } = head.value as Marker
    const isInList = (unit: Copied): boolean => {
      const marker = unit.value as Marker
      return !units.isBlock(unit) || marker.type === type || marker.parents.length > parents.length
    }
    if (!items.every(isInList)) return items
    const left = since.deed.revised.find(({ id }) => id === head.id)?.value
    const value = replayed(first.value as Marker, listOf(left), listOf(head.value as Marker))
    return [{ ...first, value }, ...rest]
  }

  private takeAlong(found: readonly Unit[]): void {
    for (const unit of found) {
      if (unit.size && this.work.removed.has(unit.offset)) continue
      this.stretch!.units.push(unit)
      if (unit.size) this.work.remove(unit)
    }
  }

  private restore(old: Copied, at: number): void {
    if (this.stretch?.last || this.stretch?.at !== at) this.close()
    this.stretch ??= { at, units: [], heads: this.since.deed.heads }
    this.stretch.units.push(this.units.isBlock(old) ? this.amongNeighbours(old) : old)
  }

  /** A marker that goes back, in the containers that peers have given the blocks beside it since. */
  private amongNeighbours(old: Copied): Copied {
    this.refit ??= refitBetween(this.units, this.removal)
    return { ...old, value: this.refit(old.value as Marker) }
  }

  /**
   * Text that left its marker behind got a new one, as the text of a merged cell does. Go on from that,
   * so as to take along what peers wrote before the text or in its place, and a type that they gave it.
   */
  private startBlock({ old, copy, now }: Fate, at: number): void {
    const { units, since } = this
    const offset = now?.offset ?? units.placeOf(units.lineage.heirsOf(copy!.id)[0])
    const marker = offset && units.at(units.lineAround(offset - 1).from)
    if (!marker || !units.isBlock(marker)) return
    const made = since.deed.inserted.get(marker.id)
    const { move } = (now && units.lineage.sourceOf(now.id)) ?? {}
    if (
      !made &&
      move?.start &&
      move !== copy!.move &&
      isMadeBy(move, marker.id) &&
      !units.lineage.sourceOf(marker.id)
    )
      this.vacated.push(marker)
    const cell = made && this.cellOf(old)
    if (!cell) return
    this.close()
    this.stretch = { at, units: [], last: marker }
    if (sameMarker(made.value as Marker, marker.value as Marker)) return
    const range = { from: marker.offset, to: marker.offset + 1 }
    this.takeAlong(this.rehomed(range, made.value as Marker, cell))
  }

  private moveBack(fate: Fate, at: number): void {
    const { old, copy, made, now, heads } = fate as Required<Fate> & { now: Unit }
    const isMarker = [now, made, old].every(({ value }) => typeof value !== "string")
    const value = isMarker
      ? replayed(now.value as Marker, made.value as Marker, old.value as Marker)
      : now.value
    const between = this.stretch?.last && this.since.laterBetween(this.stretch.last, now)
    if (!between) this.close()
    else this.takeAlong(between)
    // Peers' writing at the old place, which had no copy to go to, keeps its place among the text.
    if (heads && this.stretch?.at !== at) this.close()
    this.stretch ??= { at, units: [], heads }
    if (!between && this.units.isBlock(now))
      this.takeAlong(this.addedBefore(now, copy.move, value as Marker))
    // A drop into a code block takes the marks off, and a peer may have put others on since.
    const changes = markChanges(made.marks, now.marks)
    const marks = changes.length ? markSet([...old.marks, ...changes]) : old.marks
    this.takeAlong([{ ...now, value, marks }])
    Object.assign(this.stretch, { last: now, end: false })
  }

  /** The block markers of a move's copy as they are now, and the stored range of their lines. */
  private blocksOf(move: Move): Moved {
    const { units } = this
    const gone = new Map(this.fates.map(({ copy, now }) => [copy?.id, now]))
    const copies = idsOf(move, "copy")
      .flatMap((id) => units.current(id) ?? gone.get(id) ?? [])
      .sort((a, b) => a.offset - b.offset)
    return {
      markers: copies.flatMap((unit) => (units.isBlock(unit) ? (unit.value as Marker) : [])),
      place: { from: copies[0]?.offset ?? 0, to: copies.length && this.lineEnd(copies.at(-1)!) },
    }
  }

  /** The offset at which the line of a unit ends, also of one that lies deleted. */
  private lineEnd({ offset, size }: Unit): number {
    return offset + size && this.units.lineAround(offset + size - 1).to
  }

  /** The units between two offsets, with the markers beside the block of `from` put beside that of `to`. */
  private rehomed(range: Range, from: Marker | null, to: Marker | null): Unit[] {
    const { units } = this
    return [...units.between(range.from, range.to)].map((unit) =>
      units.isBlock(unit)
        ? { ...unit, value: rehomed(units, unit.value as Marker, from, to) }
        : unit,
    )
  }

  /** The blocks that peers have added before `first`, in the containers that a move took along. */
  private addedBefore(first: Unit, move: Move, to: Marker): Unit[] {
    const from = startOfAdded(
      this.units,
      first.offset,
      () => this.blocksOf(move),
      this.since.cameLater,
    )
    return this.rehomed({ from, to: first.offset }, first.value as Marker, to)
  }

  /**
   * Take along what peers have added at the end of the last block, and of the containers that moved.
   * That is all of the `cell` that the block goes back to.
   */
  private finishBlock(move: Move, cell: Marker | undefined): void {
    const { units, since, stretch } = this
    if (!stretch?.last) return
    const lineEnd = this.lineEnd(stretch.last)
    const block = stretch.units.findLast((unit) => units.isBlock(unit))
    const home = block?.value as Marker | undefined
    const typed = since.laterAfter(stretch.last, lineEnd)
    this.takeAlong(typed)
    if (stretch.last.offset + stretch.last.size + sizeOfRuns(typed) === lineEnd) {
      const to = cell
        ? endOfAddedInCell(units, lineEnd, since.cameLater)
        : endOfAdded(units, lineEnd, () => this.blocksOf(move), since.cameLater)
      const gone = this.fates.find(({ now }) => now && !now.size && now.id === block?.id)?.now
      const marker = (gone?.value as Marker) ?? units.mirror.beforeOffset(lineEnd).line.marker
      this.takeAlong(this.rehomed({ from: lineEnd, to }, marker, home ?? cell ?? null))
    }
    Object.assign(stretch, { end: true, last: stretch.units.at(-1) })
  }
}
