import type * as A from "@automerge/automerge/slim"
import { addTo } from "../../format/grouping.js"
import {
  actorIn,
  counterOf,
  idsOf,
  readOriginRecord,
  writeOriginRecord,
  type Move,
  type MovedRun,
} from "../../format/moves.js"
import type { Field } from "../store/field.js"
import { hasVersion } from "../store/internals.js"

// What is known of a field's moves: which units are copies of which. A unit, its copies and theirs
// form a family, which is one character to the people who write. Normally one member is alive, the
// latest copy. Two are where two peers moved the same text at once. Lookups then prefer the later copy,
// until a finisher has decided on the place and left one: see merge/replay.ts.
//
//   7@aa ─ 40@bb ─ 52@aa      bb moved it, and aa moved it again.
//        └ 41@cc              cc had moved it too. 52@aa wins.
//
// Moves are learnt from the marks on living copies, and kept when those are gone. A copy's mark names its
// source and the first unit of its family, the root. So the members in between may be unknown, until
// `readPast` looks them up. Moves are indexed by runs of ids, so this takes no room for each character.

/** A unit, and the move that leads to or from it. */
export interface Relative {
  readonly id: string
  readonly move: Move
}

/** Whether a copy is the first or the last unit that its move made. */
export const isFirstOf = ({ id, move }: Relative): boolean => counterOf(id) === move.runs[0][0]
export const isLastOf = ({ id, move }: Relative): boolean =>
  counterOf(id) === move.runs.at(-1)![0] + move.runs.at(-1)![3] - 1

/** Whether a unit was inserted by a move's change, or by its author since. */
export const isMadeBy = ({ actors, at }: Move, id: string): boolean =>
  actorIn(id) === actors[0] && counterOf(id) >= at

/** Stands for some versions of a field, between which no copy was stored. */
export type Era = object

const BUCKET = 256

/** Runs by the ids on one of their sides. */
class RunIndex {
  private readonly buckets = new Map<string, { first: number; run: MovedRun; move: Move }[]>()

  add(actor: string, first: number, run: MovedRun, move: Move): void {
    const entry = { first, run, move }
    for (let at = Math.floor(first / BUCKET); at * BUCKET < first + run[3]; at++)
      addTo(this.buckets, `${at} ${actor}`, entry)
  }

  /** The runs that hold an id, and how far into each it is. */
  find(id: string): { run: MovedRun; move: Move; index: number }[] {
    const counter = counterOf(id)
    const near = this.buckets.size
      ? this.buckets.get(`${Math.floor(counter / BUCKET)} ${actorIn(id)}`)
      : null
    return (near ?? []).flatMap(({ first, run, move }) =>
      first <= counter && counter < first + run[3] ? { run, move, index: counter - first } : [],
    )
  }
}

/** A version whose marks hold the moves that led to the sources of `move`. */
interface PastVersion {
  readonly heads: A.Heads
  readonly move: Move
  /** The roots of that move's families are known without it. */
  readonly isRooted: boolean
}

/** A client of version 2 repeats a move without its roots. */
const spell = (move: Move): string => JSON.stringify({ ...move, roots: undefined })

export class Lineage {
  /** In the order in which they were learnt. */
  readonly moves: Move[] = []
  private byCopy = new RunIndex()
  private bySource = new RunIndex()
  private roots = { byCopy: new RunIndex(), byRoot: new RunIndex() }
  /** The moves that are accepted suggestions. They lead from the first member of a family to another family. */
  private readonly accepted = { byCopy: new RunIndex(), bySource: new RunIndex() }
  private readonly values = new Set<unknown>()
  private readonly spelled = new Map<string, Move>()
  private readonly eras = new WeakSet<Era>()
  private readonly unread = new Set<PastVersion>()

  get isEmpty(): boolean {
    return !this.spelled.size
  }

  knows(value: unknown): boolean {
    return this.values.has(value)
  }

