import MarkdownIt from "markdown-it"
import { Mark, type Node } from "prosemirror-model"
import { markdownAdapter } from "./schema.js"
import { ALERT, NOTE_LABEL, sourceOf, syntaxAt, TAG } from "./syntax.js"
import { MAX_NESTING, type MarkdownToken } from "./tokenizer.js"

// Syntax that has no node is stored as its source, with the mark `verbatim` on its first character. So
// it can be edited as text, and text that only looks like it stays text. This finds it for an export.
//
//   The document   [[a]] and [[b]], with the mark on the first "["
//   The export     [[a]] and \[\[b\]\]
//
// Any peer can put the mark anywhere. It counts only where the tokenizer finds such syntax.

const { verbatim, code } = markdownAdapter.schema.marks

/** A stretch of a textblock that is written as it is, inside `marks`. */
export interface Verbatim {
  readonly from: number
  readonly size: number
  readonly source: string
  readonly marks: readonly Mark[]
}

export const isOpener = ({ marks }: Node): boolean => !!verbatim.isInSet(marks)

/** The footnote, formula or block of HTML that some Markdown starts with, or "". */
export function blockAt(md: MarkdownIt, text: string): string {
  const tokens: MarkdownToken[] = []
  md.block.parse(text, md, {}, tokens)
  return tokens.length && text.startsWith(sourceOf(tokens[0])) ? sourceOf(tokens[0]) : ""
}

function inlineAt(md: MarkdownIt, text: string, pos: number): string {
  if (text[pos] !== "<") return syntaxAt(text, pos)
  const state = new md.inline.State(text, md, {}, [])
  state.pos = pos
  md.inline.skipToken(state)
  return md.options.html && state.pos > pos + 1 ? text.slice(pos, state.pos) : ""
}

/** The syntax in a textblock. It keeps the marks that all of it has, unless it has to start a line. */
export function verbatimIn(md: MarkdownIt, block: Node): Verbatim[] {
  const isParagraph = block.type.name === "paragraph"
  const nodes = block.content.content
  const styles = nodes.map(({ marks }) => verbatim.removeFromSet(marks))
  // One character for each position, with a NUL for what cannot be part of any source.
  const text = nodes
    .map((node) => node.text ?? (node.type.name === "hard_break" ? "\n" : "\0"))
    .join("")
    .replace(isParagraph ? /\r/g : /[\n\r]/g, "\0")
  // For each node, where the marks next change, and where the next NUL is.
  const limits: { style: number; barrier: number }[] = []
  for (
    let index = nodes.length - 1, end = text.length;
    index >= 0;
    end -= nodes[index--].nodeSize
  ) {
    const { style = end, barrier = end } = limits[index + 1] ?? {}
    const start = end - nodes[index].nodeSize
    const own = text.slice(start, end).indexOf("\0")
    limits[index] = {
      style: Mark.sameSet(styles[index], styles[index + 1] ?? []) ? style : end,
      barrier: own < 0 ? barrier : start + own,
    }
  }

  const readAt = (from: number, index: number): Verbatim | undefined => {
    const { style, barrier } = limits[index]
    // A footnote has no closing sign, so it ends where a user has made a link or formatted the text.
    for (const limit of new Set([Math.min(style, barrier), barrier])) {
      const inline = inlineAt(md, text.slice(0, limit), from)
      const whole = isParagraph && !from ? blockAt(md, text.slice(0, limit)) : ""
      if (whole.length > inline.length)
        return { from, size: whole.length, source: whole, marks: Mark.none }
      if (!inline) continue
      const hasMarks = !ALERT.test(inline)
      const parts =
        from + inline.length > style ? block.cut(from, from + inline.length).children : []
      const isOnAll = (mark: Mark): boolean => parts.every(({ marks }) => mark.isInSet(marks))
      return {
        from,
        size: inline.length,
        source: inline,
        marks: hasMarks ? styles[index].filter(isOnAll) : Mark.none,
      }
    }
  }
  const found: Verbatim[] = []
  let done = 0
  block.forEach((node, start, index) => {
    if (!node.isText || !isOpener(node) || code.isInSet(node.marks)) return
    for (let from = Math.max(start, done); from < start + node.nodeSize;) {
      const each = readAt(from, index)
      if (each) found.push(each)
      done = from += each?.size ?? 1
    }
  })
  return found
}

const flatten = (tokens: readonly MarkdownToken[]): MarkdownToken[] =>
  tokens.flatMap((token) => [token, ...flatten(token.children ?? [])])

/** Whether the Markdown of a textblock is read as having these sources, and no others. */
export function readsAs(
  md: MarkdownIt,
  block: Node,
  markdown: string,
  sources: readonly Verbatim[],
): boolean {
  // The paragraph after it shows whether it leaves something open, such as an HTML comment.
  const tokens =
    block.type.name === "paragraph"
      ? md.parse(`${markdown}\n\nx`, {})
      : md.parseInline(markdown, {})
  // A tag gives the same text whether or not it is read as one.
  const counts = (source: string): boolean => !!source && source.search(TAG) !== 0
  const read = flatten(tokens).map(sourceOf).filter(counts)
  const written = sources.filter(({ source }) => counts(source))
  if (written.length && read[0] === markdown) return markdown.startsWith(written[0].source.trim())
  return (
    (block.type.name !== "paragraph" || tokens.at(-2)?.content === "x") &&
    read.length === written.length &&
    read.every((source, index) => source.startsWith(written[index].source.trim()))
  )
}

const LABELS = new RegExp(`${NOTE_LABEL.source}[ \\t]*`, "g")
const LINE_START = new RegExp(`^([- \\t>*+\\d.)]|${NOTE_LABEL.source})+`, "gm")

let renderer: MarkdownIt | undefined

/**
 * Whether a renderer that allows HTML would find any but `<br>`. One that knows footnotes reads their
 * text as it does that of a list's item.
 */
export function holdsHtml(markdown: string): boolean {
  if (!/<(?! |br>)/.test(markdown)) return false
  const md = (renderer ??= new MarkdownIt({ html: true, ...{ maxNesting: MAX_NESTING } }))
  const asItems = markdown.replace(LINE_START, (start) => start.replace(LABELS, "-   "))
  return [...new Set([markdown, asItems])].some((each) =>
    flatten(md.parse(each, {})).some(
      (token) => token.level >= MAX_NESTING - 1 || !["", "<br>"].includes(sourceOf(token)),
    ),
  )
}

/** The same with no tag in it. In a formula a space does that, and changes no meaning. Code is left alone. */
export function withoutHtml(each: Verbatim): Verbatim {
  if (!holdsHtml(each.source)) return each
  const sign = /^[$\\]/.test(each.source) ? "< " : "\\<"
  const source = each.source.replace(
    /\\.|`[^`\n]+`|<(?=[a-z/!?])(?![^\s<>:@]+[:@][^\s<>]*>)/gi,
    (found) => (found === "<" ? sign : found),
  )
  return { ...each, source }
}
