import { sameMarker } from "../../../format/marker.js"
import { markSet, type MarkValue } from "../../../format/marks.js"
import { runLength, type Run } from "../../../format/runs.js"
import { sameValue } from "../../../format/values.js"
import type { Change } from "../../store/timeline.js"
import { knowsPath } from "../containers.js"
import { isEveryonesMark } from "../verdicts/policy.js"
import type { Unit, Units } from "../units.js"
import type { Copied } from "../write/deed.js"
import type { Patchwork } from "../write/patchwork.js"
import type { Intent, IntendedUnit } from "./intent.js"
import type { Strand } from "./weave.js"

// The differences between a field and what it should be, as things to write. Each is safe to do twice.

export interface Chore {
  readonly kind: "removal" | "carry" | "mark" | "marker"
  /** Where it shows now. */
  readonly offset: number
  readonly size: number
  /** The changes whose work it finishes. */
  readonly by: readonly (Change | undefined)[]
  /** The schema knows all the nodes and marks concerned. Without that it could get them wrong. */
  readonly isKnown: boolean
  addTo(work: Patchwork): void
}

class ChoreList {
  readonly all: Chore[] = []

  constructor(
    private readonly intent: Intent,
    private readonly units: Units,
  ) {
    for (const [strand, change] of intent.removals)
      for (const unit of this.find(strand))
        this.add("removal", unit, [change], true, (work) => work.remove(unit))
    let previous: IntendedUnit | undefined
    let loose: IntendedUnit[] = []
    for (const slot of [...intent.slots, undefined]) {
      if (slot?.isLoose) {
        loose.push(slot)
        continue
      }
      if (loose.length) this.carry(loose, previous)
      if (slot) this.restyle(slot)
      ;[previous, loose] = [slot, []]
    }
  }

  private add(
    kind: Chore["kind"],
    { offset, size }: Unit,
    by: Chore["by"],
    isKnown: boolean,
    addTo: Chore["addTo"],
  ): void {
    this.all.push({ kind, offset, size, by, isKnown, addTo })
  }

  private find({ id }: Strand): Unit[] {
    const unit = this.units.withId(id)
    return unit ? [unit] : []
  }

  private knowsMark(name: string): boolean {
    return this.units.mirror.codec.marks.knows(name) || isEveryonesMark(name)
  }

  private knows({ value, marks }: Run): boolean {
    const isBlock = this.units.isBlock({ value, marks })
    return (
      (typeof value === "string" || knowsPath(this.units.mirror.codec, value)) &&
      (isBlock || [...marks.keys()].every((name) => this.knowsMark(name)))
    )
  }

  /** Give a unit that is in its place what users have claimed for it. */
  private restyle({ strand, marks, marker: wanted }: IntendedUnit): void {
    if (!marks.size && !wanted?.by.length) return
    const { disputes } = this.intent
    for (const unit of this.find(strand)) {
      for (const [name, { value, change }] of this.units.isBlock(unit) ? [] : marks)
        if (
          !sameValue(unit.marks.get(name) ?? null, value) &&
          !disputes.overMark(strand, name, value)
        )
          this.add("mark", unit, [change], this.knowsMark(name), (work) =>
            work.restyle(unit, name, value as MarkValue | null),
          )
      if (
        wanted &&
        typeof unit.value !== "string" &&
        !sameMarker(unit.value, wanted.marker) &&
        !disputes.overMarker(strand, wanted.marker)
      )
        this.add(
          "marker",
          unit,
          wanted.by,
          // Giving a known block the unknown type that a user has given it takes no knowledge of that type.
          [unit.value, wanted.marker].some((each) => knowsPath(this.units.mirror.codec, each)),
          (work) => work.revise(unit, wanted.marker),
        )
    }
  }

  /** A unit as it is, or as it was when it was last deleted. Then it has no size. */
  private lastOf(strand: Strand): Unit {
    const { field } = this.units
    const [unit] = this.find(strand)
    if (unit) return unit
    const past = field.at(strand.deletions[0].change.deps)
    const at = past.offsetOf(strand.id)
    const { marks } = at === null ? { marks: markSet([]) } : past.markReader()(at)
    const value = this.intent.weave.markerOf(strand) ?? strand.text
    return { id: strand.id, value, marks, offset: this.units.placeOf(strand.id)!, size: 0 }
  }

  /** Copy some loose units to behind the unit that they belong after, or else to the start. */
  private carry(slots: readonly IntendedUnit[], previous: IntendedUnit | undefined): void {
    const [host] = previous ? this.find(previous.strand) : []
    const at = host ? host.offset + host.size : 0
    const found = slots.map(({ strand }) => this.lastOf(strand))
    const copies = slots.map(({ marks, marker }, index): Copied => {
      const unit = found[index]
      const claimed = [...marks].map(([name, { value }]) => [name, value] as const)
      return {
        ...unit,
        value: marker?.marker ?? unit.value,
        marks: markSet([...unit.marks, ...claimed]),
      }
    })
    const by = slots.flatMap(({ strand, place }) =>
      strand.deletions.length
        ? strand.deletions.map(({ change }) => change)
        : [strand.change, place.holder.change],
    )
    const isKnown = !this.intent.isUnsure && copies.every((copy) => this.knows(copy))
    this.add("carry", found[0], by, isKnown, (work) => {
      for (const unit of found) if (unit.size) work.remove(unit)
      // A move's record is of units that stood side by side.
      for (let [first, last] = [0, 0]; last < found.length; last++) {
        if (found[last + 1]?.offset === found[last].offset + runLength(found[last])) continue
        work.copy(at, copies.slice(first, (first = last + 1)))
      }
    })
  }
}

/** `units` has the field as of the end of the intent's window. */
export const choresFor = (intent: Intent, units: Units): Chore[] => new ChoreList(intent, units).all
