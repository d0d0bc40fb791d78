import { Mark, type Node } from "prosemirror-model"
import type { NodeCodec } from "../schema/node-codec.js"
import { newMarker } from "../translate/plan/markers/revise-marker.js"
import { markdownAdapter } from "./schema.js"
import { rectangleOf } from "./table-layout.js"

// A document cut down to what Markdown can say. Any other node gives way to its text.

const { schema, codec: markdown } = markdownAdapter
const { nodes } = schema
const UNSAID = [nodes.doc, nodes.aside, nodes.unknownBlock, nodes.unknownLeaf]

/** The node of the Markdown schema that is stored like `node`, without content. */
function counterpart(codec: NodeCodec, node: Node, parent: Node): Node | null {
  if (codec.carriedBy(node)) return null
  const marker = newMarker(codec, node, parent)
  const first = node.firstChild && codec.kinds.of(node.firstChild.type, node.type)
  const { byName } = markdown.kinds
  const type =
    first?.list === node.type ? byName.get(first.name)?.list : byName.get(marker.type)?.type
  return type && !UNSAID.includes(type) ? markdown.read(type, marker) : null
}

/** The text that stands for a leaf, as ProseMirror or Tiptap declares it. */
export function atomText(node: Node): string {
  const { leafText, toText } = node.type.spec
  try {
    const text: unknown = node.isLeaf && (leafText?.(node) ?? toText?.({ node }))
    return ["string", "number", "bigint"].includes(typeof text) ? String(text) : ""
  } catch {
    // A peer can store an attribute of any type, which the app's function may not expect.
    return ""
  }
}

function inlines(codec: NodeCodec, node: Node, parent: Node): Node[] {
  const marks = markdown.marks
    .read(codec.marks.write(node.marks), nodes.paragraph)
    .filter(
      ({ type }) => type !== markdownAdapter.unknownMark && (node.isText || type.name !== "code"),
    )
  const own = node.isText ? null : counterpart(codec, node, parent)
  if (own?.isInline) return [own.mark(marks)]
  const text = node.text ?? atomText(node)
  if (text) return [schema.text(text, marks)]
  return node.content.content.flatMap((child, index) => [
    ...(index && child.isBlock ? [nodes.hard_break.create()] : []),
    ...inlines(codec, child, node),
  ])
}

/** A table with a cell for every place, or else a paragraph for every cell. */
function table(codec: NodeCodec, node: Node): Node[] {
  const rows = node.content.content.map((row) => row.content.content)
  const content = (cell: Node): Node[] => inlines(codec, cell.mark(Mark.none), node)
  const rectangle = rectangleOf(rows)
  if (!rectangle)
    return rows
      .flat()
      .map((cell) => nodes.paragraph.create(null, content(cell)))
      .filter(({ childCount }) => childCount)
  const cellFor = (cell: Node | null): Node =>
    nodes.table_cell.create(
      cell && counterpart(codec, cell, node.firstChild!)?.attrs,
      cell && content(cell),
    )
  const filled = rectangle.map((cells) => nodes.table_row.create(null, cells.map(cellFor)))
  return [nodes.table.create(null, filled)]
}

function blocks(codec: NodeCodec, node: Node, parent: Node): Node[] {
  const own = counterpart(codec, node, parent)
  if (own?.type === nodes.table && node.childCount) return table(codec, node)
  if (own?.type === nodes.code_block) {
    const code = node.textBetween(0, node.content.size, "", atomText)
    return [nodes.code_block.create(own.attrs, code ? schema.text(code) : null)]
  }
  if (own?.type === nodes.horizontal_rule) return [own]
  if (own?.type === nodes.heading) return [own.type.create(own.attrs, inlines(codec, node, parent))]
  const content = contentOf(codec, node, parent)
  const isContainer = own && own.isBlock && !own.isTextblock && !own.type.spec.tableRole
  return isContainer ? [own.type.create(own.attrs, content)] : content
}

/** An empty paragraph has no Markdown. */
function contentOf(codec: NodeCodec, node: Node, parent: Node): Node[] {
  if (!node.isLeaf && !node.inlineContent)
    return node.content.content.flatMap((child) => blocks(codec, child, node))
  const content = inlines(codec, node, parent)
  return content.length ? [nodes.paragraph.create(null, content)] : []
}

export function reduce(codec: NodeCodec, doc: Node): Node {
  return nodes.doc.create(null, contentOf(codec, doc, doc))
}
