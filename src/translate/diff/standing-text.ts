import type { Node } from "prosemirror-model"
import {
  compose,
  pushMatch,
  searchMatches,
  within,
  type Match,
  type Range,
} from "../base/matches.js"
import { inOrder } from "../base/rising.js"
import { roleOf } from "../tables/roles.js"
import type { Matching } from "./matching.js"

// Some commands put a block into another container by deleting it and inserting it again. The matching
// has its text as moved, though that has passed only the edges of blocks. To a reader it still stands.
//
//   ul(li("item")), p("last")    becomes    ul(li("itemlast"))       That is a join, and "last" stays.

/** An edit's documents and matching, and the range of the first document outside which all is kept. */
interface MatchedRange extends Range, Pick<Matching, "kept" | "moved"> {
  readonly before: Node
  readonly after: Node
}

/** The positions in a range that a reader sees: text, leaves, and all of a table. Then those of the text alone. */
function contentIn(doc: Node, { from, to }: Range): [all: Match[], text: Match[]] {
  const [all, text]: Match[][] = [[], []]
  doc.nodesBetween(from, to, (node, pos) => {
    if (!node.isInline && !node.isLeaf && !roleOf(node.type)) return true
    pushMatch(all, pos, pos, node.nodeSize)
    if (node.isText) pushMatch(text, pos, pos, node.nodeSize)
    return false
  })
  return [all, text]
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

/** What an edit keeps, with the moved text that has passed nothing that a reader sees. */
export function keptOrStanding(edit: MatchedRange): readonly Match[] {
  const { before, after, kept, moved, from, to } = edit
  if (!moved.length) return kept
  const [content, oldText] = contentIn(before, edit)
  const [, newText] = contentIn(after, { from, to: to + after.content.size - before.content.size })
  const fixed = compose(content, kept)
  const standing = compose(compose(oldText, moved), newText).filter(
    (text) => searchMatches(fixed, text.from, "from") === searchMatches(fixed, text.to, "to"),
  )
  // Matches have to rise on both sides, so a kept edge on the wrong side of the standing text is dropped.
  const matches: Match[] = []
  let [x, y] = [0, 0]
  for (const text of [...inOrder(standing), { from: Infinity, to: Infinity, size: 0 }]) {
    const most = Math.min(text.from - Math.max(x, from), text.to - Math.max(y, from))
    const lead = text.size && Math.min(openingsBefore(before, after, text), most)
    const [left, right] = [between(x, text.from - lead), between(y, text.to - lead)]
    for (const each of compose(compose(left, kept), right))
      pushMatch(matches, each.from, each.to, each.size)
    pushMatch(matches, text.from - lead, text.to - lead, text.size + lead)
    ;[x, y] = [text.from + text.size, text.to + text.size]
  }
  return matches
}
