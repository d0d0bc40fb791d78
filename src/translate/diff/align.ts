import { diffArrays } from "diff/lib/diff/array.js"
import { inWholeCharacters } from "../base/characters.js"
import { pushMatch, type Match } from "../base/matches.js"

// Finds what two strings share. They are compared block by block, then word by word inside the blocks that
// differ, and then by the letters at the ends of the words that differ. No match cuts a grapheme cluster.
//
// The state is `from` and `to`, how far each string has been accounted for. Both only advance, so the
// matches rise on both sides, and text that has moved counts as deleted and inserted.
//
//   "the cat sat" to "the cart sat"   by word keeps "the " and " sat"
//                                     by letter keeps "the ca" and "t sat"

/** These stand for the closing of a node, and for the opening of a textblock. Either one parts two blocks. */
export const CLOSE = "\ufdd0"
export const TEXTBLOCK = "\ufdd1"

/**
 * Blocks, with the containers that open before one apart from it, and then words. A word is bounded, since
 * matching it takes stack for each letter.
 */
const SPLITTERS = [
  /[^\ufdd0][^\ufdd0\ufdd1]*(?=\ufdd1)|[^\ufdd0]+\ufdd0?|\ufdd0/g,
  /[\p{L}\p{M}\p{N}]{1,1000}|[^]/gu,
]

/** Past this many edits, a comparison is split in two rather than searched further. */
const MAX_EDITS = 400

/** The indexes of a part that both lists hold exactly once, near the middle of the first. */
function landmark(a: readonly string[], b: readonly string[]): [number, number] | undefined {
  const [inA, inB] = [a, b].map((parts) => {
    const only = new Map<string, number>()
    parts.forEach((part, index) => only.set(part, only.has(part) ? -1 : index))
    return only
  })
  const shared = [...inA].filter(([part, index]) => index >= 0 && (inB.get(part) ?? -1) >= 0)
  if (!shared.length) return
  const [part, index] = shared[shared.length >> 1]
  return [index, inB.get(part)!]
}

const cutsNumber = (text: string, at: number): boolean => /^\d\d$/.test(text.slice(at - 1, at + 1))

/** How much shared text is left on either side of a difference, for the comparison to line up on. */
const MARGIN = 1000

/** How much of the start and of the end of two strings need not be compared. Both stop at a space. */
function sharedEnds(x: string, y: string): [head: number, tail: number] {
  const most = Math.min(x.length, y.length)
  let [head, tail] = [0, 0]
  while (head < most && x[head] === y[head]) head++
  while (head + tail < most && x[x.length - 1 - tail] === y[y.length - 1 - tail]) tail++
  const end = x.indexOf(" ", x.length - tail + MARGIN)
  return [head > MARGIN ? x.lastIndexOf(" ", head - MARGIN) + 1 : 0, end < 0 ? 0 : x.length - end]
}

/**
 * The matches between two strings. With `byLetter`, a changed word keeps the letters at its ends, though a
 * number does not. Without, it is replaced whole, and so survives a peer deleting the old one.
 */
export function alignSpelled(a: string, b: string, byLetter: boolean): Match[] {
  const matches: Match[] = []
  let [from, to] = [0, 0]
  const advance = (old: number, fresh: number, same: boolean): void => {
    if (same) pushMatch(matches, from, to, old)
    from += old
    to += fresh
  }
  const compareLetters = (x: string, y: string): void => {
    const most = byLetter ? Math.min(x.length, y.length) : 0
    let [head, tail] = [0, 0]
    while (head < most && x[head] === y[head]) head++
    while (head + tail < most && x.at(-1 - tail) === y.at(-1 - tail)) tail++
    // Mixed with a peer's change to it, the "0" that 100 and 250 share would give a number that nobody wrote.
    if (head + tail < most) {
      while (head && cutsNumber(x, head) && cutsNumber(y, head)) head--
      while (tail && cutsNumber(x, x.length - tail) && cutsNumber(y, y.length - tail)) tail--
    }
    advance(head, head, true)
    advance(x.length - head - tail, y.length - head - tail, false)
    advance(tail, tail, true)
  }
  const compareParts = (x: string[], y: string[], level: number): void => {
    const hunks = diffArrays(x, y, { maxEditLength: MAX_EDITS })
    if (!hunks) {
      const paired = x.length === y.length && x.length > 1 && level === 0
      const [i, j] = landmark(x, y) ?? (paired ? [x.length >> 1, x.length >> 1] : [-1, -1])
      if (i < 0) return compare(x.join(""), y.join(""), level + 1)
      compareParts(x.slice(0, i), y.slice(0, j), level)
      compare(x[i], y[j], level + 1)
      return compareParts(x.slice(i + 1), y.slice(j + 1), level)
    }
    let [removed, added] = ["", ""]
    for (const hunk of hunks) {
      const text = hunk.value.join("")
      if (hunk.removed) removed += text
      else if (hunk.added) added += text
      else {
        compare(removed, added, level + 1)
        advance(text.length, text.length, true)
        removed = added = ""
      }
    }
    compare(removed, added, level + 1)
  }
  const compare = (x: string, y: string, level: number): void => {
    if (x === y || !x || !y) advance(x.length, y.length, x === y)
    else if (level === SPLITTERS.length) compareLetters(x, y)
    else {
      const [head, tail] = level ? sharedEnds(x, y) : [0, 0]
      const [p, q] = [x, y].map((text) => text.slice(head, text.length - tail))
      advance(head, head, true)
      compareParts(p.match(SPLITTERS[level])!, q.match(SPLITTERS[level])!, level)
      advance(tail, tail, true)
    }
  }
  compare(a, b, 0)
  return inWholeCharacters(matches, a, b)
}
