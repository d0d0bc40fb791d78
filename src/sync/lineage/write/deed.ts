import type * as A from "@automerge/automerge/slim"
import type { Marker } from "../../../format/marker.js"
import { markSet, type MarkValue } from "../../../format/marks.js"
import { isNoteName } from "../../../format/names.js"
import { cutRun, runLength, type Run } from "../../../format/runs.js"
import { unitsInsertedBy, type InsertOp, type MarkOp, type Op } from "../../../translate/base/op.js"
import type { PieceTable, Revision } from "../../../translate/base/piece-table.js"
import type { Mirror } from "../../../translate/mirror/mirror.js"
import {
  insertedBy,
  removedBy,
  sizeOfRuns,
  type Excerpt,
} from "../../../translate/plan/moves/excerpts.js"
import { storedOffset } from "../../../translate/render/line.js"
import type { Stamp } from "../../store/changes.js"
import type { Field } from "../../store/field.js"
import { UnitIds } from "../../store/unit-ids.js"
import { adopts } from "../containers.js"
import { listEditOf, type ListEdit } from "../lists.js"

// A deed is what one of this editor's edits did to the field, in ids rather than offsets. Ids stay
// right whatever peers do, so a deed can be taken back at any later time.

/** Units that stood side by side and were removed. */
export interface Removal extends Excerpt {
  /** By offset, from `at`. */
  readonly ids: readonly string[]
  /** The units on either side, or null at the edge of the field. */
  readonly left: string | null
  readonly right: string | null
  /** If it is whole blocks: the markers of the block before it and the block after, as they were. */
  readonly beside: readonly (Neighbour | undefined)[]
}

export interface Neighbour {
  readonly id: string
  readonly marker: Marker
}

export interface Restyled {
  readonly id: string
  /** The offset that it had. */
  readonly offset: number
  readonly name: string
  readonly was: MarkValue | null
  readonly value: MarkValue | null
}

export interface Revised {
  readonly id: string
  readonly was: Marker
  readonly value: Marker
  readonly list?: ListEdit
}

/** A unit to insert, and the id of the one that it is a copy of. */
export interface Copied extends Run {
  readonly id: string
}

/** The units of a removal, in order. */
export function unitsOf({ runs, ids }: Removal): Copied[] {
  const units: Copied[] = []
  let at = 0
  for (const run of runs)
    for (let from = 0, to = 1; from < runLength(run); from = to++) {
      const id = ids[at++]
      for (; to < runLength(run) && ids[at] === id; at++) to++
      units.push({ ...cutRun(run, from, to), id })
    }
  return units
}

/** What a deed did to units that were there before it. */
export interface Effects {
  readonly removed: readonly Removal[]
  readonly restyled: readonly Restyled[]
  readonly revised: readonly Revised[]
}

const NO_EFFECTS: Effects = { removed: [], restyled: [], revised: [] }

function effectsOf(
  mirror: Mirror,
  revisions: readonly Revision[],
  idAt: (offset: number) => string,
): Effects {
  const removed = removedBy(mirror, revisions).map((excerpt): Removal => {
    const { at } = excerpt
    const end = at + sizeOfRuns(excerpt.runs)
    const ids = Array.from({ length: end - at }, (_, i) => idAt(at + i))
    const neighbour = (offset: number): Neighbour | undefined => {
      const line = offset > 0 && offset <= mirror.lines.length && mirror.beforeOffset(offset)
      const marker = line && line.line.marker
      return marker ? { id: idAt(storedOffset(line)), marker } : undefined
    }
    return {
      ...excerpt,
      beside: mirror.isLineStart(at) && excerpt.endsLine ? [at, end + 1].map(neighbour) : [],
      ids,
      left: at ? idAt(at - 1) : null,
      right: end < mirror.lines.length ? idAt(end) : null,
    }
  })
  const restyled: Restyled[] = []
  const revised: Revised[] = []
  for (const { from, to, piece } of revisions) {
    if (!piece || piece.from < 0) continue
    let at = from
    for (const run of mirror.runsBetween(from, to)) {
      if (piece.value) {
        const [was, value] = [run.value, piece.value] as Marker[]
        const list = listEditOf(mirror, at, [was, value], revisions.length === 1, idAt)
        revised.push({ id: idAt(at), was, value, list })
      }
      const end = at + runLength(run)
      for (const [name, value] of new Map(piece.restyled))
        for (let offset = at; offset < end; offset++)
          restyled.push({ id: idAt(offset), offset, name, was: run.marks.get(name) ?? null, value })
      at = end
    }
  }
  return { removed, restyled, revised }
}

/** What a block's marker did for older text, which it was inserted before. */
export interface Purpose {
  /** It split that text off its line, as Enter does. */
  readonly splits: boolean
  /** It adopted the paragraph that came right after this marker, or with null at the start of the field. */
  readonly adoptsAfter?: Marker | null
}

