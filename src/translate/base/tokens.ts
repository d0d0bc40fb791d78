import { Fragment, Slice, type Node } from "prosemirror-model"
import { toPortable } from "../../format/values.js"

/**
 * A document read as a flat stream, the way ProseMirror counts positions. A text node or a leaf is
 * itself. Any other node stands for its opening alone, whatever it holds, and null closes one.
 */
export type Token = Node | null

function tokenSize(token: Token): number {
  return token?.text?.length ?? 1
}

export function sizeOf(tokens: readonly Token[]): number {
  let size = 0
  for (const token of tokens) size += tokenSize(token)
  return size
}

export function textIn(tokens: readonly Token[]): string {
  return tokens.map((token) => token?.text).join("")
}

/** A leaf has nothing but its type and attributes to be known by. Equal ones give the same text. */
export const spellLeaf = ({ type, attrs }: Node): string =>
  type.name + JSON.stringify(toPortable({ ...attrs }))

/** How a token changes the depth. */
export function slope(token: Token): number {
  return token ? (token.isLeaf ? 0 : 1) : -1
}

export function pushNode(tokens: Token[], node: Node): void {
  tokens.push(node)
  if (node.isLeaf) return
  for (const child of node.content.content) pushNode(tokens, child)
  tokens.push(null)
}

export function contentTokens(content: Fragment): Token[] {
  const tokens: Token[] = []
  for (const child of content.content) pushNode(tokens, child)
  return tokens
}

/** Hands out a token list by size, cutting text where it must. */
export class TokenReader {
  private index = 0
  private inside = 0

  constructor(private readonly tokens: readonly Token[]) {}

  /** The size of what is left of the next token. */
  get ahead(): number {
    return tokenSize(this.tokens[this.index]) - this.inside
  }

  /** The next token, or its first `size` characters. */
  one(size: number): Token {
    const token = this.tokens[this.index]
    const from = this.inside
    if (size < this.ahead) this.inside += size
    else [this.index, this.inside] = [this.index + 1, 0]
    return token?.isText ? token.cut(from, this.inside || undefined) : token
  }

  take(size: number): Token[] {
    const taken: Token[] = []
    while (size > 0 && this.index < this.tokens.length) {
      const part = Math.min(size, this.ahead)
      taken.push(this.one(part))
      size -= part
    }
    return taken
  }
}

function withChildren(node: Node, children: Node[]): Node {
  const isSame = (child: Node, index: number): boolean => {
    const old = node.child(index)
    return child === old || (child.isText && child.text === old.text && child.marks === old.marks)
  }
  const isUnchanged = children.length === node.childCount && children.every(isSame)
  return isUnchanged ? node : node.copy(Fragment.fromArray(children))
}

/**
 * Build nodes from tokens. An opening whose content comes out unchanged keeps its node.
 * `enclosing(n)` is the node that the nth unmatched close ends.
 */
export function sliceOf(tokens: readonly Token[], enclosing?: (up: number) => Node): Slice {
  const open: { node: Node; siblings: Node[] }[] = []
  let children: Node[] = []
  let openStart = 0
  const close = (): void => {
    const { node, siblings } = open.pop() ?? { node: enclosing!(openStart++), siblings: [] }
    siblings.push(withChildren(node, children))
    children = siblings
  }
  for (const token of tokens) {
    if (!token) close()
    else if (token.isLeaf) children.push(token)
    else {
      open.push({ node: token, siblings: children })
      children = []
    }
  }
  const openEnd = open.length
  while (open.length) close()
  return new Slice(Fragment.fromArray(children), openStart, openEnd)
}
