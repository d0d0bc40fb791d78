import { Fragment, type Node } from "prosemirror-model"
import { idAttrOf } from "../../schema/node-codec.js"
import { originOf, setOrigin } from "./origins.js"

// Reading and setting the attribute that a node's mapping names as its `uniqueId`.

export type Id = string | number

/** A node's id. Only a string that is not empty, or a number, counts as one. */
export function idOf(node: Node): Id | null {
  const value: unknown = node.attrs[idAttrOf(node.type)!]
  return (typeof value === "string" && value) || Number.isFinite(value) ? (value as Id) : null
}

/** The nodes of a document that should have an id, by position, in order. */
export function nodesWithIds(doc: Node): Map<number, Node> {
  const nodes = new Map<number, Node>()
  doc.descendants((node, pos) => void (idAttrOf(node.type) && nodes.set(pos, node)))
  return nodes
}

/** A copy of a node whose id attribute has another value. Its unknown attributes stay with it. */
export function withId(node: Node, value: unknown): Node {
  const attrs = { ...node.attrs, [idAttrOf(node.type)!]: value }
  const copy = node.type.create(attrs, node.content, node.marks)
  const origin = originOf(node)
  if (origin) setOrigin(copy, origin)
  return copy
}

/** A document in which the nodes at some positions have the markup of other nodes. */
export function withMarkup(parent: Node, nodes: ReadonlyMap<number, Node>, start = 0): Node {
  if (!nodes.size || !parent.childCount) return parent
  let children: Node[] | undefined
  parent.forEach((child, offset, index) => {
    const inner = withMarkup(child, nodes, start + offset + 1)
    const next = nodes.get(start + offset)?.copy(inner.content) ?? inner
    if (next !== child) (children ??= [...parent.content.content])[index] = next
  })
  return children ? parent.copy(Fragment.fromArray(children)) : parent
}