/** For the new offset of each such marker that some operations insert, its purpose. */
function purposesOf(mirror: Mirror, pieces: PieceTable): Map<number, Purpose> {
  const found = new Map<number, Purpose>()
  for (const { at, place, runs, followsMarker, endsLine } of insertedBy(mirror, pieces)) {
    const last = runs.findLastIndex(
      ({ value }) => typeof value !== "string" && mirror.codec.breaksFlow(value),
    )
    const opening = place ? mirror.beforeOffset(place).line.marker : null
    let offset = at
    runs.forEach((run, index) => {
      const splits = index === last && !endsLine
      const adoptsAfter = followsMarker && adopts(run) ? opening : undefined
      if (splits || adoptsAfter !== undefined) found.set(offset, { splits, adoptsAfter })
      offset += runLength(run)
    })
  }
  return found
}

/** The ids of up to this many units are read as the edit is written. More wait until they are needed. */
const FEW_UNITS = 16

export class Deed {
  /** Whether it did anything to units that were there before it. */
  private readonly hasEffects: boolean
  /** What it inserted, each with the number of operations before it in its change. */
  private insertions: (InsertOp & { index: number })[] = []
  /** The marks that it set and that an undo must not take for a peer's: notes, and any on text that it may have moved. */
  private markOps: MarkOp[] = []
  private readonly purposesAt?: ReadonlyMap<number, Purpose>
  private firstIndex = 0
  private known: Effects | ((idAt: (offset: number) => string) => Effects) = NO_EFFECTS

  /**
   * Call this just before some operations are written to `mirror`'s field, in a change on top of `heads`.
   * `pieces` sums them up, unless they only insert text.
   * `idAt` gives the ids of that moment, if that is cheap. With `isUrgent`, it is asked for all of
   * them, as it has to be where no heads name that moment.
   */
  constructor(
    readonly heads: A.Heads,
    readonly stamp: () => Stamp,
    mirror: Mirror,
    pieces: PieceTable | null,
    idAt: ((offset: number) => string) | null,
    isUrgent: boolean,
  ) {
    const revisions = pieces?.revisions() ?? []
    const hasMarker = revisions.some(
      ({ from, to, piece }) => from === to && typeof piece!.value !== "string",
    )
    if (hasMarker) this.purposesAt = purposesOf(mirror, pieces!)
    const size = revisions.reduce((sum, { from, to }) => sum + to - from, 0)
    this.hasEffects = size > 0
    if (!size) return
    const isNow = idAt && (isUrgent || size <= FEW_UNITS)
    this.known = isNow
      ? effectsOf(mirror, revisions, idAt)
      : effectsOf.bind(null, mirror, revisions)
  }

  /** Call this once they are written, with what `Field.write` gave. */
  wrote(ops: readonly Op[], indexes: readonly number[], hasCopies: boolean): void {
    this.firstIndex = indexes[0] ?? 0
    this.insertions = ops.flatMap((op, i) =>
      op.kind === "insert" ? { ...op, index: indexes[i] } : [],
    )
    if (this.insertions.length && ops.length > 1)
      this.markOps = ops
        .filter((op) => op.kind === "mark")
        .filter(({ name }) => this.hasEffects || hasCopies || isNoteName(name))
  }

  /** The counter of its first operation. Units with lower ones were not written after it. */
  get startOp(): number {
    return this.stamp().startOp + this.firstIndex
  }

  /** `field` is any version of the deed's field, outside a change. */
  effects(field: Field): Effects {
    if (typeof this.known === "function") {
      const ids = new UnitIds(field.at(this.heads))
      this.known = this.known((offset) => ids.at(offset))
    }
    return this.known
  }

  /** The purposes of the markers that it inserted, by their ids. */
  purposes(): Map<string, Purpose> {
    const { actor, startOp } = this.stamp()
    return new Map(
      this.insertions.flatMap(({ at, index }) => {
        const purpose = this.purposesAt?.get(at)
        return purpose ? [[`${startOp + index}@${actor}`, purpose]] : []
      }),
    )
  }

  /** The characters and markers that it inserted, in order, by their ids. */
  inserted(): Map<string, Run> {
    const units = new Map<string, Run>()
    for (const insertion of this.insertions) {
      const { index, at, value, marks: inherited } = insertion
      const { actor, startOp } = this.stamp()
      const size = typeof value === "string" ? value.length : 1
      const near = this.markOps.filter((op) => op.at < at + size && at < op.at + op.size)
      let [counter, offset] = [startOp + index, at]
      for (const unit of unitsInsertedBy(insertion)) {
        const own = near.filter((op) => op.at <= offset && offset < op.at + op.size)
        const marks = markSet([
          ...(inherited ?? []),
          ...own.map(({ name, value }) => [name, value] as const),
        ])
        units.set(`${counter++}@${actor}`, { value: unit, marks })
        offset += typeof unit === "string" ? unit.length : 1
      }
    }
    return units
  }
}
