// A letter, a mail or a script has some Markdown syntax by chance: dashes, `>` or `#`. Reading it as
// Markdown would run its lines together and drop its backslashes. So syntax is weighed against that:
//
//   A fence or a table              Markdown
//   A heading                       Markdown, if more lines have syntax than would be run together
//   A link, bold or struck text     Markdown, if no lines would be run together
//   Lists, quotes, italics, code    The same, if most lines have them and no backslash would go

const FENCE = /^ {0,3}(```[^`\n]*|~~~\w*)$/m
const TABLE = /^\|? ?:?-+:? ?\|( ?:?-+|$)/m
/** `#!/bin/sh`, or a comment of several lines. */
const SCRIPT = /^#!\/|^# .*\r?\n#( |\r?$)/m
const FRONT_MATTER = /^---\n\w[^]*?\n---\n/
const HEADING = /^ {0,3}#{1,6} +\S/
const ITEM = /^\s*([-*+]|\d{1,9}[.)]) +\S/
const QUOTE = /^ {0,3}>( |$)/
const RULE = /^ {0,3}([-*_=])\1{2,}\s*$/
/** `2 * 3 * 4`, `a_b_c` and `f[i](x)` have none of this. */
const DELIBERATE =
  /(?<![\w*])(\*\*|~~)[^\s*~]([^\n*~]{0,500}[^\s*~])?\1(?![\w*])|(?<![\w\])])\[[^[\]\n]{0,500}\]\([^\s)]/
const CASUAL = /(?<![\w*])\*{1,3}[^\s*]([^\n*]{0,500}[^\s*])?\*{1,3}(?![\w*])|`[^`\n]{1,500}`/
const ESCAPE = /\\[!-/:-@[-`{-~]|&#?\w+;/
/** A longer line may have been wrapped by an editor. A shorter one was ended by its writer. */
const WRAP_WIDTH = 60

const linesOf = (text: string): string[] =>
  text.replace(/\r\n?/g, "\n").replace(FRONT_MATTER, "").split("\n")

const hasSyntax = (line: string): boolean =>
  [HEADING, ITEM, QUOTE, DELIBERATE, CASUAL].some((sign) => sign.test(line))

/** Whether Markdown would join a line to the next. The lines of one item belong together anyway. */
function runsOn(line: string, next = ""): boolean {
  if (!line.trim() || !next.trim() || /( {2}|\\)$/.test(line)) return false
  if ([line, next].some((each) => HEADING.test(each) || RULE.test(each))) return false
  if (QUOTE.test(next))
    return QUOTE.test(line) && runsOn(...([line, next].map(unquoted) as [string, string]))
  return !ITEM.test(next) && !(/^\s/.test(next) && (ITEM.test(line) || /^\s/.test(line)))
}

const unquoted = (line: string): string => line.replace(/^[ >]+/, "")

/** `# install` right above `npm install` is a comment in a script. */
const isHeading = (line: string, next = ""): boolean =>
  HEADING.test(line) && (/^ *##/.test(line) || !/^\s*\p{Ll}/u.test(next))

export const hasMarkdownSyntax = (text: string): boolean =>
  FENCE.test(text) || TABLE.test(text) || linesOf(text).some(hasSyntax)

export function isPlainlyMarkdown(text: string): boolean {
  if (FENCE.test(text) || TABLE.test(text)) return true
  if (SCRIPT.test(text)) return false
  const lines = linesOf(text)
  const marked = lines.filter(hasSyntax)
  const joined = lines.filter((line, index) => runsOn(line, lines[index + 1]))
  if (lines.some((line, index) => isHeading(line, lines[index + 1])))
    return marked.length > joined.filter(({ length }) => length < WRAP_WIDTH).length
  if (joined.length) return false
  if (marked.some((line) => DELIBERATE.test(line))) return true
  const written = lines.filter((line) => line.trim())
  // `2024. A year` alone is no list.
  if (written.length === 1 && /^\s*(?!1[.)])\d/.test(text) && !CASUAL.test(text)) return false
  const plain = written.filter((line) => !hasSyntax(line) && !/^\s/.test(line))
  return marked.length > plain.length && !ESCAPE.test(text.replace(/`[^`\n]*`/g, ""))
}
