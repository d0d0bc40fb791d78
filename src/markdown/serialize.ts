import type { Node } from "prosemirror-model"
import { adoptDocument, type SchemaAdapter } from "../schema/adapter.js"
import type { NodeCodec } from "../schema/node-codec.js"
import { frontMatterOf } from "../translate/mirror/front-matter.js"
import { readAs, type ReadOptions } from "../translate/tracking/verdict.js"
import { codeBlock } from "./escape.js"
import { exportedFrontMatter } from "./front-matter.js"
import { inlineMarkdown, type ExportStyle } from "./inline.js"
import { reduce } from "./reduce.js"
import { dialectOf, type Dialect, type HtmlOptions } from "./schema.js"
import { tokenizerFor } from "./tokenizer.js"
import { blockAt, holdsHtml, isOpener } from "./verbatim.js"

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

function itemLines(item: Node, how: ExportStyle): string[] {
  const lines = blockLines(item, false, how)
  if (item.type.name !== "task_item") return lines
  const box = item.attrs.checked ? "[x] " : "[ ] "
  const startsWithText = !lines.length || item.firstChild!.type.name === "paragraph"
  return startsWithText ? indent(lines, box, "") : [box, "", ...lines]
}

function listLines(
  { type, attrs, content, childCount }: Node,
  isAlternate: boolean,
  how: ExportStyle,
): string[] {
  const isOrdered = type.name === "ordered_list"
  const start = Math.min(Math.max(Math.round(attrs.order), 0), 999_999_999 - childCount)
  const width = isOrdered ? String(start + childCount - 1).length + 2 : 2
  const isTight = content.content.every(isShort)
  return content.content.flatMap((item, index) => {
    const marker = isOrdered ? start + index + ".)"[+isAlternate] : "-+"[+isAlternate]
    const lines = itemLines(item, how)
    // Three lists that start on one line and hold nothing, `- - -`, would be a rule.
    if (marker === "-" && lines[0] === "- - ") lines.unshift("")
    const indented = indent(lines, marker.padEnd(width), " ".repeat(width))
    return index && !isTight ? ["", ...indented] : indented
  })
}

function tableLines(table: Node, how: ExportStyle): string[] {
  const rows = table.content.content.map((row) => row.content.content)
  const texts = rows.map((row) =>
    row.map((cell) => inlineMarkdown(cell, how).replaceAll("|", "\\|")),
  )
  const rulers = rows[0].map(({ attrs }) => RULERS.get(attrs.align) ?? "---")
  return texts.toSpliced(1, 0, rulers).map((cells) => `| ${cells.join(" | ")} |`)
}

/** `isAlternate` gives a list its other marker: `+` for `-`, and `1)` for `1.`. */
function blockLines(node: Node, isAlternate: boolean, how: ExportStyle): string[] {
  if (isList(node)) return listLines(node, isAlternate, how)
  switch (node.type.name) {
    case "paragraph":
      return inlineMarkdown(node, how).split("\n")
    case "heading":
      return [`${"#".repeat(node.attrs.level)} ${inlineMarkdown(node, how)}`]
    case "code_block":
      return codeBlock(node.textContent, node.attrs.language ?? "")
    case "horizontal_rule":
      // At the start of a file, `---` could open front matter.
      return ["***"]
    case "blockquote":
      return indent(contentLines(node, how), "> ", "> ")
    case "table":
      return tableLines(node, how)
    default:
      return contentLines(node, how)
  }
}

/**
 * Whether a list can follow a paragraph with no blank line. One whose first line is empty, or that
 * does not count from 1, would be more of the paragraph. After a block of HTML, such as a lone `<br>`, it would be more of that.
 */
function canInterrupt(
  paragraph: readonly string[],
  list: readonly string[],
  { md }: ExportStyle,
): boolean {
  const isHtml = paragraph[0] === "<br>" || (paragraph[0][0] === "<" && blockAt(md, paragraph[0]))
  return !isHtml && /^(-|1\.) +\S/.test(list[0])
}

function contentLines(parent: Node, how: ExportStyle): string[] {
  const isTight = parent.type.name.endsWith("_item") && isShort(parent)
  const lines: string[] = []
  let last: Node | undefined
  let isAlternate = false
  for (const node of parent.content.content) {
    // Two lists in a row stay apart only if their markers differ.
    const isLike = (other: Node): boolean =>
      isList(other) && (other.type.name === "ordered_list") === (node.type.name === "ordered_list")
    const alternates: boolean = !!last && isList(node) && isLike(last) && !isAlternate
    const own = blockLines(node, alternates, how)
    if (!own.length) continue
    if (last && !(isTight && canInterrupt(lines, own, how))) lines.push("")
    for (const line of own) lines.push(line)
    ;[last, isAlternate] = [node, alternates]
  }
  return lines
}

/** A valid document as Markdown, without its front matter. */
export function bodyMarkdown(codec: NodeCodec, doc: Node, dialect: Dialect): string {
  const [reduced, md] = [reduce(codec, doc), tokenizerFor(dialect)]
  const write = (keepsSyntax: boolean): string => {
    const lines = contentLines(reduced, { md, keepsSyntax })
    // CommonMark has no way to write a NUL, and reads one as U+FFFD.
    return lines.length ? `${lines.join("\n").replaceAll("\0", "\ufffd")}\n` : ""
  }
  const text = write(true)
  // Source that is harmless by itself may not be among other blocks: a fence in a formula can end a later one.
  return !dialect.html && hasOpener(reduced) && holdsHtml(text) ? write(false) : text
}

const hasOpener = (node: Node): boolean => isOpener(node) || node.children.some(hasOpener)

export type MarkdownOptions = HtmlOptions & ReadOptions

/** Markdown has no way to show a suggestion, so it is always written with a verdict. */
export const readingOf = ({ suggestions = "accepted" }: ReadOptions): Required<ReadOptions> => ({
  suggestions,
})

/** A document as Markdown. What Markdown cannot say is left out, except for its text. */
export function toMarkdown(
  adapter: SchemaAdapter,
  node: Node,
  options: MarkdownOptions = {},
): string {
  const dialect = dialectOf(adapter, options)
  const doc = readAs(adoptDocument(adapter, node), readingOf(options))
  return exportedFrontMatter(frontMatterOf(node)?.text) + bodyMarkdown(adapter.codec, doc, dialect)
}
