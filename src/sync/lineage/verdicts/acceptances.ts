import type * as A from "@automerge/automerge/slim"
import { hash } from "../../../format/hash.js"
import { actorIn, counterOf } from "../../../format/moves.js"
import { ORIGIN } from "../../../format/names.js"
import { runLength } from "../../../format/runs.js"
import {
  allBut,
  compose,
  pushMatch,
  within,
  type Match,
  type Range,
} from "../../../translate/base/matches.js"
import { mayAcceptMove, type Op } from "../../../translate/base/op.js"
import { PieceTable } from "../../../translate/base/piece-table.js"
import type { Mirror } from "../../../translate/mirror/mirror.js"
import { removedBy, type Excerpt } from "../../../translate/plan/moves/excerpts.js"
import { findCopies, type Copy } from "../../../translate/plan/moves/recognise.js"
import type { PlannedPart } from "../../../translate/plan/plan-part.js"
import { losesNote, notesThat } from "./notes.js"
import { movesOf } from "../write/scribe.js"
import type { Units } from "../units.js"

// A suggested move stores its copy at once, and accepting deletes the old text. So that comments,
// carets and peers' concurrent edits follow, the accept records which units have taken the place of which. They do not become one
// family: both are alive while the suggestion is open, and again if the accept is undone.

/** The ranges that an accept deletes, or keeps as inserted. */
function judged(mirror: Mirror, pieces: PieceTable, side: "ins" | "del"): Match[] {
  const ranges: Match[] = []
  for (const { from, to, piece } of pieces.revisions()) {
    let at = from
    for (const run of !piece === (side === "del") ? mirror.runsBetween(from, to) : []) {
      if (notesThat(run, side).some((name) => losesNote(piece, name)))
        pushMatch(ranges, at, at, runLength(run))
      at += runLength(run)
    }
  }
  return ranges
}

const sourcesOf = (copies: readonly Copy[]): Range[] =>
  copies.map(({ from, size }) => ({ from, to: from + size })).sort((a, b) => a.from - b.from)

/** The moves that an edit accepts, from the old text to the suggested copy, by their offsets before it. */
export function acceptedBy({ mirror, ops, copies }: PlannedPart): readonly Copy[] {
  if (!mayAcceptMove(ops)) return []
  const pieces = new PieceTable(mirror.lines.length, ops)
  const [old, fresh] = (["del", "ins"] as const).map((side) => judged(mirror, pieces, side))
  // What peers typed in the old text is stored anew in the copy, as any moved text is.
  const strangers = sourcesOf(copies)
  const excerpts = (ranges: readonly Match[]): Excerpt[] =>
    removedBy(
      mirror,
      ranges.map(({ from, size }) => ({ from, to: from + size, piece: null })),
    )
  return findCopies(mirror.codec, excerpts(compose(old, allBut(strangers))), excerpts(fresh))
}

/**
 * The marks that take the notes of deletions off the text that an edit deletes. Write them before its operations.
 * What a peer types there meanwhile falls inside the note's range, and would be left looking struck. Text that
 * the edit only moves keeps its notes.
 */
export function closingsOf({ mirror, ops, copies, isShortCut }: PlannedPart): Op[] {
  if (isShortCut || !ops.some((op) => op.kind === "delete" && op.size > 1)) return []
  const removed = new PieceTable(mirror.lines.length, ops).revisions().filter(({ piece }) => !piece)
  return compose(within(removed), allBut(sourcesOf(copies))).flatMap(({ from: at, size }) => {
    const text = mirror.runsBetween(at, at + size).filter((run) => typeof run.value === "string")
    const names = new Set(text.flatMap((run) => notesThat(run, "del")))
    return [...names].map((name): Op => ({ kind: "mark", at, size, name, value: null }))
  })
}

/** The marks that record an accept's moves. Write them before its operations, on top of `heads`. */
export function recordsOf(moved: readonly Copy[], units: Units, heads: A.Heads): Op[] {
  const { lineage } = units
  const counterAt = (offset: number): number => counterOf(units.idAt(offset))
  const sourceAt = (offset: number): string => lineage.rootOf(units.idAt(offset))
  // A record is read only if its sources are older than their copies. A cell's paragraph may not be: it
  // is first stored to hold the suggestion's note, which is after the copy if the cell moves up.
  const older: Match[] = []
  for (const { from, to, size } of moved)
    for (let i = 0; i < size; i++)
      if (counterOf(sourceAt(from + i)) < counterAt(to + i)) pushMatch(older, from + i, to + i, 1)
  /** Whether the text at an offset starts a block that has moved, but whose marker is left out for that reason. */
  const lostMarker = (at: number): boolean =>
    moved.some(({ from, size }) => from < at && at < from + size) &&
    units.isBlock(units.at(at - 1)) &&
    !units.isBlock(units.at(at))
  const marks: Op[] = []
  for (const { from, to, size } of older)
    for (let first = 0, end = 1; first < size; end++) {
      // A move has one actor's copies, in the order in which they were written.
      const actor = actorIn(units.idAt(to + first))
      const goesOn =
        end < size &&
        actorIn(units.idAt(to + end)) === actor &&
        counterAt(to + end) >= counterAt(to + end - 1)
      if (goesOn) continue
      const sources = Array.from({ length: end - first }, (_, i) => sourceAt(from + first + i))
      const copy = {
        to: to + first,
        sources,
        start:
          moved.some((each) => each.start && each.to === to + first) ||
          (!first && lostMarker(from)),
        end: moved.some((each) => each.end && each.to + each.size === to + end),
      }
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
