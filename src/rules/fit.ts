import { Fragment, Slice, type Node, type ResolvedPos } from "prosemirror-model"
import { Selection, type Command, type Transaction } from "prosemirror-state"
import { childTypes } from "../schema/content.js"
import { isLimit, mayHave, mayHold, refusedAttrs } from "./checks.js"
import { itemName, SchemaContext } from "./context.js"

/** Whether a node may stand in the context, or after splitting some of the items that end it. */
type HasPlace = (node: Node) => boolean

function stripped(node: Node, context: SchemaContext): Node {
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

/** The text and inline nodes of a fragment, with a separator between those of different blocks. */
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

/** Nodes fitted to a context. One that has no place gives way to its content. */
function fitNodes(
  nodes: readonly Node[],
  context: SchemaContext,
  hasPlace: HasPlace = ({ type }) => mayHold(context, type),
): Node[] {
  return nodes.flatMap((node) => {
    const { schema } = node.type
    if (node.isText || hasPlace(node)) {
      const inner = context.push(itemName(node.type))
      const own = stripped(node, inner)
      if (node.isLeaf) return own
      const content = Fragment.fromArray(fitNodes(node.content.content, inner))
      // An open end of a slice need not be complete, but fitting must not make a whole node invalid.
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

/** The contexts that content at `$pos` can reach by splitting, innermost first. A limit ends them. */
function reachable($pos: ResolvedPos): { depth: number; context: SchemaContext }[] {
  const { names } = new SchemaContext($pos)
  const found = []
  for (let { depth } = $pos; depth >= 0; depth--) {
    found.push({ depth, context: new SchemaContext(names.slice(0, depth + 1)) })
    if (isLimit($pos.node(depth).type)) break
  }
  return found
}

/**
 * A slice changed so that it breaks no rule at `$pos`, and so that ProseMirror finds a place for all
 * of its text. It may split what the schema makes it split; what only a callback refuses is unwrapped.
 */
export function fitSlice(slice: Slice, $pos: ResolvedPos): Slice {
  const levels = reachable($pos)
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

/** Replace the selection with content that is fitted to the rules. */
function replaceSelectionFitted(tr: Transaction, given: Slice): Transaction {
  const slice = fitSlice(given, tr.selection.$from)
  const only =
    !slice.openStart && !slice.openEnd && slice.content.childCount === 1 && slice.content.firstChild
  if (!only || only.isText) return tr.replaceSelection(slice)
  const { from } = tr.selection
  const { to } = tr.replaceSelectionWith(only, false).selection
  // The caret goes into a new node that has room for text.
  tr.doc.nodesBetween(
    Math.max(Math.min(from, to) - 1, 0),
    Math.min(Math.max(from, to) + 1, tr.doc.content.size),
    (node, pos) => {
      const inside =
        node === only &&
        !only.isAtom &&
        !only.textContent &&
        Selection.findFrom(tr.doc.resolve(pos), 1, true)
      if (inside && inside.from < pos + node.nodeSize) tr.setSelection(inside)
    },
  )
  return tr
}

/** A command that puts content at the selection: split where that is allowed, unwrapped where not. */
export function insertContent(
  content: Node | Fragment | Slice | readonly Node[] | string,
): Command {
  return (state, dispatch) => {
    const nodes =
      typeof content === "string"
        ? content
          ? state.schema.text(content, state.storedMarks ?? state.selection.$from.marks())
          : null
        : content
    const slice = nodes instanceof Slice ? nodes : new Slice(Fragment.from(nodes), 0, 0)
    const tr = replaceSelectionFitted(state.tr, slice)
    if (tr.docChanged) dispatch?.(tr.scrollIntoView())
    return tr.docChanged
  }
}
