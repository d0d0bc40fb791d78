import * as A from "@automerge/automerge/slim"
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

// What is known of a field's moves: which units are copies of which. A unit, its copies and theirs
// form a family, which is one character to the people who write. Normally one member is alive, the
// latest copy. Two are where two peers moved the same text at once, and then the later move wins.
//
//   7@aa ─ 40@bb ─ 52@aa      bb moved it, and aa moved it again.
//        └ 41@cc              cc had moved it too. 52@aa wins.
//
// Moves are learnt from the marks on living copies, and kept when those are gone. They are indexed by runs of
// ids, so this takes room for each run and not for each character.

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
      if (!this.buckets.get(`${at} ${actor}`)?.push(entry))
        this.buckets.set(`${at} ${actor}`, [entry])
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

/** How long a mark's value may grow by repeating earlier moves. */
const ROOM_FOR_EARLIER = 2000

export class Lineage {
  /** In the order in which they were learnt. */
  readonly moves: Move[] = []
  private byCopy = new RunIndex()
  private bySource = new RunIndex()
  /** The moves that are accepted suggestions. They lead from the first member of a family to another family. */
  private readonly accepted = { byCopy: new RunIndex(), bySource: new RunIndex() }
  private readonly values = new Set<unknown>()
  private readonly spelled = new Set<string>()
  private readonly eras = new WeakSet<Era>()
  /** Versions whose marks hold earlier moves, by their heads, and whether they have been read. */
  private readonly more = new Map<string, { heads: A.Heads; index: number; isRead: boolean }>()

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
    const { moves, more } = readOriginRecord(value)
    // Where the oldest of these moves is known, so are those before it.
    const isKnown = this.spelled.has(JSON.stringify(moves.at(-1)))
    for (const heads of isKnown ? [] : more)
      if (!this.more.has(heads.join()))
        this.more.set(heads.join(), { heads: [...heads], index: this.moves.length, isRead: false })
    for (const move of [...moves].reverse()) {
      const spelled = JSON.stringify(move)
      if (this.spelled.has(spelled)) continue
      this.spelled.add(spelled)
      if (!move.accepted) this.moves.push(move)
      this.index(move)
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
  }

  /** Run the body of a change. If it throws, its ids will go to other units, so forget its moves. */
  tentatively(write: () => unknown): void {
    const { length } = this.moves
    try {
      write()
    } catch (error) {
      for (const move of this.moves.splice(length)) this.spelled.delete(JSON.stringify(move))
      this.values.clear()
      ;[this.byCopy, this.bySource] = [new RunIndex(), new RunIndex()]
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
   * Read the past versions that hold the rest of long chains of moves, from the move at an index on.
   * Each takes a walk over the text.
   */
  readPast(field: Field, from = 0): void {
    for (const version of this.more.values()) {
      if (version.isRead || version.index < from || !A.hasHeads(field.doc, version.heads)) continue
      version.isRead = true
      for (const value of field.at(version.heads).origins()) this.learn(value)
    }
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
    return this.ancestry(id).at(-1)?.id ?? id
  }

  /** The members of a unit's family that have not been copied, and so may be alive. The winner is first. */
  heirsOf(id: string): string[] {
    const heirs: { id: string; at: number }[] = []
    const members = [{ id: this.rootOf(id), at: 0 }]
    for (const member of members) {
      const copies = this.copiesOf(member.id)
      if (!copies.length) heirs.push(member)
      for (const { id, move } of copies) members.push({ id, at: move.at })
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

  /** The value for the mark on a new move's copy. It repeats the moves that led to its sources. */
  recordFor(move: Move): string {
    const moves = new Set([move])
    const more = new Map<string, readonly string[]>()
    let room = ROOM_FOR_EARLIER
    for (const later of moves)
      for (const earlier of idsOf(later, "source").flatMap((id) => this.makersOf(id))) {
        if (moves.has(earlier)) continue
        if (room > 0) room -= JSON.stringify(earlier).length
        if (room > 0) moves.add(earlier)
        else more.set(later.heads.join(), later.heads)
      }
    return writeOriginRecord({ moves: [...moves], more: [...more.values()] })
  }
}
