import type * as A from "@automerge/automerge/slim"
import { hash } from "../../../format/hash.js"
import { actorIn, counterOf } from "../../../format/moves.js"
import { isNoteName, ORIGIN } from "../../../format/names.js"
import { runLength, type Run } from "../../../format/runs.js"
import {
  allBut,
  compose,
  pushMatch,
  type Match,
  type Range,
} from "../../../translate/base/matches.js"
import type { Op } from "../../../translate/base/op.js"
import { PieceTable } from "../../../translate/base/piece-table.js"
import type { Mirror } from "../../../translate/mirror/mirror.js"
import { insertedBy, removedBy, type Excerpt } from "../../../translate/plan/moves/excerpts.js"
import { findCopies, type Copy } from "../../../translate/plan/moves/recognise.js"
import { losesNote, notesThat } from "./notes.js"
import { movesOf } from "../write/scribe.js"
import type { Units } from "../units.js"

// A suggested move stores its copy at once, and accepting deletes the old text. So that comments and
// carets follow, the accept records which units have taken the place of which. They do not become one
// family: both are alive while the suggestion is open, and again if the accept is undone.

/** The moves in an edit that accepts suggestions. */
export interface Acceptance {
  /** From the old text to the suggested copy, both by their offsets before the edit. */
  readonly moved: readonly Match[]
  /** What was typed in the old text, and is stored anew in the copy. */
  readonly carried: readonly Copy[]
}

const spell = (runs: readonly Run[]): string =>
  runs.map(({ value }) => (typeof value === "string" ? value : "\ufffc")).join("")

/** The ranges that an accept deletes, or keeps as inserted, and the names of their notes. */
function judged(mirror: Mirror, pieces: PieceTable, side: "ins" | "del"): [Match[], Set<string>] {
  const [ranges, names]: [Match[], Set<string>] = [[], new Set()]
  for (const { from, to, piece } of pieces.revisions()) {
    let at = from
    for (const run of !piece === (side === "del") ? mirror.runsBetween(from, to) : []) {
      const lost = notesThat(run, side).filter((name) => losesNote(piece, name))
      for (const name of lost) names.add(name)
      if (lost.length) pushMatch(ranges, at, at, runLength(run))
      at += runLength(run)
    }
  }
  return [ranges, names]
}

/** Where each inserted text stands inside what is removed. Mostly it has the same letter before it there. */
function carriedBy(mirror: Mirror, pieces: PieceTable): Copy[] {
  const removed = removedBy(mirror, pieces.revisions()).map(({ at, runs }) => ({
    at,
    text: spell(runs),
  }))
  return insertedBy(mirror, pieces).flatMap(({ at: to, place, runs }): Copy[] => {
    const [lead, own] = [spell(place ? mirror.runsBetween(place - 1, place) : []), spell(runs)]
    const wanted = removed.some(({ text }) => text.includes(lead + own)) ? lead + own : own
    const source = removed.find(({ text }) => text.includes(wanted))
    if (!source) return []
    const index = source.text.indexOf(wanted) + wanted.length - own.length
    source.text =
      source.text.slice(0, index) +
      "\uffff".repeat(own.length) +
      source.text.slice(index + own.length)
    return [{ from: source.at + index, to, size: own.length, start: false, end: false }]
  })
}

/** Undefined for operations that accept no move, as nearly all do. */
export function acceptanceIn(mirror: Mirror, ops: readonly Op[]): Acceptance | undefined {
  const takesNoteOff = (op: Op): boolean =>
    op.kind === "mark" && op.value === null && isNoteName(op.name)
  if (!ops.some(takesNoteOff) || !ops.some(({ kind }) => kind === "delete")) return
  const pieces = new PieceTable(mirror.lines.length, ops)
  const [[old, deleters], [fresh, inserters]] = (["del", "ins"] as const).map((side) =>
    judged(mirror, pieces, side),
  )
  const carried = [...deleters].some((name) => inserters.has(name)) ? carriedBy(mirror, pieces) : []
  const strangers = carried
    .map(({ from, size }): Range => ({ from, to: from + size }))
    .sort((a, b) => a.from - b.from)
  const excerpts = (ranges: readonly Match[]): Excerpt[] =>
    removedBy(
      mirror,
      ranges.map(({ from, size }) => ({ from, to: from + size, piece: null })),
    )
  const moved = findCopies(mirror.codec, excerpts(compose(old, allBut(strangers))), excerpts(fresh))
  return moved.length ? { moved, carried } : undefined
}

/** The marks that record an accept's moves. Write them before its operations, on top of `heads`. */
export function recordsOf({ moved }: Acceptance, units: Units, heads: A.Heads): Op[] {
  const { lineage } = units
  const counterAt = (offset: number): number => counterOf(units.idAt(offset))
  const marks: Op[] = []
  for (const { from, to, size } of moved)
    for (let first = 0, end = 1; first < size; end++) {
      // A move has one actor's copies, in the order in which they were written.
      const actor = actorIn(units.idAt(to + first))
      const goesOn =
        end < size &&
        actorIn(units.idAt(to + end)) === actor &&
        counterAt(to + end) >= counterAt(to + end - 1)
      if (goesOn) continue
      const sources = Array.from({ length: end - first }, (_, i) =>
        lineage.rootOf(units.idAt(from + first + i)),
      )
      const copy = { to: to + first, sources, start: false, end: false }
      for (const made of movesOf(
        copy,
        heads,
        { actor, startOp: counterAt(to + first) },
        counterAt,
      )) {
        const value = lineage.recordFor({ ...made.move, accepted: true })
        lineage.learn(value)
        marks.push({
          kind: "mark",
          at: made.from,
          size: made.to - made.from,
          name: ORIGIN + hash(value),
          value,
        })
      }
      first = end
    }
  return marks
}
