import type { Node } from "prosemirror-model"
import { forward, invert, sorted, type Match } from "../translate/base/matches.js"
import { matchingByWords } from "../translate/diff/find-moves.js"
import { survivorsOf } from "../translate/diff/matching.js"
import { correctMoves } from "../translate/tracking/accepted-moves.js"
import { build } from "../translate/tracking/build.js"
import type { Side } from "../translate/tracking/notes.js"
import { wholeOf } from "../translate/tracking/siblings.js"
import {
  copyUnit,
  cutUnits,
  readUnits,
  sizeOfUnit,
  type NotedUnit,
  type Signatures,
} from "../translate/tracking/units.js"
import { judgeUnits, unitsToJudge, type Verdict } from "../translate/tracking/verdict.js"

// Edited Markdown concerns three documents. This follows each unit through them.
//
//   shown    "a ", "big " deleted, "cat"     The field, with its notes
//   read     "a ", "cat"                     That with a verdict, as it was exported
//   edited   "a ", "dog"

/** A unit of the edited document, and what it was in the other two. A new one has neither. */
export interface Traced {
  readonly edited: NotedUnit
  readonly read?: NotedUnit
  /** One that the verdict added to make the document valid has none. */
  readonly shown?: NotedUnit
}

export interface Trace {
  readonly shown: readonly NotedUnit[]
  readonly edited: readonly Traced[]
  /** The shown units that the verdict leaves out. */
  readonly hidden: ReadonlySet<NotedUnit>
  /** Those that it shows in another place, as it does a correction to the old text of a move. */
  readonly displaced: ReadonlySet<NotedUnit>
}

/** The suggestions that do one thing to a unit. */
export const idsOn = ({ ins, del }: NotedUnit, side: Side): string[] =>
  side === "ins" ? ins : [...del.keys()]

/** Whether one node can be the other with new properties. */
const areAlike = (a: Node, b: Node): boolean =>
  a.isTextblock ? b.isTextblock : a.type === b.type && a.text === b.text && a.content.eq(b.content)

/** `cuts` gives the positions at which some shown units are wanted apart. */
export function trace(
  [doc, read, edited]: readonly Node[],
  verdict: Verdict,
  signatures: Signatures,
  cuts: (units: readonly NotedUnit[]) => number[],
): Trace {
  const all = (): boolean => true
  const units = unitsToJudge(wholeOf(doc), signatures, verdict, all).filter((u) => !u.isFiller)
  const copies = units.map((unit) => copyUnit(unit, { line: unit.line && { ...unit.line } }))
  const placed = verdict === "accepted" ? correctMoves(copies, all) : copies
  const { positions } = build(wholeOf(doc), judgeUnits(placed, verdict, all), signatures)
  const matchesOf = (posOf: (unit: NotedUnit) => number | undefined): Match[] =>
    sorted(
      [...positions].flatMap(([unit, to]) => {
        const from = posOf(unit) ?? -1
        return from < 0 ? [] : { from, to, size: sizeOfUnit(unit) }
      }),
    )
  const toRead = matchesOf(({ pos, movedFrom }) => movedFrom ?? pos)
  const elsewhere = matchesOf(({ movedFrom }) => movedFrom)
  const toEdited = survivorsOf(matchingByWords(read, edited))
  const [toShown, fromEdited] = [toRead, toEdited].map((matches) => sorted(invert(matches)))

  // All three are cut at the same places, so that what survives does so as whole units.
  const [reads, edits] = [read, edited].map(({ content }) => readUnits(content, 0, new Map()))
  const ends = (matches: Match[]): number[] =>
    matches.flatMap(({ from, size }) => [from, from + size])
  const starts = (some: readonly NotedUnit[]): number[] => some.map(({ pos }) => pos)
  const through = (matches: Match[], some: number[]): number[] =>
    some.map((pos) => forward(matches, pos))
  const own = [...cuts(units), ...starts(units), ...ends(toRead)]
  const shared = [
    ...through(toRead, own),
    ...through(fromEdited, starts(edits)),
    ...[...starts(reads), ...ends(toShown), ...ends(toEdited)],
  ]
  const shown = cutUnits(units, [...own, ...through(toShown, shared)])
  const [shownAt, readAt] = [shown, cutUnits(reads, shared)].map(
    (some) => new Map(some.map((unit) => [unit.pos, unit])),
  )
  return {
    shown,
    hidden: new Set(shown.filter(({ pos }) => forward(toRead, pos) < 0)),
    displaced: new Set(shown.filter(({ pos }) => forward(elsewhere, pos) >= 0)),
    edited: cutUnits(edits, [...ends(fromEdited), ...through(toEdited, shared)]).map((unit) => {
      const was = readAt.get(forward(fromEdited, unit.pos))
      return was && areAlike(was.node, unit.node)
        ? { edited: unit, read: was, shown: shownAt.get(forward(toShown, was.pos)) }
        : { edited: unit }
    }),
  }
}
