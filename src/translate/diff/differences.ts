import { Fragment, type Attrs, type Node } from "prosemirror-model"
import { sameEntries, sameValue } from "../../format/values.js"
import type { NodeCodec } from "../../schema/node-codec.js"
import type { Match } from "../base/matches.js"
import { carriedAttrs, hiddenMarker } from "../base/origins.js"
import { tokensBetween } from "../base/point.js"
import { contentTokens, sizeOf, slope, TokenReader, type Token } from "../base/tokens.js"

// Turns matches, which say only what text and markers survive, into the tokens to replace.
//
// Two readers go through the old and the new stream together, and `pos` is the old position that has
// been accounted for. Inside a match, tokens are compared one to one. In a gap between matches, like
// openings and closings are paired from either end, and what is left in the middle is replaced. So
// the differences come in order and do not overlap, and making them all gives the new stream.
//
//   old   <p> "ab" </p>                 matched: the opening, "a" and "b"
//   new   <h1> "a" "X" "b" </h1>
//   0-1 becomes <h1>, in place, and "X" is inserted at 2. The closing is paired, and is the same.

/** The old tokens from `from` to `to`, and those that take their place. */
export interface Difference {
  readonly from: number
  readonly to: number
  readonly old: readonly Token[]
  readonly tokens: readonly Token[]
  /** They are the same tokens with other marks, attributes or type, so positions do not move. */
  readonly inPlace: boolean
}

function sameShape(a: Token, b: Token): boolean {
  return slope(a) === slope(b) && a?.text === b?.text
}

function sameToken(codec: NodeCodec | null, a: Token, b: Token): boolean {
  if (a === b || !a || !b) return a === b
  if (a.text !== b.text || !a.sameMarkup(b)) return false
  // ProseMirror overlooks a new key that objects inherit, such as `constructor`, inside a value.
  const sameAttrs = (x: Attrs, y: Attrs): boolean =>
    x === y || Object.keys(x).every((key) => sameValue(x[key], y[key]))
  if (
    !sameAttrs(a.attrs, b.attrs) ||
    !a.marks.every(({ attrs }, i) => sameAttrs(attrs, b.marks[i].attrs))
  )
    return false
  if (a.attrs === b.attrs || !codec) return true
  return (
    hiddenMarker(a)?.type === hiddenMarker(b)?.type &&
    sameEntries(carriedAttrs(codec, a), carriedAttrs(codec, b))
  )
}

/** How many tokens stand before the first of some blocks, and after the last. */
function marginsOf(tokens: readonly Token[], blocks?: ReadonlySet<Token>): [number, number] {
  const isAmong = (token: Token): boolean => !!blocks?.has(token)
  const last = blocks?.size ? tokens.findLastIndex(isAmong) : -1
  if (last < 0) return [tokens.length, tokens.length]
  const { length } = contentTokens(Fragment.from(tokens[last]))
  return [tokens.findIndex(isAmong), tokens.length - last - length]
}

/**
 * The differences between two token streams that start at position `start`. `matches` says which
 * text and markers survive, counted from the start of each. In between, like structure is paired up.
 * Without a codec, the attributes that a schema does not know are not compared. The `movedBlocks` are
 * removed and inserted whole, so that a block which takes the place of one does not pass for it.
 */
export function differences(
  codec: NodeCodec | null,
  old: readonly Token[],
  fresh: readonly Token[],
  matches: readonly Match[],
  start: number,
  movedBlocks?: ReadonlySet<Token>,
): Difference[] {
  const found: Difference[] = []
  const [a, b] = [new TokenReader(old), new TokenReader(fresh)]
  let [pos, from, to] = [start, 0, 0]

  const differ = (gone: readonly Token[], tokens: readonly Token[], inPlace: boolean): void => {
    if (gone.length || tokens.length)
      found.push({ from: pos, to: (pos += sizeOf(gone)), old: gone, tokens, inPlace })
  }
  const pair = (x: Token, y: Token): void => {
    if (sameToken(codec, x, y)) pos += sizeOf([x])
    else differ([x], [y], sameShape(x, y))
  }
  const gap = (x: readonly Token[], y: readonly Token[]): void => {
    const isAlike = (s: Token, t: Token): boolean => !s?.isLeaf && s?.type === t?.type
    const [heads, tails] = [x, y]
      .map((tokens) => marginsOf(tokens, movedBlocks))
      .reduce((a, b) => [Math.min(a[0], b[0]), Math.min(a[1], b[1])])
    const isRewritten =
      x.length === y.length && x.every((token, i) => sameToken(codec, token, y[i]))
    const most = Math.min(x.length, y.length)
    let [head, tail] = [0, 0]
    // The openings just before a survivor are its own, and not those of what was inserted before it.
    const opens = (token: Token | undefined): boolean => slope(token ?? null) > 0
    while (tail < tails && opens(x.at(-1 - tail)) && isAlike(x.at(-1 - tail)!, y.at(-1 - tail)!))
      tail++
    while (head < heads && head + tail < most && (isRewritten || isAlike(x[head], y[head])))
      pair(x[head], y[head++])
    // The end of a textblock survives a change to the text before it.
    const [i, j] = [x, y].map((tokens) =>
      tokens.findIndex((token, at) => at >= head && !token?.isInline),
    )
    if (i + j > 2 * head && x[i] === null && y[j] === null) {
      differ(x.slice(head, i), y.slice(head, j), false)
      return gap(x.slice(i), y.slice(j))
    }
    while (tail < tails && head + tail < most && isAlike(x.at(-1 - tail)!, y.at(-1 - tail)!)) tail++
    differ(x.slice(head, x.length - tail), y.slice(head, y.length - tail), false)
    for (; tail; tail--) pair(x.at(-tail)!, y.at(-tail)!)
  }

  for (const match of matches) {
    // A table's repair can reorder cells; one that has jumped back counts as new.
    if (match.from < from || match.to < to) continue
    gap(a.take(match.from - from), b.take(match.to - to))
    for (let left = match.size; left > 0;) {
      const size = Math.min(left, a.ahead, b.ahead)
      pair(a.one(size), b.one(size))
      left -= size
    }
    from = match.from + match.size
    to = match.to + match.size
  }
  gap(a.take(Infinity), b.take(Infinity))
  return found
}

/**
 * The changes of marks, attributes and types that one match has from `before` to `after`, for the like
 * tokens at position `at` of `doc`. A token that is not there as it was before is left as it is.
 */
export function restylings(
  before: Node,
  after: Node,
  { from, to, size }: Match,
  doc: Node,
  at: number,
): Difference[] {
  const end = Math.min(size, before.content.size - from)
  const [old, fresh] = [tokensBetween(before, from, from + end), tokensBetween(after, to, to + end)]
  return differences(null, old, fresh, [{ from: 0, to: 0, size: end }], at).filter(
    (each) =>
      each.inPlace &&
      tokensBetween(doc, each.from, each.to).every((token) => token?.sameMarkup(each.old[0]!)),
  )
}
