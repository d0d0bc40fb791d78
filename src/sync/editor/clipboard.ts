import { Slice, type Node } from "prosemirror-model"
import type { NodeCodec } from "../../schema/node-codec.js"
import { carriesData } from "../../translate/base/origins.js"
import { contentTokens, sliceOf, textIn, type Token } from "../../translate/base/tokens.js"

// Unknown attributes are tied to the identity of a node's `attrs`, which HTML cannot carry. So the
// last copy that had some is kept, and a paste of the same content gets its nodes back.

const copies = new WeakMap<NodeCodec, { nodes: readonly Node[]; text: string }>()

const isMarkup = (token: Token): token is Node => !!token && !token.isText

export function rememberCopy(codec: NodeCodec, slice: Slice): Slice {
  const tokens = contentTokens(slice.content)
  const nodes = tokens.filter(isMarkup)
  if (nodes.some((node) => carriesData(codec, node)))
    copies.set(codec, { nodes, text: textIn(tokens) })
  else copies.delete(codec)
  return slice
}

export function restoreCopy(codec: NodeCodec, slice: Slice): Slice {
  const copy = copies.get(codec)
  if (!copy) return slice
  const tokens = contentTokens(slice.content)
  if (tokens.filter(isMarkup).length !== copy.nodes.length || textIn(tokens) !== copy.text)
    return slice
  let index = 0
  const restored = tokens.map((token) => {
    const original = isMarkup(token) && copy.nodes[index++]
    return original && original.sameMarkup(token!) ? original : token
  })
  return new Slice(sliceOf(restored).content, slice.openStart, slice.openEnd)
}
