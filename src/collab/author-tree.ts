import type { Node } from "prosemirror-model"
import type { StepMap } from "prosemirror-transform"
import { DecorationSet, type Decoration, type DecorationSource } from "prosemirror-view"
import type { AuthorRange } from "../sync/surface.js"

// The authors of a document, in a tree of the same shape. Positions count from the start of each
// textblock, so an edit replaces only the branch that leads to it.
//
// One `DecorationSet` would not do. For each block that a view updates, it searches the set's children
// from the first on, so with a decoration in every block a keystroke takes quadratic time.

export interface AuthorTree {
  /** The `nodeSize` of its node. */
  readonly size: number
  /** A textblock has ranges, and any other node a part for each child. */
  readonly ranges?: readonly AuthorRange[]
  readonly parts?: readonly AuthorTree[]
  /** Its decorations, once a view has asked for them. */
  drawn?: DecorationSource
}

/** A tree in which no text has an author yet. */
export function blankTree(node: Node): AuthorTree {
  const size = node.nodeSize
  return node.inlineContent ? { size, ranges: [] } : { size, parts: node.children.map(blankTree) }
}

/** The ranges of a tree whose node's content begins at `start`. */
function rangesIn({ ranges, parts }: AuthorTree, start: number): AuthorRange[] {
  if (ranges)
    return ranges.map(({ from, to, author }) => ({ from: from + start, to: to + start, author }))
  return parts!.flatMap((part) => rangesIn(part, (start += part.size) - part.size + 1))
}

/** What is left of some ranges after a step. Text that it inserts is in none of them. */
export function mapAuthors(ranges: readonly AuthorRange[], map: StepMap): AuthorRange[] {
  const kept: { from: number; to: number; shift: number }[] = [{ from: 0, to: Infinity, shift: 0 }]
  map.forEach((oldFrom, oldTo, _, to) => {
    kept.at(-1)!.to = oldFrom
    kept.push({ from: oldTo, to: Infinity, shift: to - oldTo })
  })
  const mapped: AuthorRange[] = []
  let first = 0
  for (const { from, to, author } of ranges) {
    while (kept[first].to <= from) first++
    for (let index = first; kept[index]?.from < to; index++) {
      const { shift, ...part } = kept[index]
      const [start, end] = [Math.max(from, part.from), Math.min(to, part.to)]
      if (start < end) mapped.push({ from: start + shift, to: end + shift, author })
    }
  }
  return mapped
}

/** Ranges in order, with those of `top` laid over them. */
function overlaid(below: readonly AuthorRange[], top: readonly AuthorRange[]): AuthorRange[] {
  const all: AuthorRange[] = []
  const add = (from: number, to: number, author: string): void => {
    if (from >= to) return
    const last = all.at(-1)
    all.push({
      from: last?.to === from && last.author === author ? all.pop()!.from : from,
      to,
      author,
    })
  }
  let [next, done] = [0, 0]
  for (const { from, to, author } of [...top, { from: Infinity, to: Infinity, author: "" }]) {
    for (; below[next]?.from < from; next++) {
      add(Math.max(below[next].from, done), Math.min(below[next].to, from), below[next].author)
      if (below[next].to > from) break
    }
    add(from, to, author)
    done = to
  }
  return all
}

/** A tree with new authors for some ranges, which are in order. It is the same tree if none differ. */
export function withAuthors(
  tree: AuthorTree,
  given: readonly AuthorRange[],
  start = 0,
): AuthorTree {
  const { size, ranges, parts } = tree
  if (ranges) {
    const own = given.map(({ from, to, author }) => ({
      from: Math.max(from - start, 0),
      to: Math.min(to - start, size - 2),
      author,
    }))
    const next = overlaid(ranges, own)
    const isSame = ({ from, to, author }: AuthorRange, index: number): boolean =>
      next[index].from === from && next[index].to === to && next[index].author === author
    return next.length === ranges.length && ranges.every(isSame) ? tree : { size, ranges: next }
  }
  let changed: AuthorTree[] | undefined
  for (let index = 0, first = 0; index < parts!.length; start += parts![index++].size) {
    const part = parts![index]
    while (first < given.length && given[first].to <= start) first++
    if (first === given.length) break
    let end = first
    while (end < given.length && given[end].from < start + part.size) end++
    const next = end > first ? withAuthors(part, given.slice(first, end), start + 1) : part
    if (next !== part) (changed ??= parts!.slice())[index] = next
  }
  return changed ? { size, parts: changed } : tree
}

