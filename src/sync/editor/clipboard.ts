import { Slice, type Node, type Schema } from "prosemirror-model"
import { contentTokens, sliceOf, textIn, type Token } from "../../translate/base/tokens.js"
import { trustCopy } from "./reserved-names.js"
import type { SyncConfig } from "./state.js"

// Unknown attributes are tied to the identity of a node's `attrs`, which HTML cannot carry. So the
// last copy that had some is kept, and a paste of the same content gets its nodes back.

const copies = new WeakMap<Schema, { nodes: readonly Node[]; text: string }>()

const isMarkup = (token: Token): token is Node => !!token && !token.isText

export function rememberCopy({ adapter: { schema }, source }: SyncConfig, slice: Slice): Slice {
  trustCopy(slice)
  const tokens = contentTokens(slice.content)
  const nodes = tokens.filter(isMarkup)
  if (nodes.some(source.carriesData)) copies.set(schema, { nodes, text: textIn(tokens) })
  else copies.delete(schema)
  return slice
}

export function restoreCopy({ adapter: { schema } }: SyncConfig, slice: Slice): Slice {
  const copy = copies.get(schema)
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
