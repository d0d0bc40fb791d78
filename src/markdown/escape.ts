// How to write a string so that Markdown reads it as that string, in each place where one can stand.

/** Characters as numeric entities, such as `&#32;` for a space. */
export const entity = (text: string): string =>
  Array.from(text, (letter) => `&#${letter.codePointAt(0)};`).join("")

/** Whether an entity reads back as `letter`. One for a control character reads as U+FFFD. */
export const hasEntity = (letter: string): boolean =>
  /[\t\n\f\r]|[^\p{Cc}\p{Cs}\p{Noncharacter_Code_Point}]/u.test(letter)

/** What can start inline markup. The underscore in `snake_case` cannot, nor the `<` in `1 < 2`. */
const MARKUP = /[\\`*~[\]]|<(?! )|(?<![a-zA-Z\d])_|_(?![a-zA-Z\d])/g

function escape(text: string, signs: RegExp): string {
  return text
    .replace(signs, "\\$&")
    .replace(/&(?=#?\w+;)/g, "\\&")
    .replace(/[\n\r]/g, entity)
}

/** Text in the middle of a line, or an image's description. */
export const escapeText = (text: string): string => escape(text, MARKUP)

/** Escaped text that starts a line, where `# a` would be a heading and `1. a` a list. */
export const escapeLineStart = (escaped: string): string =>
  escaped.replace(/^([-+>#=|:]|\$\$)/, "\\$&").replace(/^(\d+)([.)](\s|$))/, "$1\\$2")

/** Renderers refuse a link to such an address, and then read the address and title as prose. */
const REFUSED = /^\s*(javascript|vbscript|file|data):/i

/** The address and title of a link or image, in their brackets. */
export function target(url: string, title: string | null): string {
  const needsAngles = /^$|[\s\p{Cc}]/u.test(url)
  const signs = REFUSED.test(url) ? /[\\`*~[\]_<>()]/g : needsAngles ? /[\\`<>]/g : /[\\`<()]/g
  const address = needsAngles ? `<${escape(url, signs)}>` : escape(url, signs)
  return `(${address}${title ? ` "${escapeText(title).replaceAll('"', '\\"')}"` : ""})`
}

/** More backticks than `code` has in a row, and no fewer than `least`. */
function ticksAround(code: string, least: number): string {
  const runs: string[] = code.match(/`+/g) ?? []
  return "`".repeat(runs.reduce((most, { length }) => Math.max(most, length + 1), least))
}

/** Code of one line. A reader takes one space off each end where both have one. */
export function codeSpan(code: string): string {
  // Readers disagree on how many of these spaces are left.
  if (/^ {3,}$/.test(code)) return entity(code)
  const ticks = ticksAround(code, 1)
  const isPadded = code.startsWith(" ") && code.endsWith(" ") && /[^ ]/.test(code)
  const space = isPadded || code.startsWith("`") || code.endsWith("`") ? " " : ""
  return ticks + space + code + space + ticks
}

/** The lines of a code block. A bar in its first line could make that the header of a table. */
export function codeBlock(code: string, language: string): string[] {
  const fence = ticksAround(code, 3)
  const info = escape(language.replace(/\s+/g, " "), /\\/g).replace(/[`|]/g, entity)
  return [fence + info, ...(code ? code.split(/\r\n?|\n/) : []), fence]
}
