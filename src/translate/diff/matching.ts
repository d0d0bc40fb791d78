import type { Node } from "prosemirror-model"
import type { Arriving } from "../../schema/mark-codec.js"
import { allBut, compose, pushMatch, type Match } from "../base/matches.js"
import { tokensBetween } from "../base/point.js"
import type { Token } from "../base/tokens.js"
import { alignEdit } from "./align-edit.js"
import { withStandingText } from "./standing-text.js"

/** How one document became another, in positions. A last match has infinite size. */
export interface Matching {
  /** The tokens that survive, perhaps with other marks or attributes. */
  readonly kept: readonly Match[]
  /** Those of them that are known to be untouched. */
  readonly clean: readonly Match[]
  /** The tokens that are not `clean` were stored only just now, by the same edit. */
  readonly isNew?: boolean
  /** Whether the new text was typed, or came by a paste or an undo. Typed, if left out. */
  readonly arriving?: Arriving
  /** Text that has lost its placeholder mark, as by clearing formatting, keeps its suggestions. */
  readonly keepsNotes?: boolean
}

export const ALL_KEPT: Matching = { kept: allBut([]), clean: allBut([]) }

export const ALL_NEW: Matching = { kept: [], clean: [] }

export function composeMatchings(first: Matching, second: Matching): Matching {
  if (first === ALL_KEPT) return second
  return { kept: compose(first.kept, second.kept), clean: compose(first.clean, second.clean) }
}

/** A range of each of two documents, outside which their contents are equal. */
export interface Differing {
  readonly from: number
  readonly endA: number
  readonly endB: number
}

/** The tokens of both documents in their ranges. */
export const tokensIn = (a: Node, b: Node, { from, endA, endB }: Differing): [Token[], Token[]] => [
  tokensBetween(a, from, endA),
  tokensBetween(b, from, endB),
]

/** The narrowest such ranges. Null if the contents are equal. */
export function differingRange(a: Node, b: Node): Differing | null {
  const from = a.content.findDiffStart(b.content)
  if (from === null) return null
  const end = a.content.findDiffEnd(b.content)!
  const overlap = Math.max(from - Math.min(end.a, end.b), 0)
  return { from, endA: end.a + overlap, endB: end.b + overlap }
}

/** The same in whole top-level blocks, or an edit could seem to begin in one that it only borders on. */
export function differingBlocks(a: Node, b: Node): Differing | null {
  const range = differingRange(a, b)
  if (!range) return null
  const around = (doc: Node, pos: number, side: "before" | "after"): number => {
    const $pos = doc.resolve(pos)
    return $pos.depth ? $pos[side](1) : pos
  }
  const tail = Math.min(
    a.content.size - around(a, range.endA, "after"),
    b.content.size - around(b, range.endB, "after"),
  )
  const [endA, endB] = [a.content.size - tail, b.content.size - tail]
  return { from: around(a, range.from, "before"), endA, endB }
}

/** The matching of two documents, found by comparing them. */
export function matchingBetween(a: Node, b: Node): Matching {
  const range = differingBlocks(a, b)
  if (!range) return ALL_KEPT
  const { from, endA, endB } = range
  const kept: Match[] = []
  const clean: Match[] = []
  for (const list of [kept, clean]) pushMatch(list, 0, 0, from)
  for (const match of alignEdit(...tokensIn(a, b, range), true))
    pushMatch(kept, match.from + from, match.to + from, match.size)
  pushMatch(kept, endA, endB, Infinity)
  clean.push({ from: endA, to: endB, size: Infinity })
  return { kept: withStandingText({ before: a, after: b, kept, from, to: endA }), clean }
}
