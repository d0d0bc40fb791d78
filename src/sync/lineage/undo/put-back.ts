import type * as A from "@automerge/automerge/slim"
import { sameMarker, type Marker } from "../../../format/marker.js"
import { markChanges, markSet } from "../../../format/marks.js"
import { idsOf, type Move } from "../../../format/moves.js"
import type { Range } from "../../../translate/base/matches.js"
import { sizeOfRuns } from "../../../translate/plan/moves/excerpts.js"
import type { Aftermath } from "./aftermath.js"
import { rehomed } from "../containers.js"
import { endOfAdded, endOfAddedInCell, startOfAdded, type Blocks } from "./added-lines.js"
import type { Copied, Removal } from "../write/deed.js"
import { fatesOf, type Fate } from "./fates.js"
import { isFirstOf, isLastOf, isMadeBy } from "../lineage.js"
import { placesFor } from "./old-places.js"
import type { Patchwork } from "../write/patchwork.js"
import { refitBetween, withList } from "./refit.js"
import { replayed } from "../replay-marker.js"
import type { Unit, Units } from "../units.js"

// The part of an undo that stores again what a deed removed. Text that it deleted goes back as it was.
// Text that it moved goes back as it is now, with what peers have written in and around it.
//
//   I move "alpha beta" to the end, and a peer types ! there.    one / three / alpha beta!
//   Undo                                                         one / alpha beta! / three

/** Units that are to be stored side by side. `last` is the last of them that is fetched from elsewhere. */
interface Returning {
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
  private stretch: Returning | undefined
  private refit: ((marker: Marker) => Marker) | undefined

  constructor(
    private readonly work: Patchwork,
    private readonly since: Aftermath,
    private readonly removal: Removal,
  ) {
    this.units = since.units
    this.fates = fatesOf(since, removal)
  }

  /** Whether it takes back a cut whose paste has been undone. See remains.ts. */
  get fetches(): boolean {
    return this.fates.some(({ heads }) => heads)
  }

  /** `fleeting` are the units that need not go back. */
  run(fleeting: ReadonlySet<string>): void {
    const placeOf = placesFor(this.units, this.removal)
    const { fates } = this
    fates.forEach((fate, index) => {
      const { old, copy, now } = fate
      if (copy?.move.start && isFirstOf(copy)) this.startBlock(fate, placeOf(old.id))
      // A peer may have deleted what the deed moved, or have put back what it deleted.
      if (copy && now) this.moveBack(fate, placeOf(old.id))
      else if (!copy && (now || fleeting.has(old.id))) this.close()
      else if (!copy) this.restore(old, placeOf(old.id))
      if (copy?.move.end && (isLastOf(copy) || index === fates.length - 1))
        this.finishBlock(copy.move, fate.cell)
    })
    this.close()
  }

  private close(): void {
    const { stretch } = this
    if (stretch)
      this.work.copy(
        stretch.at,
        withList(this.since, stretch.units, stretch.at),
        stretch.end,
        stretch.heads,
      )
    this.stretch = undefined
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
   * Some text moves without a marker, as that of a merged cell does, and is given a new one at its new place.
   * This sees to that marker when the text goes back:
   *
   * - If a peer's later move made it, it is `vacated`, and goes unless it still holds something.
   * - If this deed made it for a cell's text, all of its block goes back, with what peers typed before the text.
   *   So does the marker itself, if they have retyped it.
   */
  private startBlock({ copy, now, cell }: Fate, at: number): void {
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
    if (!made || !cell) return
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
    // While text was cut and not yet pasted, peers may have written at its old place. The text goes back
    // in parts, so that their writing stays between the letters that they put it between.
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
  private blocksOf(move: Move): Blocks {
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

  /** The units between two offsets. Their markers, which are in the containers of `from`, get those of `to`. */
  private rehomed(range: Range, from: Marker | null, to: Marker | null): Unit[] {
    const { units } = this
    return [...units.between(range.from, range.to)].map((unit) =>
      units.isBlock(unit)
        ? { ...unit, value: rehomed(units.mirror.codec, unit.value as Marker, from, to) }
        : unit,
    )
  }

  /** The blocks that peers have added before `first`, in the containers that a move took along. */
  private addedBefore(first: Unit, move: Move, to: Marker): Unit[] {
    const from = startOfAdded(
      this.units,
      first.offset,
      () => this.blocksOf(move),
      this.since.wasPlacedLater,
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
        ? endOfAddedInCell(units, lineEnd, since.wasPlacedLater)
        : endOfAdded(units, lineEnd, () => this.blocksOf(move), since.wasPlacedLater)
      const gone = this.fates.find(({ now }) => now && !now.size && now.id === block?.id)?.now
      const marker = (gone?.value as Marker) ?? units.mirror.beforeOffset(lineEnd).line.marker
      this.takeAlong(this.rehomed({ from: lineEnd, to }, marker, home ?? cell ?? null))
    }
    Object.assign(stretch, { end: true, last: stretch.units.at(-1) })
  }
}
