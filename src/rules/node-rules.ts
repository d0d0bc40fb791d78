import type { Node, NodeType, ResolvedPos, Schema } from "prosemirror-model"
import { itemName, type SchemaContext } from "./context.js"
import type { RuleSet } from "./rule-set.js"

// Questions about ProseMirror nodes, answered by the rules that their schema was compiled from. Any
// other schema gets answers from its node specs, so that `spantree/editing` works on any adapter.

/** The rules that a schema was compiled from, if it was. */
export function rulesOf(schema: Schema): RuleSet | undefined {
  return schema.cached.spantreeRules
}

/** A limit is a node that selections, Enter and Backspace do not cross, such as a table cell. */
export function isLimit(type: NodeType): boolean {
  return rulesOf(type.schema)?.isLimit(type) ?? !!type.spec.isolating
}

/** The depths of the limits around a position, innermost first. */
export function limitDepths($pos: ResolvedPos): number[] {
  const depths = []
  for (let { depth } = $pos; depth > 0; depth--)
    if (isLimit($pos.node(depth).type)) depths.push(depth)
  return depths
}

/** An object is a node that is selected, deleted and dragged whole, such as an image. */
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

/**
 * Whether the rules let a child stand in a context. True where there are no rules on the two, since
 * ProseMirror checks its content expressions itself.
 */
export function mayHold(context: SchemaContext, child: NodeType): boolean {
  const rules = rulesOf(child.schema)
  if (!rules?.isRegistered(child) || !rules.isRegistered(context.last.name)) return true
  return rules.allowsDirectChild(context, itemName(child))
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

/** The attributes of a node that differ from their defaults but are not allowed. `context` ends with the node. */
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
