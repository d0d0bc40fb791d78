import { Fragment, Slice, type Node, type ResolvedPos } from "prosemirror-model"
import { childTypes } from "../schema/content.js"
import { itemName, SchemaContext } from "./context.js"
import { isLimit, mayHave, mayHold, refusedAttrs } from "./node-rules.js"

// Fitting changes a slice that is about to be inserted, so that it breaks no rule and loses no text.
//
// It walks the slice from the top down. Its state is a context: the names of the nodes that will
// stand around the present one. At the top that is the innermost ancestor of the insertion point that
// can hold the node, since ProseMirror splits the nodes in between. A limit is never split. Then:
//
// - A node that may stand there stays, less the marks and attributes that are refused.
// - A textblock that may not becomes one of a type that may.
// - Any other node is replaced by its children, which are fitted in turn.
//
// With a callback that refuses a quote in a quote, `blockquote(paragraph("a"))` pasted into a quote
// becomes `paragraph("a")`. Pasted into a caption, where no block can go, it becomes `"a"`.

/** Whether a node may stand where it is being put. */
type HasPlace = (node: Node) => boolean

/** A node without the marks and attributes that are refused. `context` ends with the node. */
function withoutRefused(node: Node, context: SchemaContext): Node {
  const { type } = node
  const marks = node.marks.filter((mark) => mayHave(type.schema, context, mark.type.name))
  if (node.isText) return node.mark(marks)
  const refused = refusedAttrs(node, context)
  if (!refused.length) return node.mark(marks)
  const attrs = Object.fromEntries(
    Object.entries(node.attrs).filter(([name]) => !refused.includes(name)),
  )
  return type.create(attrs, node.content, marks)
}

/** What `host` can hold of a fragment's inline content, with a break or a space where blocks met. */
function inlineContent(content: Fragment, host: Node): Node[] {
  const { schema } = host.type
  const found: Node[] = []
  const allowed = childTypes(host.type)
  content.descendants((node) => {
    const lineBreak = schema.linebreakReplacement
    if (node.isTextblock && found.length && node.childCount)
      found.push(
        lineBreak && allowed.has(lineBreak)
          ? lineBreak.create()
          : schema.text(host.type.spec.code ? "\n" : " "),
      )
    const text = node.isLeaf && !node.isText && node.type.spec.leafText?.(node)
    if (node.isInline && allowed.has(node.type))
      found.push(node.mark(host.type.allowedMarks(node.marks)))
    else if (text) found.push(schema.text(text))
    return !node.isInline || !allowed.has(node.type)
  })
  return found
}

/** Fit sibling nodes to a context. `hasPlace` judges them, and any children that take their place. */
export function fitNodes(
  nodes: readonly Node[],
  context: SchemaContext,
  hasPlace: HasPlace = ({ type }) => mayHold(context, type),
): Node[] {
  return nodes.flatMap((node) => {
    const { schema } = node.type
    if (node.isText || hasPlace(node)) {
      const inner = context.push(itemName(node.type))
      const own = withoutRefused(node, inner)
      if (node.isLeaf) return own
      const content = Fragment.fromArray(fitNodes(node.content.content, inner))
      // A node that was valid must stay valid, so it is filled up if it lost a required child.
      // One that was not is at an open end of the slice, and may stay incomplete.
      if (
        content.eq(node.content) ||
        !node.type.validContent(node.content) ||
        node.type.validContent(content)
      )
        return own.copy(content)
      const filled = node.type.createAndFill(own.attrs, content, own.marks)
      if (filled) return filled
    }
    const plain =
      node.isTextblock &&
      Object.values(schema.nodes).find(
        (type) =>
          type.isTextblock &&
          type !== node.type &&
          !type.hasRequiredAttrs() &&
          hasPlace(type.create()),
      )
    if (!plain) return node.isTextblock ? node : fitNodes(node.content.content, context, hasPlace)
    const block = plain.create()
    return block.copy(
      Fragment.fromArray(fitNodes(inlineContent(node.content, block), context.push(plain.name))),
    )
  })
}

/** The ancestors of `$pos` that inserted content can land in: from its parent out to the first limit. */
function landingPlaces($pos: ResolvedPos): { depth: number; context: SchemaContext }[] {
  const { names } = new SchemaContext($pos)
  const found = []
  for (let { depth } = $pos; depth >= 0; depth--) {
    found.push({ depth, context: new SchemaContext(names.slice(0, depth + 1)) })
    if (isLimit($pos.node(depth).type)) break
  }
  return found
}

/** A slice changed so that it breaks no rule at `$pos`, and ProseMirror finds a place for all its text. */
export function fitSlice(slice: Slice, $pos: ResolvedPos): Slice {
  const levels = landingPlaces($pos)
  const hostOf = (node: Node): SchemaContext | undefined =>
    levels.find(({ depth }) => {
      const { type } = $pos.node(depth)
      return childTypes(type).has(node.type) || (node.isInline && !type.inlineContent)
    })?.context
  const holdsBlocks = levels.some(({ depth }) => !$pos.node(depth).inlineContent)
  if (!holdsBlocks)
    return new Slice(
      Fragment.fromArray(fitNodes(inlineContent(slice.content, $pos.parent), levels[0].context)),
      0,
      0,
    )

  const hasPlace: HasPlace = (node) => {
    const host = hostOf(node)
    return host
      ? (node.isInline && !$pos.parent.inlineContent) || mayHold(host, node.type)
      : !!levels.find(({ depth }) => $pos.node(depth).type.contentMatch.findWrapping(node.type))
  }
  const outer = levels.find(({ depth }) => !$pos.node(depth).inlineContent)!.context
  const content = Fragment.fromArray(
    slice.content.content.flatMap((node) => fitNodes([node], hostOf(node) ?? outer, hasPlace)),
  )
  if (content.eq(slice.content)) return slice
  const { openStart, openEnd } = Slice.maxOpen(content, false)
  return new Slice(content, Math.min(openStart, slice.openStart), Math.min(openEnd, slice.openEnd))
}
