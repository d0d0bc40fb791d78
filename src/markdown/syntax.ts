import type MarkdownIt from "markdown-it"

// Syntax that no schema has a node for. Each piece of it is read as one `verbatim` token, which holds
// its source. markdown-it's plugins for these give what a renderer needs, and drop the source.

type BlockRule = Parameters<MarkdownIt["block"]["ruler"]["push"]>[1]
type BlockState = Parameters<BlockRule>[0]
type InlineRule = Parameters<MarkdownIt["inline"]["ruler"]["push"]>[1]

export const NOTE_LABEL = /\[\^[^\s[\]]+\]:/

/** The first line of an alert, such as `[!TIP]` or `[!note]- A title`. */
export const ALERT = /^\[![\w-]+\].*/

/** A `#tag` that starts a line. Elsewhere it is text that needs no escape. */
export const TAG = /(?<![^\n])#[\p{L}\p{N}]+/u

const INLINE = [
  ALERT,
  TAG,
  // [[page|name]], [^note], ^[A note]
  /\[\[[^[\]\n]+\]\]|\[\^[^\s[\]]+\]|\^\[[^[\]]+\]/,
  // [see @smith, p. 3; -@jones], and the brackets of @smith [p. 3]
  /\[(?=[^[\]]*\])(?:[^[\]]*?[\s;])?-?@[\p{L}\d_{][^[\]]*\]|(?<=@[\w:.-]{1,99} )\[[^[\]]+\]/u,
  // $$x$$ and \(x\)
  /\$\$(?:\\[^]|[^\\$`]){1,9999}\$\$|\\\((?:\\[^()]|[^\\`]){1,9999}\\\)/,
  // \begin{align} x \end{align}
  /\\begin\{([a-zA-Z]+\*?)\}[^`]{0,9999}?\\end\{\1\}/,
  // $x$, but not the prices in "$5 or US$6"
  /(?<![a-zA-Z\d])\$(?!\s)(?:\\[^]|[^\\$`]){1,9999}(?<!\s)\$(?!\d)/,
].map(({ source, flags }) => new RegExp(source, `${flags}y`))

/** The syntax that starts at `pos` in a line of text, or "". */
export function syntaxAt(text: string, pos: number): string {
  for (const pattern of INLINE) {
    pattern.lastIndex = pos
    const found = pattern.exec(text)
    if (found) return found[0]
  }
  return ""
}

/** It takes no part in finding the end of a link's text, which is what `silent` asks for. */
const inlineRule =
  (starts: string): InlineRule =>
  (state, silent) => {
    const { src, pos, posMax } = state
    const found = !silent && starts.includes(src[pos]) && syntaxAt(src, pos)
    if (!found || pos + found.length > posMax) return false
    state.push("verbatim", "", 0).content = found
    state.pos += found.length
    if (ALERT.test(found) && src[state.pos] === "\n") {
      state.push("hardbreak", "br", 0)
      do state.pos++
      while (src[state.pos] === " ")
    }
    return true
  }

const textOf = ({ src, bMarks, tShift, eMarks }: BlockState, line: number): string =>
  src.slice(bMarks[line] + tShift[line], eMarks[line])

const indentOf = ({ sCount, blkIndent }: BlockState, line: number): number =>
  sCount[line] - blkIndent

/** The line after a footnote, and after those that follow it with no blank line. */
function endOfNotes(state: BlockState, start: number, limit: number): number {
  const interrupters = state.md.block.ruler.getRules("paragraph")
  let end = start + 1
  for (let line = end; line < limit; line = state.skipEmptyLines(line + 1)) {
    if (state.isEmpty(line)) continue
    const goesOn =
      line === end &&
      indentOf(state, line) >= 0 &&
      (!textOf(state, line).search(NOTE_LABEL) ||
        !interrupters.some((rule) => rule(state, line, limit, true)))
    if (!goesOn && indentOf(state, line) < 4) break
    end = line + 1
  }
  return end
}

/** The line after a formula between `$$` and `$$`, or between lines of `\[` and `\]`. 0 if there is none. */
function endOfFormula(state: BlockState, start: number, limit: number): number {
  const isDollars = textOf(state, start).startsWith("$$")
  if (!isDollars && textOf(state, start) !== "\\[") return 0
  for (let line = start; line < limit; line++) {
    const text = textOf(state, line)
      .slice(line === start ? 2 : 0)
      .trimEnd()
    if (state.isEmpty(line) ? !isDollars : indentOf(state, line) < 0 || text === "\\[") break
    if (!isDollars && text === "\\]" && !indentOf(state, line)) return line + 1
    if (isDollars && text.includes("$$"))
      return text.indexOf("$$") === text.length - 2 ? line + 1 : 0
  }
  return 0
}

/** How many lines are searched for the end of a block that may have none. */
const MAX_LINES = 1000

/** The line after the `\end{name}` of a block that starts with `\begin{name}`. 0 if there is none. */
function endOfEnvironment(state: BlockState, start: number, limit: number): number {
  const [opener, name] = /^\\begin\{([a-zA-Z]+\*?)\}/.exec(textOf(state, start)) ?? []
  for (let line = start; opener && line < Math.min(limit, start + MAX_LINES); line++) {
    const text = textOf(state, line).trimEnd()
    if (!state.isEmpty(line) && indentOf(state, line) < 0) break
    if (line > start && text.startsWith(opener) && !indentOf(state, line)) break
    if (text.endsWith(`\\end{${name}}`)) return line + 1
  }
  return 0
}

const DIV_OPENER = /^:{3,}[ \t]*[^\s:]/

/** The line after the `:::` that closes `::: {.note}`, and those nested in it. 0 if there is none. */
function endOfDiv(state: BlockState, start: number, limit: number): number {
  if (!DIV_OPENER.test(textOf(state, start))) return 0
  for (let line = start, depth = 0; line < Math.min(limit, start + MAX_LINES); line++) {
    const text = textOf(state, line)
    if (!state.isEmpty(line) && indentOf(state, line) < 0) break
    if (DIV_OPENER.test(text)) depth++
    else if (/^:{3,}\s*$/.test(text) && !--depth) return line + 1
  }
  return 0
}

const blockRule: BlockRule = (state, start, limit, silent) => {
  if (indentOf(state, start) > 3) return false
  const isNote = !textOf(state, start).search(NOTE_LABEL)
  if (isNote && silent) return true
  const end = isNote
    ? endOfNotes(state, start, limit)
    : endOfFormula(state, start, limit) ||
      endOfEnvironment(state, start, limit) ||
      endOfDiv(state, start, limit)
  // `silent` asks whether it ends a paragraph. A formula on one line is part of that.
  if (!end || silent) return end > start + 1
  const token = state.push("verbatim", "", 0)
  token.content = state.getLines(start, end, state.blkIndent, false)
  token.map = [start, (state.line = end)]
  return true
}

/** A markdown-it plugin. A link goes before what else starts with a bracket, as in `[[1]](/notes)`. */
export function verbatimSyntax(md: MarkdownIt): void {
  md.block.ruler.before("reference", "verbatim", blockRule, { alt: ["paragraph", "reference"] })
  md.inline.ruler.before("escape", "formula", inlineRule("$\\#"))
  md.inline.ruler.after("link", "brackets", inlineRule("[^"))
}

/** The source that a token keeps. HTML has tokens only where the tokenizer allows it. */
export function sourceOf({ type, content }: { type: string; content: string }): string {
  return type === "verbatim" || type.startsWith("html_") ? content.trim() : ""
}
