import { cutRun, runLength, splitsPair, type Run } from "../../format/runs.js"
import type { Range } from "../../translate/base/matches.js"
import type { Mirror } from "../../translate/mirror/mirror.js"
import { runsOf, storedOffset } from "../../translate/render/line.js"
import type { Field } from "../store/field.js"
import { UnitIds } from "../store/unit-ids.js"
import type { Lineage } from "./lineage.js"

/** A living character or marker. A surrogate pair is one unit of size 2, and other libraries may store longer ones. */
export interface Unit extends Run {
  readonly id: string
  readonly offset: number
  readonly size: number
}

/** Finds the units of one version of a field by their ids, also after they have moved. */
export class Units {
  private readonly ids: UnitIds
  private readonly found = new Map<string, Unit | null>()
  private readonly idsByOffset = new Map<number, string>()
  /** The last line that was looked into. Units are mostly asked for in order. */
  private line: { from: number; to: number; runs: readonly Run[] } | undefined

  /** `mirror` holds what `field` does. */
  constructor(
    readonly field: Field,
    readonly mirror: Mirror,
    readonly lineage: Lineage,
  ) {
    this.ids = new UnitIds(field)
  }

  idAt(offset: number): string {
    let id = this.idsByOffset.get(offset)
    if (!id) this.idsByOffset.set(offset, (id = this.ids.at(offset)))
    return id
  }

  /** The line that holds the unit at an offset: its stored range, with its marker, and its runs. */
  lineAround(offset: number): Range & { runs: readonly Run[] } {
    if (!this.line || offset < this.line.from || offset >= this.line.to) {
      const at = this.mirror.beforeOffset(offset + 1)
      const from = storedOffset(at)
      this.line = { from, to: from + at.line.length, runs: runsOf(at.line) }
    }
    return this.line
  }

  /** The unit that starts at an offset. */
  at(offset: number, id = this.idAt(offset)): Unit {
    const line = this.lineAround(offset)
    let start = line.from
    const run = line.runs.find((each) => (start += runLength(each)) > offset)!
    const inside = offset - start + runLength(run)
    let size = splitsPair(run.value, inside + 1) ? 2 : 1
    while (inside + size < runLength(run) && this.idAt(offset + size) === id) size++
    for (let at = offset; at < offset + size; at++) this.idsByOffset.set(at, id)
    return { ...cutRun(run, inside, inside + size), id, offset, size }
  }

  /** The units from one offset to another. */
  *between(from: number, to: number): Generator<Unit> {
    for (to = Math.min(to, this.mirror.lines.length); from < to;) {
      const unit = this.at(from)
      yield unit
      from += unit.size
    }
  }

  /** The unit with this very id, unless it is deleted. */
  withId(id: string): Unit | null {
    let unit = this.found.get(id)
    if (unit === undefined) {
      const offset = this.ids.offsetOf(id)
      this.found.set(id, (unit = offset === null ? null : this.at(offset, id)))
    }
    return unit
  }

  /** The living members of a unit's family. The winner is first. */
  living(id: string): Unit[] {
    return this.lineage.heirsOf(id).flatMap((heir) => this.withId(heir) ?? [])
  }

  /** What a unit has become: itself, or its winning copy. Undefined if it is deleted. */
  current(id: string): Unit | undefined {
    return this.living(id)[0]
  }

  /** Whether no member of a unit's family is alive. In a past version, that may be one that has been copied since. */
  isGone(id: string): boolean {
    return ![id, ...this.lineage.heirsOf(id, true)].some((member) => this.withId(member))
  }

  /** The offset of a unit, or for a deleted one that of the next. Null if it has not arrived. */
  placeOf(id: string): number | null {
    return this.found.get(id)?.offset ?? this.field.offsetOf(id)
  }

  isBlock({ value }: Run): boolean {
    return typeof value !== "string" && this.mirror.codec.breaksFlow(value)
  }
}
