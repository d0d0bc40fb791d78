import type * as A from "@automerge/automerge/slim"
import { sameMarker, type Marker } from "../../../format/marker.js"
import { markSet, type MarkSet, type MarkValue } from "../../../format/marks.js"
import { runLength } from "../../../format/runs.js"
import { inherited } from "../../../translate/base/inherit.js"
import type { Op } from "../../../translate/base/op.js"
import { opsFromEdits, type UnitEdit } from "../../../translate/plan/unit-edits.js"
import type { Field } from "../../store/field.js"
import type { Copied } from "./deed.js"
import { replayed } from "../replay-marker.js"
import type { CopyOf, Scribe, Inscribed, Writing } from "./scribe.js"
import type { Unit, Units } from "../units.js"

/** Collects changes to single units of a field, in any order, and makes operations of them. */
export class Patchwork {
  /** The sizes of the units to remove, by their offsets. */
  readonly removed = new Map<number, number>()
  /** The offsets that those cover besides. */
  private readonly inside = new Set<number>()
  private readonly markers = new Map<number, { was: Marker; value: Marker }>()
  private readonly styles = new Map<number, { unit: Unit; value: MarkSet }>()
  private readonly stretches: {
    at: number
    units: readonly Copied[]
    end: boolean
    heads?: A.Heads
    isNew?: boolean
  }[] = []

  /** `carried` is that of the moves that it makes. */
  constructor(
    private readonly units: Units,
    private readonly carried = false,
  ) {}

  remove({ offset, size }: Unit): void {
    this.removed.set(offset, size)
    for (let at = offset + 1; at < offset + size; at++) this.inside.add(at)
  }

  /** Whether the unit that covers an offset is to be removed. */
  isRemoved(offset: number): boolean {
    return this.removed.has(offset) || this.inside.has(offset)
  }

  /** Insert copies of some units that stood side by side. `end` and `heads` are those of `CopyOf`. */
  copy(at: number, units: readonly Copied[], end = false, heads?: A.Heads): void {
    if (units.length) this.stretches.push({ at, units, end, heads })
  }

  /** Replace a unit with new ones for its code points. */
  split(unit: Unit): void {
    this.remove(unit)
    this.stretches.push({ at: unit.offset, units: [unit], end: false, isNew: true })
  }

  restyle(unit: Unit, name: string, value: MarkValue | null): void {
    const marks = this.styles.get(unit.offset)?.value ?? unit.marks
    this.styles.set(unit.offset, { unit, value: markSet([...marks, [name, value]]) })
  }

  /** Change a marker from `from` to `to`, as far as it is still like `from`. */
  replay({ offset, value: was }: Unit, from: Marker, to: Marker): void {
    if (typeof was === "string") return
    const value = replayed(this.markers.get(offset)?.value ?? was, from, to)
    this.markers.set(offset, { was, value })
  }

  revise({ offset, value: was }: Unit, value: Marker): void {
    this.markers.set(offset, { was: was as Marker, value })
  }

  /**
   * The operations, with the marks that each unit they insert should have, by its new offset.
   *
   * Two finishers may put copies at one place, and then the marks that begin at one's first unit would
   * cover the other's too. So a carried stretch is written behind a space, its `guard`, that goes again.
   */
  private assemble(): Writing & { wanted: UnitEdit[]; guards: number[] } {
    const { mirror } = this.units
    const edits: UnitEdit[] = []
    const removed = [...this.removed].sort((a, b) => a[0] - b[0])
    for (const [at, size] of removed) edits.push({ at, size, remove: true })
    for (const [at, marker] of this.markers)
      if (!this.removed.has(at) && !sameMarker(marker.was, marker.value))
        edits.push({ at, size: 1, marker })
    for (const [at, { unit, value }] of this.styles)
      if (!this.removed.has(at))
        edits.push({ at, size: unit.size, marks: { was: unit.marks, value } })

    const copies: CopyOf[] = []
    const wanted: UnitEdit[] = []
    const guards: number[] = []
    let [moved, passed] = [0, 0]
    for (const { at, units, end, heads, isNew } of this.stretches.sort((a, b) => a.at - b.at)) {
      while (removed[passed]?.[0] < at) moved -= removed[passed++][1]
      const was = inherited(mirror.codec, mirror.marksAt(at - 1), mirror.marksAt(at))
      if (this.carried && !this.units.isBlock(units[0])) {
        edits.push({ at, size: 1, insert: " ", marks: { was, value: was } })
        guards.unshift(at + moved++)
      }
      const sources: string[] = []
      if (!isNew)
        copies.push({ to: at + moved, sources, start: false, end, heads, carried: this.carried })
      let afterMarkers = 0
      for (const unit of units) {
        const size = runLength(unit)
        const marks = this.units.isBlock(unit) ? undefined : { was, value: unit.marks }
        edits.push({ at, size, insert: unit.value, marks, afterMarkers })
        if (marks) wanted.push({ at: at + moved, size, marks, afterMarkers })
        afterMarkers = marks ? 0 : afterMarkers + 1
        for (let i = 0; i < size; i++) sources.push(unit.id)
        moved += size
      }
    }
    return { mirror, ops: opsFromEdits(edits), copies, wanted, guards }
  }

  /** Write the changes, inside a change. */
  write(field: Field, scribe: Scribe, event?: number): Inscribed {
    const { wanted, guards, ...writing } = this.assemble()
    const made = scribe.write(field, writing, event, this.units)
    // New text inherits marks from deleted neighbours too, which only the field itself can tell.
    const marksAt = wanted.length ? field.markReader() : null
    const corrections = wanted.map((edit) => ({
      ...edit,
      marks: { ...edit.marks!, was: marksAt!(edit.at).marks },
    }))
    const unguarding = guards.map((at): Op => ({ kind: "delete", at, size: 1 }))
    field.write([...opsFromEdits(corrections), ...unguarding], writing.mirror.codec.marks)
    return made
  }
}
