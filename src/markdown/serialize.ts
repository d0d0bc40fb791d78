import type { Node } from "prosemirror-model"
import { adoptDocument, type SchemaAdapter } from "../schema/adapter.js"
import type { NodeCodec } from "../schema/node-codec.js"
import { frontMatterOf } from "../translate/mirror/front-matter.js"
import { codeBlock } from "./escape.js"
import { exportedFrontMatter } from "./front-matter.js"
import { inlineMarkdown } from "./inline.js"
import { reduce } from "./reduce.js"

// Writes the blocks of a document. Each block gives its lines, and its container indents them.

const RULERS = new Map<unknown, string>([
  ["left", ":--"],
  ["center", ":-:"],
  ["right", "--:"],
])

const isList = ({ type }: Node): boolean => type.name.endsWith("_list")

/** Whether an item is at most a paragraph and a list. Such items need no blank lines between them. */
function isShort({ childCount, firstChild, lastChild }: Node): boolean {
  if (childCount < 2) return true
  return childCount === 2 && firstChild!.type.name === "paragraph" && isList(lastChild!)
}

/** Put `first` before the first line and `rest` before the others. No lines count as an empty one. */
function indent([head = "", ...tail]: readonly string[], first: string, rest: string): string[] {
  return [first + head, ...tail.map((line) => (line ? rest + line : rest.trimEnd()))]
}

function itemLines(item: Node): string[] {
  const lines = blockLines(item, false)
  if (item.type.name !== "task_item") return lines
  const box = item.attrs.checked ? "[x] " : "[ ] "
  const startsWithText = !lines.length || item.firstChild!.type.name === "paragraph"
  return startsWithText ? indent(lines, box, "") : [box, "", ...lines]
}

function listLines({ type, attrs, content, childCount }: Node, isAlternate: boolean): string[] {
  const isOrdered = type.name === "ordered_list"
  const start = Math.min(Math.max(Math.round(attrs.order), 0), 999_999_999 - childCount)
  const width = isOrdered ? String(start + childCount - 1).length + 2 : 2
  const isTight = content.content.every(isShort)
  return content.content.flatMap((item, index) => {
    const marker = isOrdered ? start + index + ".)"[+isAlternate] : "-+"[+isAlternate]
    const lines = itemLines(item)
    // Three lists that start on one line and hold nothing, `- - -`, would be a rule.
    if (marker === "-" && lines[0] === "- - ") lines.unshift("")
    const indented = indent(lines, marker.padEnd(width), " ".repeat(width))
    return index && !isTight ? ["", ...indented] : indented
  })
}

function tableLines(table: Node): string[] {
  const rows = table.content.content.map((row) => row.content.content)
  const texts = rows.map((row) => row.map((cell) => inlineMarkdown(cell).replaceAll("|", "\\|")))
  const rulers = rows[0].map(({ attrs }) => RULERS.get(attrs.align) ?? "---")
  return texts.toSpliced(1, 0, rulers).map((cells) => `| ${cells.join(" | ")} |`)
}

/** `isAlternate` gives a list its other marker: `+` for `-`, and `1)` for `1.`. */
function blockLines(node: Node, isAlternate: boolean): string[] {
  if (isList(node)) return listLines(node, isAlternate)
  switch (node.type.name) {
    case "paragraph":
      return inlineMarkdown(node).split("\n")
    case "heading":
      return [`${"#".repeat(node.attrs.level)} ${inlineMarkdown(node)}`]
    case "code_block":
      return codeBlock(node.textContent, node.attrs.language ?? "")
    case "horizontal_rule":
      // At the start of a file, `---` could open front matter.
      return ["***"]
    case "blockquote":
      return indent(contentLines(node), "> ", "> ")
    case "table":
      return tableLines(node)
    default:
      return contentLines(node)
  }
}

/**
 * Whether a list can follow a paragraph with no blank line. One whose first line is empty, or that
 * does not count from 1, would be more of the paragraph. After a lone `<br>` it would be raw HTML.
 */
function canInterrupt(paragraph: readonly string[], list: readonly string[]): boolean {
  return paragraph[0] !== "<br>" && /^(-|1\.) +\S/.test(list[0])
}

function contentLines(parent: Node): string[] {
  const isTight = parent.type.name.endsWith("_item") && isShort(parent)
  const lines: string[] = []
  let last: Node | undefined
  let isAlternate = false
  for (const node of parent.content.content) {
    // Two lists in a row stay apart only if their markers differ.
    const isLike = (other: Node): boolean =>
      isList(other) && (other.type.name === "ordered_list") === (node.type.name === "ordered_list")
    const alternates: boolean = !!last && isList(node) && isLike(last) && !isAlternate
    const own = blockLines(node, alternates)
    if (!own.length) continue
    if (last && !(isTight && canInterrupt(lines, own))) lines.push("")
    for (const line of own) lines.push(line)
    ;[last, isAlternate] = [node, alternates]
  }
  return lines
}

/** A valid document as Markdown, without its front matter. */
export function bodyMarkdown(codec: NodeCodec, doc: Node): string {
  const lines = contentLines(reduce(codec, doc))
  // CommonMark has no way to write a NUL, and reads one as U+FFFD.
  return lines.length ? `${lines.join("\n").replaceAll("\0", "\ufffd")}\n` : ""
}

/** A document as Markdown. What Markdown cannot say is left out, except for its text. */
export function toMarkdown(adapter: SchemaAdapter, node: Node): string {
  const body = bodyMarkdown(adapter.codec, adoptDocument(adapter, node))
  return exportedFrontMatter(frontMatterOf(node)?.text) + body
}
