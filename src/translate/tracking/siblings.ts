import { Fragment, type Node } from "prosemirror-model"
import type { Range } from "../base/matches.js"
import { NO_NOTES, notesOf } from "./notes.js"

// The part of a document that is read into units and built again, so that the work follows the size
// of the edit. It is the text of one textblock, some top-level blocks, or everything.

/** The children of `parent` from index `first` to `last`, which lie between `from` and `to`. */
export interface Siblings extends Range {
  readonly parent: Node
  readonly first: number
  readonly last: number
}

export function contentOf({ parent, first, last }: Siblings): Fragment {
  return Fragment.fromArray(parent.content.content.slice(first, last))
}

const noted = new WeakMap<Node, boolean>()

/** Whether a block, or one inside it, has a note of its own. */
export function hasNotedBlocks(node: Node): boolean {
  if (notesOf(node) !== NO_NOTES) return true
  if (node.inlineContent || node.isLeaf) return false
  if (!noted.has(node)) noted.set(node, node.content.content.some(hasNotedBlocks))
  return noted.get(node)!
}

/** All the content of a node, which starts at position `from`. */
export function wholeOf(parent: Node, from = 0): Siblings {
  return { parent, first: 0, last: parent.childCount, from, to: from + parent.content.size }
}

/** The top-level blocks that a range touches. */
export function blocksIn(doc: Node, range: Range): Siblings {
  if (doc.inlineContent) return wholeOf(doc)
  const [$from, $to] = [doc.resolve(range.from), doc.resolve(range.to)]
  const [from, to] = [$from.depth ? $from.before(1) : $from.pos, $to.depth ? $to.after(1) : $to.pos]
  return { parent: doc, first: $from.index(0), last: $to.indexAfter(0), from, to }
}

/** Those, and on each side the blocks up to one without notes. */
export const blocksAround = (doc: Node, range: Range): Siblings =>
  withNeighbours(blocksIn(doc, range))

/** The same for blocks that are known. */
export function withNeighbours({ parent: doc, first, last, from, to }: Siblings): Siblings {
  while (first > 0) {
    from -= doc.child(--first).nodeSize
    if (!hasNotedBlocks(doc.child(first))) break
  }
  while (last < doc.childCount) {
    to += doc.child(last).nodeSize
    if (!hasNotedBlocks(doc.child(last++))) break
  }
  return { parent: doc, first, last, from, to }
}