/** The tree for `doc`, which a step has led to. What it inserted is by `author`, if that is given. */
export function treeAfter(root: AuthorTree, doc: Node, map: StepMap, author?: string): AuthorTree {
  const inserted: AuthorRange[] = []
  let [from, to] = [Infinity, 0]
  map.forEach((oldFrom, oldTo, newFrom, newTo) => {
    ;[from, to] = [Math.min(from, oldFrom), oldTo]
    if (author !== undefined) inserted.push({ from: newFrom, to: newTo, author })
  })
  const refill = (blank: AuthorTree, old: AuthorTree, start: number): AuthorTree =>
    withAuthors(blank, overlaid(mapAuthors(rangesIn(old, start), map), inserted), start)
  const follow = (tree: AuthorTree, node: Node, start: number): AuthorTree => {
    const { parts } = tree
    if (!parts || node.inlineContent) return refill(blankTree(node), tree, start)
    let first = 0
    while (first < parts.length && start + parts[first].size <= from) start += parts[first++].size
    let [last, end] = [first, start]
    while (last < parts.length && end < to) end += parts[last++].size
    const nodes = node.children.slice(first, node.childCount - parts.length + last)
    const isInOne = last - first === 1 && nodes.length === 1 && start < from && to < end
    const between = isInOne
      ? [follow(parts[first], nodes[0], start + 1)]
      : refill(
          { size: 0, parts: nodes.map(blankTree) },
          { size: 0, parts: parts.slice(first, last) },
          start,
        ).parts!
    return { size: node.nodeSize, parts: parts.slice(0, first).concat(between, parts.slice(last)) }
  }
  return from === Infinity ? root : follow(root, doc, 0)
}

type Decorate = (range: AuthorRange) => Decoration

/**
 * The decorations of a node that holds blocks. A view also uses `members`, `locals`, `localsInner` and
 * `eq`, which are not documented. test/collab/authors.test.ts fails if that changes.
 */
class BlockDecorations implements DecorationSource {
  readonly members = [this]
  /** The child that was asked for last, and its offset. A view asks for them in order. */
  private index = 0
  private offset = 0

  constructor(
    private readonly tree: AuthorTree,
    private readonly node: Node,
    private readonly decorate: Decorate,
  ) {}

  forChild(offset: number, child: Node): DecorationSource {
    const parts = this.tree.parts!
    if (offset < this.offset) this.index = this.offset = 0
    while (this.offset < offset && this.index < parts.length)
      this.offset += parts[this.index++].size
    const part = parts[this.index]
    if (part?.size !== child.nodeSize) return DecorationSet.empty
    return part.drawn ?? decorationsOf(part, child, this.decorate)
  }

  locals(): Decoration[] {
    return []
  }

  localsInner(): Decoration[] {
    return []
  }

  eq(other: unknown): boolean {
    return other === this
  }

  private asSet(): DecorationSet {
    return DecorationSet.create(this.node, rangesIn(this.tree, 0).map(this.decorate))
  }

  map(...args: Parameters<DecorationSource["map"]>): DecorationSource {
    return this.asSet().map(...args)
  }

  forEachSet(visit: (set: DecorationSet) => void): void {
    visit(this.asSet())
  }
}

/** The decorations for the content of a tree's node. */
export function decorationsOf(tree: AuthorTree, node: Node, decorate: Decorate): DecorationSource {
  return (tree.drawn ??= tree.ranges
    ? DecorationSet.create(node, tree.ranges.map(decorate))
    : node.isLeaf
      ? DecorationSet.empty
      : new BlockDecorations(tree, node, decorate))
}
