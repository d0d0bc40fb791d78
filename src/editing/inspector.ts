import type { Attrs, Node } from "prosemirror-model"
import { NodeSelection, type Command, type EditorState } from "prosemirror-state"
import { SpantreeError } from "../format/errors.js"
import { itemName, SchemaContext } from "../rules/context.js"
import type { AttributeDefinition } from "../rules/definition.js"
import { mayHave } from "../rules/node-rules.js"
import { isValid } from "../schema/attributes.js"
import { labelFor } from "./feature-ui.js"
import { withinRules } from "./within-rules.js"

/** One attribute of a node, with what a property inspector needs to draw a control for it. */
export interface AttributeInfo {
  readonly name: string
  readonly label: string
  readonly value: unknown
  /** The declared type, or else the type of the default or of the present value. */
  readonly type: "string" | "number" | "boolean" | "object"
  readonly values?: readonly unknown[]
  /** Undefined for a required attribute. */
  readonly default: unknown
}

export interface NodeInfo {
  readonly node: Node
  readonly pos: number
  readonly label: string
  readonly attributes: readonly AttributeInfo[]
}

function infoAt({ doc, schema }: EditorState, pos: number): NodeInfo {
  const node = doc.nodeAt(pos)!
  const context = new SchemaContext(doc.resolve(pos)).push(itemName(node.type))
  const attributes = Object.entries(node.type.spec.attrs ?? {})
    .filter(([name]) => name !== "unknownBlock" && mayHave(schema, context, name))
    .map(([name, spec]): AttributeInfo => {
      const { type, values, label = labelFor(name) } = spec as AttributeDefinition
      const value: unknown = node.attrs[name]
      const guessed = typeof (
        spec.default ??
        value ??
        values?.find((allowed) => allowed !== null) ??
        ""
      ) as AttributeInfo["type"]
      return { name, label, value, type: type ?? guessed, values, default: spec.default }
    })
  return { node, pos, label: node.type.spec.feature?.label ?? labelFor(node.type.name), attributes }
}

/** The selected node and those around the selection, innermost first, if they have attributes. */
export function selectedNodes(state: EditorState): NodeInfo[] {
  const { selection } = state
  const { $from } = selection
  const positions = selection instanceof NodeSelection ? [selection.from] : []
  for (let depth = $from.sharedDepth(selection.to); depth > 0; depth--)
    positions.push($from.before(depth))
  return positions.map((pos) => infoAt(state, pos)).filter(({ attributes }) => attributes.length)
}

/**
 * A command that sets attributes of the node at `pos`, or of the innermost selected node that has
 * them all. Throws for a value that the attribute's definition refuses.
 */
export function setAttributes(attrs: Attrs, pos?: number): Command {
  return withinRules((state, dispatch) => {
    const candidates =
      pos === undefined ? selectedNodes(state) : state.doc.nodeAt(pos) ? [infoAt(state, pos)] : []
    const target = candidates.find(({ attributes }) =>
      Object.keys(attrs).every((key) => attributes.some(({ name }) => name === key)),
    )
    if (!target) return false
    const { tr } = state
    const { type } = target.node
    for (const [name, value] of Object.entries(attrs)) {
      if (!isValid(type.spec.attrs![name], value))
        throw new SpantreeError(
          "invalid-attribute",
          `${JSON.stringify(value)} is not a value for "${name}" of "${type.name}"`,
        )
      tr.setNodeAttribute(target.pos, name, value)
    }
    dispatch?.(tr)
    return true
  })
}
