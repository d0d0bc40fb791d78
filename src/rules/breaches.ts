import type { Mark, Node } from "prosemirror-model"
import type { Range } from "../translate/base/matches.js"
import { itemName, SchemaContext } from "./context.js"
import { mayHave, mayHold, refusedAttrs } from "./node-rules.js"

/** Something that the schema admits but the rules refuse: a node, or its `mark` or its `attr`. */
export interface Breach extends Range {
  readonly node: Node
  /** The items around the node. */
  readonly context: SchemaContext
  readonly mark?: Mark
  readonly attr?: string
}

/** The breaches in the nodes that a range of a document touches, outer ones first. */
export function breachesIn(doc: Node, start: number, end: number): Breach[] {
  const found: Breach[] = []
  const contexts = new Map<Node | null, SchemaContext>()
  doc.nodesBetween(start, Math.min(end, doc.content.size), (node, from, parent) => {
    const context = contexts.get(parent) ?? new SchemaContext("$root")
    const inner = context.push(itemName(node.type))
    contexts.set(node, inner)
    const place = { node, context, from, to: from + node.nodeSize }
    if (!mayHold(context, node.type)) found.push(place)
    for (const attr of refusedAttrs(node, inner)) found.push({ ...place, attr })
    for (const mark of node.marks)
      if (!mayHave(node.type.schema, inner, mark.type.name)) found.push({ ...place, mark })
  })
  return found
}
