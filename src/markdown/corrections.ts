import type { Node } from "prosemirror-model"
import type { NodeCodec } from "../schema/node-codec.js"
import { searchMatches, type Match, type Range } from "../translate/base/matches.js"
import { survivorsOf } from "../translate/diff/matching.js"
import { localSteps, matchingWithMoves } from "../translate/diff/step-matching.js"
import { editBetween } from "../translate/diff/transforms.js"
import { stepsToRead } from "../translate/tracking/verdict.js"

// A range holds on to its first and last letter, so it shrinks when the word at either end is replaced,
// and is empty if that was its only word. This finds the words that the range should go on to.
//
//   Before   a {seperate} room     Replaced   a {separate} room     Suggested   a {seperate→separate} room
//
// The third range has one word whichever the verdict is.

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
export function corrections(
  codec: NodeCodec,
  before: Node,
  after: Node,
): (range: Range) => Partial<Range> {
  const [a, b] = [before, after].map((doc) => stepsToRead(doc, { suggestions: "accepted" }))
  const docs = [a.doc, b.doc]
  const all = survivorsOf(matchingWithMoves(localSteps(editBetween(codec, a.doc, b.doc, false))))
  const back = b.mapping.invert()
  const endAt = (pos: number, side: -1 | 1): number | undefined => {
    const found = replacedAt(docs, all, side > 0 ? pos : pos - 1)
    if (!found) return
    const [old, fresh] = found.map(({ from, to }, i) => docs[i].textBetween(from, to, "", "\ufffc"))
    if (!fresh.trim()) return
    return back.map(found[1].from + placeIn(old, fresh, pos - found[0].from, side), -side)
  }
  return (range) => {
    const [from, to] = [a.mapping.map(range.from, 1), a.mapping.map(range.to, -1)]
    return from < to ? { from: endAt(from, 1), to: endAt(to, -1) } : {}
  }
}
