import type { MarkdownSerializerState } from "prosemirror-markdown"
import type { Node } from "prosemirror-model"

// What prosemirror-markdown's own escaping leaves out: entities, autolinks, spaces at the ends of a
// line, the starts of lines after a break, and emphasis that would not count as such.

const entity = (text: string): string =>
  Array.from(text, (letter) => `&#${letter.codePointAt(0)};`).join("")

const ENTITY_START = /&(?=#?\w+;)/g

/** The address and title of a link or image, in their brackets. */
export function target(url: string, title: string | null): string {
  const escape = (text: string, signs: RegExp): string =>
    text
      .replace(signs, "\\$&")
      .replace(ENTITY_START, "\\&")
      .replace(/[\n\r]/g, entity)
  const address = /^$|[\s\p{Cc}]/u.test(url)
    ? `<${escape(url, /[\\<>]/g)}>`
    : escape(url, /[\\<()]/g)
  return `(${address}${title ? ` "${escape(title, /[\\"]/g)}"` : ""})`
}

/** Whether a neighbour has emphasis that ends at `node`, with punctuation just inside its asterisks. */
function crowds(neighbour: Node | null, node: Node, edge: RegExp): boolean {
  const own = neighbour?.marks.filter((mark) => !mark.isInSet(node.marks)) ?? []
  if (!own.some(({ type }) => ["em", "strong", "strike"].includes(type.name))) return false
  return own.length > 1 || !neighbour!.isText || edge.test(neighbour!.text!)
}

/** The Markdown for the text of `parent`'s child at `index`. */
export function escapeText(
  state: MarkdownSerializerState,
  text: string,
  parent: Node,
  index: number,
): string {
  const [before, node, after] = [-1, 0, 1].map((side) => parent.maybeChild(index + side))
  const isEdge = (neighbour: Node | null): boolean =>
    !neighbour || neighbour.type.name === "hard_break"
  let escaped = state
    .esc(text)
    .replace(ENTITY_START, "\\&")
    .replace(/<(?=\S)/g, "\\<")
    .replace(/[\n\r]/g, entity)
  if (isEdge(before))
    escaped = escaped
      .replace(/^[-+>#=|:]/, "\\$&")
      .replace(/^(\d+)([.)](\s|$))/, "$1\\$2")
      .replace(/^\s/, entity)
  else if (crowds(before, node!, /[\p{P}\p{S}]$/u))
    escaped = escaped.replace(/^[^\s\p{P}\p{S}]/u, entity)
  if (isEdge(after)) escaped = escaped.replace(/\s$/, entity)
  else if (crowds(after, node!, /^[\p{P}\p{S}]/u))
    escaped = escaped.replace(/[^\s\p{P}\p{S}]$/u, entity)
  return parent.type.name === "heading" && !after ? escaped.replace(/(?<!\\)#$/, "\\#") : escaped
}