  /** Take in the value of a mark. */
  learn(value: unknown): void {
    if (this.knows(value)) return
    this.values.add(value)
    const { moves, more, rooted } = readOriginRecord(value)
    for (const move of moves.toReversed()) {
      const known = this.spelled.get(spell(move))
      if (known && !known.roots) this.indexRoots(Object.assign(known, { roots: move.roots }))
      if (known) continue
      this.spelled.set(spell(move), move)
      if (!move.accepted) this.moves.push(move)
      this.index(move)
      // A client of version 2 that repeats a move of version 3 also drops where the rest is.
      const isOldest = move === moves.at(-1)
      const rest = more.length || moves.length === 1 ? more : [move.heads]
      for (const heads of isOldest && !move.accepted && (more.length || !moves[0].roots)
        ? rest
        : [])
        this.unread.add({ heads: [...heads], move, isRooted: !!rooted })
    }
  }

  private indexRoots(move: Move): void {
    for (const run of move.roots ?? []) {
      this.roots.byCopy.add(move.actors[0], run[0], run, move)
      this.roots.byRoot.add(move.actors[run[1]], run[2], run, move)
    }
  }

  private index(move: Move): void {
    const { byCopy, bySource } = move.accepted
      ? this.accepted
      : { byCopy: this.byCopy, bySource: this.bySource }
    for (const run of move.runs) {
      byCopy.add(move.actors[0], run[0], run, move)
      bySource.add(move.actors[run[1]], run[2], run, move)
    }
    this.indexRoots(move)
  }

  /** Run the body of a change. If it throws, its ids will go to other units, so forget its moves. */
  tentatively(write: () => unknown): void {
    const { length } = this.moves
    try {
      write()
    } catch (error) {
      for (const move of this.moves.splice(length)) this.spelled.delete(spell(move))
      this.values.clear()
      ;[this.byCopy, this.bySource] = [new RunIndex(), new RunIndex()]
      this.roots = { byCopy: new RunIndex(), byRoot: new RunIndex() }
      for (const move of this.moves) this.index(move)
      throw error
    }
  }

  /** Take in the values of a field's marks, unless that has been done in its era. */
  read(era: Era, origins: () => readonly unknown[]): void {
    if (this.eras.has(era)) return
    this.eras.add(era)
    for (const value of origins()) this.learn(value)
  }

  /**
   * Learn all moves since the counter `after` that lead to living copies, or with `onlyRoots` enough to know
   * their roots. Each earlier move is in the marks of a past version, which takes a walk over the text.
   */
  readPast(field: Field, after: number, onlyRoots = false): void {
    for (const version of this.unread) {
      const { heads, move, isRooted } = version
      const isNeeded = move.at > after && !(onlyRoots && isRooted)
      if (!isNeeded || !hasVersion(field.doc, heads)) continue
      this.unread.delete(version)
      if (this.lacksMakersOf(version))
        for (const value of field.at(heads).origins()) this.learn(value)
    }
  }

  private lacksMakersOf({ move, isRooted }: PastVersion): boolean {
    const copies = idsOf(move, "copy")
    const isCopy = (index: number): boolean => this.roots.byCopy.find(copies[index]).length > 0
    return !isRooted || idsOf(move, "source").some((id, i) => isCopy(i) && !this.sourceOf(id))
  }

  /** The unit that this one is a copy of. */
  sourceOf(id: string): Relative | undefined {
    const [found] = this.byCopy.find(id)
    return (
      found && {
        id: `${found.run[2] + found.index}@${found.move.actors[found.run[1]]}`,
        move: found.move,
      }
    )
  }

  copiesOf(id: string): Relative[] {
    const copies = this.bySource
      .find(id)
      .map(({ run, move, index }) => ({ id: `${run[0] + index}@${move.actors[0]}`, move }))
    // Neighbouring moves overlap by a unit, and a malformed one may claim a copy that is another's.
    return copies.filter(
      (copy, index) =>
        this.sourceOf(copy.id)?.id === id &&
        copies.findIndex((other) => other.id === copy.id) === index,
    )
  }

