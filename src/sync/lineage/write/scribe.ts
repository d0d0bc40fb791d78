import type * as A from "@automerge/automerge/slim"
import { hash } from "../../../format/hash.js"
import { actorIn, counterOf, MAX_MOVE, type Move } from "../../../format/moves.js"
import { ORIGIN } from "../../../format/names.js"
import { unitsInsertedBy, type Op } from "../../../translate/base/op.js"
import { PieceTable } from "../../../translate/base/piece-table.js"
import type { Mirror } from "../../../translate/mirror/mirror.js"
import type { Copy } from "../../../translate/plan/moves/recognise.js"
import { stampAfter, stampOf, type Stamp } from "../../store/changes.js"
import type { Field } from "../../store/field.js"
import { writingActor, type Backend } from "../../store/internals.js"
import { UnitIds } from "../../store/unit-ids.js"
import { Deed } from "./deed.js"
import type { Lineage } from "../lineage.js"
import type { OwnEdits } from "./own-edits.js"
import type { Units } from "../units.js"

/** New units from offset `to` on that are copies of the units with these ids, one for each offset. */
export interface CopyOf extends Pick<Copy, "to" | "start" | "end"> {
  readonly sources: readonly string[]
  /** The version that they were taken from, if not the one that the change is made on. */
  readonly heads?: A.Heads
  readonly carried?: boolean
}

/** Operations for the field as `mirror` has it. Those that insert come in order, before any mark. */
export interface Writing {
  readonly mirror: Mirror
  readonly ops: readonly Op[]
  readonly copies: readonly CopyOf[]
}

/** A writing that has been made. */
export interface Inscribed extends Omit<Writing, "copies"> {
  /** The sum of its operations. Null if they only insert text, as typing does. */
  readonly pieces: PieceTable | null
  readonly deed: Deed
}

/** Cut a copy into moves of the size that the format allows, each with the range to mark. */
export function movesOf(
  { to, sources, start, end, carried }: CopyOf,
  heads: A.Heads,
  { actor, startOp }: Stamp,
  counterAt: (offset: number) => number,
): { move: Move; from: number; to: number }[] {
  const found: { move: Move; from: number; to: number }[] = []
  for (let [first, marked] = [0, 0]; marked < sources.length;) {
    const actors = [actor]
    const runs: [number, number, number, number][] = []
    let [at, last, units] = [first, first, 0]
    for (; at < sources.length; at++) {
      if (at > first && sources[at] === sources[at - 1]) continue
      const [copy, source, by] = [counterAt(to + at), counterOf(sources[at]), actorIn(sources[at])]
      const run = runs.at(-1)
      const goesOn =
        run && copy === run[0] + run[3] && source === run[2] + run[3] && by === actors[run[1]]
      if (units === MAX_MOVE.units || (!goesOn && runs.length === MAX_MOVE.runs)) break
      if (!actors.includes(by)) actors.push(by)
      if (goesOn) run[3]++
      else runs.push([copy, actors.indexOf(by), source, 1])
      last = at
      units++
    }
    const edges = {
      start: (start && !first) || undefined,
      end: (end && at === sources.length) || undefined,
      carried: carried || undefined,
    }
    found.push({
      move: { heads, at: startOp, actors, runs, ...edges },
      from: to + marked,
      to: to + at,
    })
    ;[first, marked] = [last, at]
  }
  return found
}

/** The counter of each unit that `ops` inserted, by its offset, less the first counter of the change. */
function countersOf(ops: readonly Op[], indexes: readonly number[]): Map<number, number> {
  const counters = new Map<number, number>()
  ops.forEach((op, i) => {
    if (op.kind !== "insert") return
    let [at, counter] = [op.at, indexes[i]]
    for (const value of unitsInsertedBy(op)) {
      counters.set(at, counter++)
      at += typeof value === "string" ? value.length : 1
    }
  })
  return counters
}

