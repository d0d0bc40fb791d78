import type { Node } from "prosemirror-model"
import {
  compose,
  forward,
  gapsOf,
  invert,
  pushMatch,
  within,
  without,
  type Match,
  type Range,
} from "../base/matches.js"
import { alignSpelled, CLOSE } from "./align.js"
import { LEAST_SHARE } from "./similar.js"
import { roleOf } from "../tables/roles.js"

// Some commands put a block into another container by deleting it and inserting it again. A comparison
// of two documents may come to the same, by pairing the edges of blocks at the cost of a short text. Text
// that is deleted and inserted again between the same surviving neighbours has not moved, so it counts as kept.
//
//   ul(li("item")), p("last")    becomes    ul(li("itemlast"))       That is a join, and "last" stays.

/** An edit's documents, which positions survive it, and the range of the first outside which all do. */
interface Compared extends Range {
  readonly before: Node
  readonly after: Node
  readonly kept: readonly Match[]
  readonly moved: readonly Match[]
}

/** The text that an edit removes, or inserts, between two things that it keeps. */
interface Loose {
  /** It has `CLOSE` after each block's part. */
  text: string
  readonly positions: number[]
}

/** The loose text of a range, by the position in the first document of the last kept thing before it. */
function looseIn(
  doc: Node,
  range: Range,
  kept: readonly Match[],
  isFirst: boolean,
): Map<number, Loose> {
  const found = new Map<number, Loose>()
  let anchor = -1
  const add = (text: string, pos: number): void => {
    const loose = found.get(anchor) ?? found.set(anchor, { text: "", positions: [] }).get(anchor)!
    loose.text += text
    loose.positions.push(pos)
  }
  doc.nodesBetween(range.from, range.to, (node, start) => {
    const isTable = !!roleOf(node.type)
    if (node.isTextblock && found.has(anchor)) add(CLOSE, -1)
    if (!node.isInline && !node.isLeaf && !isTable) return true
    const [from, to] = [Math.max(start, range.from), Math.min(start + node.nodeSize, range.to)]
    for (let pos = from; pos < to; pos++) {
      const other = forward(kept, pos)
      if (other >= 0) anchor = isFirst ? pos : other
      else if (node.text) add(node.text[pos - start], pos)
    }
    return false
  })
  return found
}

/**
 * The matches between two loose texts, for the blocks of which most is found on the other side. One whose
 * `whole` text is both removed and inserted is not taken for a similar one: it has moved.
 */
function sharedBy(old: Loose, fresh: Loose, whole: ReadonlySet<string>): Match[] {
  const pairs = alignSpelled(old.text, fresh.text, false).flatMap(({ from, to, size }) =>
    Array.from({ length: size }, (_, i) => [from + i, to + i]),
  )
  const [isOld, isFresh] = [old, fresh].map(({ text }, side) => {
    const paired = new Set(pairs.map((pair) => pair[side]))
    const isMostly: boolean[] = []
    for (const line of text.split(CLOSE)) {
      const [start, { length }] = [isMostly.length, line]
      const count = Array.from({ length }, (_, i) => paired.has(start + i)).filter(Boolean).length
      for (let i = 0; i <= length; i++)
        isMostly.push(i < length && count >= length * (whole.has(line) ? 1 : LEAST_SHARE))
    }
    return isMostly
  })
  const matches: Match[] = []
  for (const [from, to] of pairs)
    if (isOld[from] && isFresh[to]) pushMatch(matches, old.positions[from], fresh.positions[to], 1)
  return matches
}

/** How many like blocks open right before a text on both sides. They stay with it. */
function openingsBefore(before: Node, after: Node, { from, to }: Match): number {
  for (let count = 0; ; count++) {
    const [$a, $b] = [before.resolve(from - count), after.resolve(to - count)]
    const isAlike = !count || $a.parent.type === $b.parent.type
    if (!isAlike || $a.parentOffset || $b.parentOffset || !$a.depth || !$b.depth) return count
  }
}

const between = (from: number, to: number): Match[] => within([{ from, to }])

/** What survives an edit, with the text that it has only deleted and inserted again where it stood. */
export function withStandingText(edit: Compared): Pick<Compared, "kept" | "moved"> {
  const { before, after, kept, moved, from, to } = edit
  if (![kept, invert(kept)].every((side) => gapsOf(side).some((gap) => gap.from < gap.to)))
    return { kept, moved }
  const end = to + after.content.size - before.content.size
  const old = looseIn(before, { from, to }, kept, true)
  const fresh = looseIn(after, { from, to: end }, invert(kept), false)
  const [a, b] = [old, fresh].map((all) =>
    [...all.values()].flatMap(({ text }) => text.split(CLOSE)),
  )
  const removed = new Set(a)
  const whole = new Set(b.filter((line) => removed.has(line)))
  const standing = [...old].flatMap(([anchor, loose]) =>
    fresh.has(anchor) ? sharedBy(loose, fresh.get(anchor)!, whole) : [],
  )
  // Matches have to rise on both sides. Where a kept opening or closing is on the wrong side of the standing
  // text, its match is dropped.
  const matches: Match[] = []
  let [x, y] = [0, 0]
  for (const text of [...standing, { from: Infinity, to: Infinity, size: 0 }]) {
    const most = Math.min(text.from - Math.max(x, from), text.to - Math.max(y, from))
    const lead = text.size && Math.min(openingsBefore(before, after, text), most)
    const [left, right] = [between(x, text.from - lead), between(y, text.to - lead)]
    for (const each of compose(compose(left, kept), right))
      pushMatch(matches, each.from, each.to, each.size)
    pushMatch(matches, text.from - lead, text.to - lead, text.size + lead)
    ;[x, y] = [text.from + text.size, text.to + text.size]
  }
  return { kept: matches, moved: without(moved, matches) }
}
