import type { Node } from "prosemirror-model"
import { MAX_DEPTH, tooDeep } from "../../../format/limits.js"
import type { Token } from "../../base/tokens.js"

/** A part of a textblock that is stored as one run: text, an embed, or the end of an inline node. */
export interface InlinePart {
  readonly token: Token
  readonly pos: number
  /** For an end, the node that it closes. */
  readonly parent: Node
}

export function inlineParts(
  parent: Node,
  pos: number,
  parts: InlinePart[] = [],
  depth = 0,
): InlinePart[] {
  if (depth > MAX_DEPTH) throw tooDeep("The edited inline node")
  for (const token of parent.content.content) {
    parts.push({ token, pos, parent })
    if (!token.isLeaf) {
      inlineParts(token, pos + 1, parts, depth + 1)
      parts.push({ token: null, pos: pos + token.nodeSize - 1, parent: token })
    }
    pos += token.nodeSize
  }
  return parts
}
