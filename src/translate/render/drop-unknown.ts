import { Fragment, type Node, type NodeType } from "prosemirror-model"
import { SpantreeError } from "../../format/errors.js"
import type { NodeCodec } from "../../schema/node-codec.js"
import { fillBefore, fillToEnd, textblocksOf } from "./fill.js"

// Takes the placeholders out of a document, and keeps it valid.
//
//   shown     doc(unknownBlock(p("a", unknownLeaf), p(unknownMark("b"))), unknownBlock(p()))
//   dropped   doc(p("a"), p("b"))
//
// The empty paragraph goes too: it was only there to put the caret in, as for an unknown video.

/** The names of the container that an adapter adds. Under any other, it is a node of the app's. */
const BUILT_IN = ["unknownBlock", "unknownContainer"]

/** Whether a node is of a type that the app's schema lacks, or stands for such a one. */
function isPlaceholder(codec: NodeCodec, node: Node): boolean {
  return (
    node.type === codec.unknownLeaf ||
    (node.type === codec.unknownBlock &&
      (BUILT_IN.includes(node.type.name) || !!codec.carriedBy(node)))
  )
}

/** Valid content for `parent`: the nodes, and any empty ones that it requires. Null if there is none. */
function fitted(codec: NodeCodec, parent: NodeType, nodes: readonly Node[]): Fragment | null {
  const content: Node[] = []
  let match = parent.contentMatch
  const allowed = nodes.map((node) =>
    node.mark(node.marks.filter(({ type }) => parent.allowsMarkType(type))),
  )
  // Texts that have lost what set them apart become one, and count as one.
  for (const node of Fragment.fromArray(allowed).content) {
    const filling = fillBefore(codec, match, node.type)
    if (!filling) return null
    content.push(...filling.nodes, node)
    match = filling.match.matchType(node.type)!
  }
  content.push(...fillToEnd(codec, match))
  const fragment = Fragment.fromArray(content)
  const isClean = !content.some((node) => isPlaceholder(codec, node))
  return isClean && parent.validContent(fragment) ? fragment : null
}

/** One node for the content of an unknown block: the app's own container, or a paragraph of its text. */
function asOneBlock(codec: NodeCodec, nodes: readonly Node[]): readonly Node[] {
  const { unknownBlock, schema } = codec
  const content = !BUILT_IN.includes(unknownBlock.name) && fitted(codec, unknownBlock, nodes)
  if (content) return [codec.blank(unknownBlock, content)!]
  const all = Fragment.fromArray(nodes)
  const text = all.textBetween(0, all.size, " ")
  const [paragraph] = textblocksOf(codec, schema)
  return text ? [codec.blank(paragraph, Fragment.from(schema.text(text)))!] : []
}

/** What takes the place of a node. */
function known(codec: NodeCodec, node: Node): readonly Node[] {
  const children = node.content.content
  const parts = children.map((child) => known(codec, child))
  const nodes = parts.flat()
  if (isPlaceholder(codec, node)) {
    const isBlank = children.length === 1 && children[0].isTextblock && !children[0].childCount
    return isBlank ? [] : nodes
  }
  const own = node.mark(codec.marks.unknown.removeFromSet(node.marks))
  if (parts.every((part, i) => part.length === 1 && part[0] === children[i])) return [own]

  // A fixed shape, such as "block caption", has room for only one node where the unknown one was.
  const oneForEach = (): Node[] =>
    parts.flatMap((part, i) =>
      part.length && isPlaceholder(codec, children[i]) ? asOneBlock(codec, part) : part,
    )
  const content = fitted(codec, node.type, nodes) ?? fitted(codec, node.type, oneForEach())
  if (content) return [own.copy(content)]
  throw new SpantreeError(
    "invalid-document",
    `"${node.type.name}" is not valid without its unknown content`,
  )
}

/** A document without placeholders. An unknown block gives its content, an embed or a mark nothing. */
export function dropUnknown(codec: NodeCodec, doc: Node): Node {
  return known(codec, doc)[0]
}
