import type { Fragment, Node, ResolvedPos } from "prosemirror-model"
import type { Range } from "./matches.js"
import { sizeOf, TokenReader, type Token } from "./tokens.js"

// Finding a position means counting a node's children. A finger remembers one child's offset in a
// long fragment, so that the search takes as long as the distance from the last one.
const fingers = new WeakMap<Fragment, { index: number; offset: number }>()
const LONG = 32

/** Start later searches from a position that someone has already paid to resolve. */
export function searchFrom($pos: ResolvedPos): void {
  for (let depth = 0; depth < $pos.depth; depth++) {
    const { content } = $pos.node(depth)
    const offset = $pos.before(depth + 1) - $pos.start(depth)
    if (content.childCount > LONG) fingers.set(content, { index: $pos.index(depth), offset })
  }
}

/** A place between two tokens of a document. */
export class Point {
  private constructor(
    /** The point just before `parent`. */
    readonly outer: Point | null,
    readonly parent: Node,
    readonly index: number,
    readonly pos: number,
  ) {}

  /** The point at `pos`, or at the start of the text node around it. */
  static at(doc: Node, pos: number): Point {
    let point = new Point(null, doc, 0, 0)
    for (;;) {
      const { content } = point.parent
      const children = content.content
      const target = pos - point.pos
      let { index, offset } = fingers.get(content) ?? { index: 0, offset: 0 }
      while (offset > target) offset -= children[--index].nodeSize
      while (index < children.length && offset + children[index].nodeSize <= target)
        offset += children[index++].nodeSize
      if (children.length > LONG) fingers.set(content, { index, offset })
      point = new Point(point.outer, point.parent, index, point.pos + offset)
      if (point.pos === pos || !point.token || point.token.isLeaf) return point
      point = point.next()
    }
  }

  /** The token after the point. */
  get token(): Token {
    return this.parent.maybeChild(this.index)
  }

  get atEnd(): boolean {
    return !this.outer && !this.token
  }

  /** The point after the next token. */
  next(): Point {
    const { token } = this
    if (!token) return this.outer!.skip()
    return token.isLeaf ? this.skip() : new Point(this, token, 0, this.pos + 1)
  }

  /** The point after the next node. */
  skip(): Point {
    return new Point(this.outer, this.parent, this.index + 1, this.pos + this.token!.nodeSize)
  }

  /** The point after the last child of `parent`. */
  last(): Point {
    const { outer, parent } = this
    const end = (outer ? outer.pos + 1 : 0) + parent.content.size
    return new Point(outer, parent, parent.childCount, end)
  }
}

export function tokensBetween(doc: Node, from: number, to: number): Token[] {
  const tokens: Token[] = []
  if (from >= to) return tokens
  let point = Point.at(doc, from)
  const start = point.pos
  for (; point.pos < to && !point.atEnd; point = point.next()) tokens.push(point.token)
  if (start === from && point.pos <= to) return tokens
  const reader = new TokenReader(tokens)
  reader.take(from - start)
  return reader.take(to - from)
}

/** The position of each character and each other leaf in a range. */
export function leavesIn(doc: Node, { from, to }: Range): number[] {
  const found: number[] = []
  let pos = from
  for (const token of tokensBetween(doc, from, Math.min(to, doc.content.size)))
    for (const end = pos + sizeOf([token]); pos < end; pos++) if (token?.isLeaf) found.push(pos)
  return found
}
