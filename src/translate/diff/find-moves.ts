import type { Node } from "prosemirror-model"
import {
  forward,
  gapPairs,
  invert,
  searchMatches,
  sorted,
  type Match,
  type Range,
} from "../base/matches.js"
import { tokensBetween } from "../base/point.js"
import { spellLeaf, type Token } from "../base/tokens.js"
import { matchingBetween, type Matching } from "./matching.js"
import { Pairs, pairPhrases, type Phrase } from "./pair-phrases.js"
import { equalPairs } from "./similar.js"

// Completes a matching's moves from what it has left over: the tokens that are gone from one document,
// and those that are new in the other. Text is paired first. Each pair then takes in the like tokens beside
// it, so a block that was dragged is one match, from its opening to its closing.

/** The tokens of one document that a matching does not account for. */
class Leftovers {
  readonly phrases: Phrase[] = []
  /** All but text, by position. */
  readonly nodes = new Map<number, Token>()

  constructor(
    private readonly doc: Node,
    /** The matching's moves, from this document. */
    private readonly moved: readonly Match[],
  ) {}

  add({ from, to }: Range, place: number): void {
    const source = { place }
    const open = (): number => this.phrases.push({ text: "", indexes: [], source })
    let pos = from
    open()
    for (const token of tokensBetween(this.doc, from, Math.min(to, this.doc.content.size))) {
      if (token?.isBlock) open()
      const phrase = this.phrases.at(-1)!
      for (let i = 0; i < (token?.text?.length ?? 1); i++, pos++) {
        if (forward(this.moved, pos) >= 0) continue
        if (token?.text) {
          phrase.text += token.text[i]
          phrase.indexes.push(pos)
        } else this.nodes.set(pos, token)
      }
    }
  }
}

/** Whether one token can be the other, with other marks or attributes. */
function areAlike(a: Token | undefined, b: Token | undefined): boolean {
  if (!a || !b) return a === null && b === null
  return a.type === b.type || (a.isTextblock && b.isTextblock)
}

/** What a matching leaves over of the documents before and after an edit. `cuts` are as for `findMoves`. */
function leftoversOf(
  before: Node,
  after: Node,
  { kept, moved }: Pick<Matching, "kept" | "moved">,
  cuts: readonly number[] = [],
): Leftovers[] {
  const [old, fresh] = [new Leftovers(before, moved), new Leftovers(after, sorted(invert(moved)))]
  for (const [{ from, to }, inserted] of gapPairs(kept)) {
    const edges = [from, ...cuts.filter((pos) => from < pos && pos < to), to]
    edges.slice(1).forEach((end, index) => old.add({ from: edges[index], to: end }, from))
    fresh.add(inserted, from)
  }
  return [old, fresh]
}

/** Let each pair take in the like openings, closings and leaves beside it. */
function takeNeighbours(pairs: Pairs, [old, fresh]: readonly Leftovers[]): void {
  const { matches } = pairs
  const take = (from: number, to: number, side: -1 | 1): void => {
    const isNext = (): boolean =>
      pairs.areFree(from, to) && areAlike(old.nodes.get(from), fresh.nodes.get(to))
    for (; isNext(); from += side, to += side) pairs.add(from, to)
  }
  for (const { from, to } of matches) take(from - 1, to - 1, -1)
  for (const { from, to, size } of matches) take(from + size, to + size, 1)
}

/** Text and nodes that are known to have `moved` in an edit, with the edges of the blocks that went along. */
export function withEdges(
  before: Node,
  after: Node,
  kept: readonly Match[],
  moved: readonly Match[],
): Match[] {
  if (!moved.length) return []
  const sides = leftoversOf(before, after, { kept, moved: [] })
  const pairs = new Pairs()
  for (const { from, to, size } of moved)
    for (let i = 0; i < size; i++) {
      const [a, b] = [sides[0].nodes.get(from + i), sides[1].nodes.get(to + i)]
      if (a === b || areAlike(a, b)) pairs.add(from + i, to + i)
    }
  takeNeighbours(pairs, sides)
  return pairs.matches
}

/**
 * All the moves of an edit from `before` to `after`. `cuts` are rising positions of `before` at which one
 * removal ends and another begins, as where dragged text is dropped over the text next to it.
 */
export function findMoves(
  before: Node,
  after: Node,
  { kept, moved, isTold }: Pick<Matching, "kept" | "moved" | "isTold">,
  cuts?: readonly number[],
): readonly Match[] {
  if (isTold) return moved
  const gaps = gapPairs(kept)
  if (![0, 1].every((side) => gaps.some((gap) => gap[side].from < gap[side].to))) return moved
  const sides = leftoversOf(before, after, { kept, moved }, cuts)
  const pairs = new Pairs()
  pairPhrases(sides[0].phrases, sides[1].phrases, pairs)
  takeNeighbours(pairs, sides)
  // An image or a rule has no text to be known by, so it has to be equal.
  const [gone, added] = sides.map(({ nodes }, side) =>
    [...nodes].filter(
      ([pos, node]) => node?.isLeaf && !pairs[side ? "backward" : "forward"].has(pos),
    ),
  )
  const spell = (leaves: typeof gone): string[] => leaves.map(([, node]) => spellLeaf(node!))
  for (const [i, j] of equalPairs(spell(gone), spell(added))) pairs.add(gone[i][0], added[j][0])
  takeNeighbours(pairs, sides)
  return sorted([...moved, ...pairs.matches])
}

/** The blocks that an edit has taken out and put back where they were, and that have no text to be known by. */
function textlessInPlace(before: Node, after: Node, kept: readonly Match[]): Match[] {
  return gapPairs(kept).flatMap(([{ from, to }, fresh]) => {
    const isSame =
      to <= before.content.size &&
      !before.textBetween(from, to) &&
      before.slice(from, to).eq(after.slice(fresh.from, fresh.to))
    return isSame ? { from, to: fresh.from, size: to - from } : []
  })
}

/**
 * A matching with all its moves, as `findMoves` has them. If one stretch lands between the same kept tokens that
 * it left, at the same depth, it counts as kept: a block that is dropped where it was, or a word that is dropped over
 * its neighbour. If nothing has moved, so does an empty block that is dropped where it was.
 */
export function withMoves(
  before: Node,
  after: Node,
  matching: Matching,
  cuts?: readonly number[],
): Matching {
  const { kept } = matching
  const moved = findMoves(before, after, matching, cuts)
  const [only] = moved
  const stays =
    !only ||
    (moved.length === 1 &&
      searchMatches(kept, only.from, "from") === searchMatches(kept, only.to, "to") &&
      before.resolve(only.from).depth === after.resolve(only.to).depth)
  if (!stays) return { ...matching, moved }
  const staying = only ? moved : textlessInPlace(before, after, kept)
  return { ...matching, kept: sorted([...kept, ...staying]), moved: [] }
}

/** The matching of two documents in whole words, with all its moves. */
export function matchingByWords(before: Node, after: Node): Matching {
  const found = matchingBetween(before, after, false)
  return { ...found, moved: findMoves(before, after, found) }
}
