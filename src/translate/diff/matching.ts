import type { Node } from "prosemirror-model"
import type { Arriving } from "../../schema/mark-codec.js"
import { allBut, compose, pushMatch, shifted, sorted, within, type Match } from "../base/matches.js"
import { tokensBetween } from "../base/point.js"
import type { Token } from "../base/tokens.js"
import { alignEdit, type Alignment } from "./align-edit.js"

/** How one document became another, in positions. A last match has infinite size. */
export interface Matching {
  /** The tokens that survive in their order, perhaps with other marks or attributes. */
  readonly kept: readonly Match[]
  /** The tokens that survive in another place, by their old positions. `findMoves` finds more. */
  readonly moved: readonly Match[]
  /** Whoever made the edit has told its moves, so there are no more to find. */
  readonly isTold?: boolean
  /** Those of the kept tokens that are known to be untouched. */
  readonly clean: readonly Match[]
  /** The tokens that are not `clean` were stored only just now, by the same edit. */
  readonly isNew?: boolean
  /** Whether the new text was typed, or came by a paste or an undo. Typed, if left out. */
  readonly arriving?: Arriving
  /** Text that has lost its placeholder mark, as by clearing formatting, keeps its suggestions. */
  readonly keepsNotes?: boolean
}

export const ALL_KEPT: Matching = { kept: allBut([]), moved: [], clean: allBut([]) }

export const ALL_NEW: Matching = { kept: [], moved: [], clean: [] }

/** Where each surviving token is after the edit, whether it was kept or moved. */
export const survivorsOf = ({ kept, moved }: Pick<Matching, "kept" | "moved">): Match[] =>
  sorted([...kept, ...moved])

export function composeMatchings(first: Matching, second: Matching): Matching {
  if (first === ALL_KEPT) return second
  const movedOn = first.moved.length ? compose(first.moved, survivorsOf(second)) : []
  return {
    kept: compose(first.kept, second.kept),
    moved: sorted([...compose(first.kept, second.moved), ...movedOn]),
    isTold: first.isTold && second.isTold,
    clean: compose(first.clean, second.clean),
  }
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

/** The matches outside those ranges. */
export const outside = ({ from, endA, endB }: Differing): Match[] => [
  ...within([{ from: 0, to: from }]),
  { from: endA, to: endB, size: Infinity },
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

/**
 * What survives in the ranges at which two documents differ, found by comparing them. It serves new
 * content for a whole document, and a step that swaps whole blocks.
 * Whole blocks are paired first, and then words. With `byLetter`, a changed word keeps the letters at its ends.
 */
export function compare(a: Node, b: Node, range: Differing, byLetter: boolean): Alignment {
  const { from, endA, endB } = range
  const found = alignEdit(...tokensIn(a, b, range), byLetter)
  const kept: Match[] = []
  pushMatch(kept, 0, 0, from)
  for (const match of found.kept) pushMatch(kept, match.from + from, match.to + from, match.size)
  pushMatch(kept, endA, endB, Infinity)
  return { ...found, kept, moved: shifted(found.moved, from, from) }
}

/** The matching of two documents, found by comparing them. */
export function matchingBetween(a: Node, b: Node, byLetter = true): Matching {
  const range = differingBlocks(a, b)
  if (!range) return ALL_KEPT
  const { kept, moved } = compare(a, b, range, byLetter)
  return { kept, moved, clean: outside(range) }
}
