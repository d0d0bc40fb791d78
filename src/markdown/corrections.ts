import { diffArrays } from "diff/lib/diff/array.js"
import type { Node } from "prosemirror-model"
import {
  forward,
  invert,
  searchMatches,
  sorted,
  type Match,
  type Range,
} from "../translate/base/matches.js"
import { matchingByWords } from "../translate/diff/find-moves.js"
import { survivorsOf } from "../translate/diff/matching.js"
import { stepsToRead } from "../translate/tracking/verdict.js"

// A range holds on to its first and last letter, so it shrinks when the word at either end is replaced,
// and is empty if that was its only word. This finds the words that the range should go on to.
//
//   Before   a {seperate} room     Replaced   a {separate} room     Suggested   a {seperate→separate} room
//
// The third range has one word whichever the verdict is. Where other words have come too, it goes on to the
// one that is most like the old word.
//
//   Before   is {teh} work         After      is really {the} work

interface Word extends Range {
  readonly text: string
}

/** The words of the blocks that a range touches. */
function wordsAround(doc: Node, from: number, to: number): Word[] {
  const words: Word[] = []
  const read = (block: Node, start: number): void => {
    const all = block.children.map((node) => node.text ?? " ".repeat(node.nodeSize)).join("")
    for (const { 0: text, index } of all.matchAll(/[\p{L}\p{M}\p{N}]+/gu))
      words.push({ text, from: start + index, to: start + index + text.length })
  }
  if (doc.inlineContent) read(doc, 0)
  else
    doc.nodesBetween(from, to, (node, pos) => {
      if (node.isTextblock) read(node, pos + 1)
      return !node.isTextblock
    })
  return words
}

/** From 0 to 1: how many letters two words share, in their order and in any. */
function likeness(a: string, b: string): number {
  const share = (x: string[], y: string[]): number =>
    (diffArrays(x, y, { maxEditLength: 20 }) ?? []).reduce(
      (sum, { added, removed, count }) => sum + (added || removed ? 0 : count),
      0,
    )
  const [x, y] = [a, b].map((word) => [...word.toLowerCase()])
  return (share(x, y) + share(x.toSorted(), y.toSorted())) / (x.length + y.length)
}

const LEAST_LIKENESS = 0.6

/** Among more new words than this, one that is like the old word may be so by chance. */
const MAX_NEW_WORDS = 200

/** The new word that is most like the deleted one with an end at `pos`, between the words that survive around it. */
function mostAlike(
  docs: Node[],
  all: readonly Match[],
  pos: number,
  side: -1 | 1,
): Word | undefined {
  const [before, after] = docs
  const old = wordsAround(before, pos, pos).find((word) => word[side > 0 ? "from" : "to"] === pos)
  if (!old || forward(all, side > 0 ? pos : pos - 1) >= 0) return
  const hasWord = ({ from, size }: Match): boolean =>
    /[\p{L}\p{N}]/u.test(before.textBetween(from, Math.min(from + size, before.content.size)))
  const index = searchMatches(all, old.from, "from")
  const [left, right] = [all.slice(0, index).findLast(hasWord), all.slice(index).find(hasWord)]
  const [from, to] = [left ? left.to + left.size : 0, right?.to ?? after.content.size]
  // If one of those has moved, the word has gone along with either.
  const near =
    from <= to
      ? wordsAround(after, from, to).filter((word) => from <= word.from && word.to <= to)
      : [from, to].flatMap((at) => wordsAround(after, at, at))
  const sources = sorted(invert(all))
  const fresh = near.filter((word) =>
    [word.from, word.to - 1].some((at) => forward(sources, at) < 0),
  )
  const scores = fresh.length > MAX_NEW_WORDS ? [] : fresh.map((w) => likeness(old.text, w.text))
  return fresh[scores.indexOf(Math.max(LEAST_LIKENESS, ...scores))]
}

/** The words at `pos` that an edit has replaced inside their block, and those that it put there. */
function replacedAt(docs: Node[], all: readonly Match[], pos: number): [Range, Range] | undefined {
  const index = searchMatches(all, pos, "from")
  const [left, right] = [all[index - 1] ?? { from: 0, to: 0, size: 0 }, all[index]]
  const old = { from: left.from + left.size, to: right.from }
  const fresh = { from: left.to + left.size, to: right.to }
  const isText = ({ from, to }: Range, side: number): boolean =>
    from < to &&
    to <= docs[side].content.size &&
    docs[side].resolve(from).parent.inlineContent &&
    to <= docs[side].resolve(from).end()
  const hasArrivals = all.some(({ to }) => fresh.from <= to && to < fresh.to)
  if (pos < right.from && [old, fresh].every(isText) && !hasArrivals) return [old, fresh]
}

/** Where a place inside `old` is in `fresh`: among the letters that they share at an end, or else at an edge. */
function placeIn(old: string, fresh: string, at: number, side: -1 | 1): number {
  const [head, tail] = [old.slice(0, at), old.slice(at)]
  const isInside = head && tail
  if (isInside && fresh.startsWith(side < 0 ? head : head + tail[0])) return at
  if (isInside && fresh.endsWith(side > 0 ? tail : head.at(-1) + tail))
    return fresh.length - tail.length
  return side > 0 ? fresh.length - fresh.trimStart().length : fresh.trimEnd().length
}

/** For an edit from one document to another: the new positions of those ends of a range whose word it replaced. */
export function corrections(before: Node, after: Node): (range: Range) => Partial<Range> {
  const [a, b] = [before, after].map((doc) => stepsToRead(doc, { suggestions: "accepted" }))
  const docs = [a.doc, b.doc]
  const all = survivorsOf(matchingByWords(a.doc, b.doc))
  const back = b.mapping.invert()
  const endAt = (pos: number, side: -1 | 1, word?: Word): number | undefined => {
    const found = replacedAt(docs, all, side > 0 ? pos : pos - 1)
    // A replacement that goes on after that word stays whole.
    const goesOn = side < 0 && found && word && found[1].from <= word.from && word.to <= found[1].to
    if (word && !goesOn) return back.map(side > 0 ? word.from : word.to, -side)
    if (!found) return
    const [old, fresh] = found.map(({ from, to }, i) => docs[i].textBetween(from, to, "", "\ufffc"))
    if (!fresh.trim()) return
    return back.map(found[1].from + placeIn(old, fresh, pos - found[0].from, side), -side)
  }
  return (range) => {
    const [from, to] = [a.mapping.map(range.from, 1), a.mapping.map(range.to, -1)]
    if (from >= to) return {}
    const words = [mostAlike(docs, all, from, 1), mostAlike(docs, all, to, -1)]
    const [first, last] =
      words[0] && words[1] && words[1].from < words[0].from ? words.reverse() : words
    const ends = { from: endAt(from, 1, first), to: endAt(to, -1, last) }
    // One end may have no like word, and be left on the wrong side of the other's.
    const word = ends.from! >= ends.to! && (first ?? last)
    return word ? { from: back.map(word.from, -1), to: back.map(word.to, 1) } : ends
  }
}