  /** The moves that led to a unit, the latest first, each with its source. */
  ancestry(id: string): Relative[] {
    const found: Relative[] = []
    for (let source = this.sourceOf(id); source; source = this.sourceOf(source.id))
      found.push(source)
    return found
  }

  /** The first member of a unit's family. */
  rootOf(id: string): string {
    for (;;) {
      const [found] = this.roots.byCopy.find(id)
      const older = found
        ? `${found.run[2] + found.index}@${found.move.actors[found.run[1]]}`
        : this.sourceOf(id)?.id
      if (!older) return id
      id = older
    }
  }

  /** The members of a unit's family that have not been copied, and so may be alive, or else all. The winner is first. */
  heirsOf(id: string, withForebears = false): string[] {
    const heirs: { id: string; at: number }[] = []
    const members = new Map([[this.rootOf(id), 0]])
    for (const [id, at] of members) {
      const copies = this.copiesOf(id)
      if (withForebears || !copies.length) heirs.push({ id, at })
      for (const copy of copies) members.set(copy.id, copy.move.at)
      for (const { run, move, index } of this.roots.byRoot.find(id))
        members.set(`${run[0] + index}@${move.actors[0]}`, move.at)
    }
    const byActor = (a: string, b: string): number =>
      +(actorIn(b) > actorIn(a)) - +(actorIn(b) < actorIn(a))
    return heirs
      .sort((a, b) => b.at - a.at || byActor(a.id, b.id) || counterOf(b.id) - counterOf(a.id))
      .map((heir) => heir.id)
  }

  /** The heirs of a unit, and then those of the text that accepted suggestions have put in their place. */
  successorsOf(id: string): string[] {
    const roots = new Set([this.rootOf(id)])
    for (const root of roots)
      for (const { run, move, index } of this.accepted.bySource.find(root))
        roots.add(this.rootOf(`${run[0] + index}@${move.actors[0]}`))
    return [...roots].flatMap((root) => this.heirsOf(root))
  }

  /** The moves that made a unit, of which one may be an accepted suggestion. */
  makersOf(id: string): Move[] {
    return [...this.accepted.byCopy.find(id), ...this.byCopy.find(id).slice(0, 1)].map(
      ({ move }) => move,
    )
  }

  /** The value for the mark on a new move's copy. Its size does not depend on how often the text has moved. */
  recordFor(move: Move): string {
    const [actors, roots] = [[...move.actors], [] as [number, number, number, number][]]
    const copies = idsOf(move, "copy").map(counterOf)
    const accepted = new Set<Move>()
    idsOf(move, "source").forEach((source, index) => {
      const root = this.rootOf(source)
      // The marks of accepted suggestions are deleted with the text that they are on.
      for (const id of this.hasAccepted ? [source, root, ...this.ancestorsOf(source)] : [])
        for (const found of this.accepted.byCopy.find(id)) accepted.add(found.move)
      if (root === source) return
      if (!actors.includes(actorIn(root))) actors.push(actorIn(root))
      const [copy, actor, last] = [copies[index], actors.indexOf(actorIn(root)), roots.at(-1)]
      if (
        last?.[1] === actor &&
        copy === last[0] + last[3] &&
        counterOf(root) === last[2] + last[3]
      )
        last[3]++
      else roots.push([copy, actor, counterOf(root), 1])
    })
    // Accepted suggestions lead from one family to the next, so a chain of them is repeated whole.
    for (const later of accepted)
      for (const id of idsOf(later, "source"))
        for (const found of this.accepted.byCopy.find(id)) accepted.add(found.move)
    return writeOriginRecord({
      moves: [{ ...move, actors, roots }, ...accepted],
      more: roots.length && move.heads.length ? [move.heads] : [],
      rooted: [...this.unread].every(({ isRooted }) => isRooted),
    })
  }

  private get hasAccepted(): boolean {
    return this.spelled.size > this.moves.length
  }

  private ancestorsOf(id: string): string[] {
    return this.ancestry(id).map((source) => source.id)
  }
}