/** The same operations, but that the copy of a unit with several code points is one unit too. */
function unitForUnit(ops: readonly Op[], copies: readonly CopyOf[]): readonly Op[] {
  /** The size of each copy that is longer than one offset, by its offset. */
  const sizes = new Map<number, number>()
  for (const { to, sources } of copies)
    for (let [first, at] = [0, 1]; at < sources.length; at++)
      if (sources[at] === sources[first]) sizes.set(to + first, at - first + 1)
      else first = at
  return ops.flatMap((op): Op | Op[] => {
    if (!sizes.size || op.kind !== "insert" || typeof op.value !== "string") return op
    const parts: Op[] = []
    let done = 0
    const cut = (end: number, isOneUnit?: true): void => {
      const value = (op.value as string).slice(done, end)
      if (value) parts.push({ ...op, at: op.at + done, value, isOneUnit })
      done = end
    }
    for (let at = 0; at < op.value.length; at++) {
      const size = sizes.get(op.at + at) ?? 1
      if (size === 1 || [...op.value.slice(at, at + size)].length === 1) continue
      cut(at)
      cut(at + size, true)
    }
    cut(op.value.length)
    return parts
  })
}

/** Writes the parts of one change, marks the copies among them, and keeps a deed of each. */
export class Scribe {
  private readonly deeds: { deed: Deed; event: number | undefined }[] = []
  private made: string | undefined
  private known: Stamp | undefined

  /** The change is made on top of `heads`. `isLatest` says that the document has nothing later. */
  constructor(
    private readonly backend: Backend,
    private readonly heads: A.Heads,
    private readonly isLatest: boolean,
    private readonly lineage: Lineage,
  ) {}

  /** The first call reads the history, which closes an open change. So make it outside of one. */
  readonly stamp = (): Stamp =>
    (this.known ??= this.isLatest
      ? stampAfter(this.backend, this.heads)
      : stampOf(this.backend, this.made!))

  /** Write one part. `units` has the field as it is just now, and may know some of its ids already. */
  write(
    field: Field,
    { mirror, ops, copies }: Writing,
    event?: number,
    units?: Pick<Units, "idAt">,
  ): Inscribed {
    const isTyping = ops.every((op) => op.kind === "insert" && typeof op.value === "string")
    const pieces = isTyping ? null : new PieceTable(mirror.lines.length, ops)
    const isUrgent = this.deeds.length > 0 || copies.length > 0
    let ids: UnitIds | undefined
    const idAt = (offset: number): string =>
      units?.idAt(offset) ?? (ids ??= new UnitIds(field)).at(offset)
    const deed = new Deed(
      this.heads,
      this.stamp,
      mirror,
      pieces,
      this.isLatest ? idAt : null,
      isUrgent,
    )
    const written = copies.length ? unitForUnit(ops, copies) : ops
    const indexes = field.write(written, mirror.codec.marks)
    deed.wrote(written, indexes, copies.length > 0)
    this.deeds.push({ deed, event })
    const made = { mirror, ops, pieces, deed }
    if (!copies.length) return made

    const counters = countersOf(written, indexes)
    const first = field.cursorAt(copies[0].to)
    const stamp = { actor: actorIn(first), startOp: counterOf(first) - counters.get(copies[0].to)! }
    const counterAt = (offset: number): number => stamp.startOp + counters.get(offset)!
    const marks = copies
      .flatMap((copy) => movesOf(copy, copy.heads ?? this.heads, stamp, counterAt))
      .map(({ move, from, to }): Op => {
        const value = this.lineage.recordFor(move)
        this.lineage.learn(value)
        return { kind: "mark", at: from, size: to - from, name: ORIGIN + hash(stamp.actor), value }
      })
    field.write(marks, mirror.codec.marks)
    return made
  }

  /** The change has been made. Its hash, `made`, is needed only if it was not on top of the latest heads. */
  keepIn(own: OwnEdits, made?: string): void {
    this.made = made
    const isNewActor = !this.isLatest || !own.hasWrittenAs(writingActor(this.backend))
    if (isNewActor) own.wroteAs(this.stamp())
    for (const { deed, event } of this.deeds) if (event !== undefined) own.open(event).push(deed)
  }
}
