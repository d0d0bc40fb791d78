import type { Node, NodeType, Schema } from "prosemirror-model"
import { itemName, SchemaContext } from "./context.js"
import type { SchemaRules } from "./rules.js"

// The rules as they bear on nodes. A schema that was not compiled from rules gets the same answers
// from its specs, so that `spantree/editing` works on any adapter.

export function rulesOf(schema: Schema): SchemaRules | undefined {
  return schema.cached.spantreeRules
}

export function isLimit(type: NodeType): boolean {
  return rulesOf(type.schema)?.isLimit(type) ?? !!type.spec.isolating
}

export function isObject(type: NodeType): boolean {
  return (
    rulesOf(type.schema)?.isObject(type) ??
    (type.isAtom && !type.isText && type.spec.selectable !== false)
  )
}

/** Whether a node is, or holds, text or anything else that counts as content. */
export function hasContent(node: Node): boolean {
  return (
    rulesOf(node.type.schema)?.hasContent(node) ??
    (node.isText || isObject(node.type) || node.content.content.some(hasContent))
  )
}

/** Whether the callbacks let a child stand in a context. The schema itself holds the other rules. */
export function mayHold(context: SchemaContext, child: NodeType): boolean {
  const rules = rulesOf(child.schema)
  if (!rules?.isRegistered(child) || !rules.isRegistered(context.last.name)) return true
  return rules.allowsLink(context, itemName(child))
}

/** Whether the last item of a context may have an attribute or mark. */
export function mayHave(schema: Schema, context: SchemaContext, name: string): boolean {
  const rules = rulesOf(schema)
  return (
    !rules?.isRegistered(context.last.name) ||
    name === "unknownMark" ||
    rules.checkAttribute(context, name)
  )
}

/** The attributes of a node that are set but not allowed, given the context that ends with it. */
export function refusedAttrs(node: Node, context: SchemaContext): string[] {
  return Object.entries(node.type.spec.attrs ?? {})
    .filter(
      ([name, spec]) =>
        spec.default !== undefined &&
        node.attrs[name] !== spec.default &&
        !mayHave(node.type.schema, context, name),
    )
    .map(([name]) => name)
}

/** How many nodes, marks and attributes between two positions break a rule. */
export function countBreaches(
  parent: Node,
  from: number,
  to: number,
  context = new SchemaContext("$root"),
): number {
  let count = 0
  parent.nodesBetween(Math.max(from, 0), Math.min(to, parent.content.size), (node, pos) => {
    const inner = context.push(itemName(node.type))
    count += Number(!mayHold(context, node.type)) + refusedAttrs(node, inner).length
    count += node.marks.filter(({ type }) => !mayHave(type.schema, inner, type.name)).length
    if (node.childCount) count += countBreaches(node, from - pos - 1, to - pos - 1, inner)
    return false
  })
  return count
}
