import type MarkdownIt from "markdown-it"
import type { Node } from "prosemirror-model"
import { codeSpan, entity, escapeLineStart, escapeText, hasEntity, target } from "./escape.js"
import { inlinePieces, isEmphasis, type Limits, type InlinePiece } from "./inline-pieces.js"
import { ALERT } from "./syntax.js"
import { holdsHtml, isOpener, readsAs, verbatimIn, withoutHtml, type Verbatim } from "./verbatim.js"

// Writes the content of a textblock. Whether asterisks count as emphasis depends on the characters
// beside them: `**stop.**go` is not bold, since the closing ones stand between punctuation and a
// letter. An entity starts and ends with punctuation, so that is written `**stop.**&#103;o`.

const WORD = /[\p{L}\p{M}\p{N}]/u

/** What every version of CommonMark takes for a space or for punctuation. */
const SEPARATOR =
  /[\t-\r\p{Zs}!-/:-@[-`{-~¡«»¿\u2010-\u2027\u3001-\u3003\u3008-\u3011！（），：；？]/u

const isText = (
  piece: InlinePiece | undefined,
): piece is InlinePiece & { kind: "text"; value: string } => piece?.kind === "text"

/** The first (-1) or last (1) character of a text. */
const letterAt = (text: string, side: number): string =>
  side < 0 ? [...text.slice(0, 2)][0] : [...text.slice(-2)].at(-1)!

/**
 * The signs for each piece that opens or closes a mark. Emphasis takes underscores where its
 * asterisks would join those that end another (`**a**_b_`), or could end `***` that is still open.
 */
function signsOf(pieces: readonly InlinePiece[]): string[] {
  const signs: string[] = []
  const open: { closer: string; isTriple: boolean }[] = []
  pieces.forEach((piece, index) => {
    if (piece.kind !== "open") return signs.push(piece.kind === "close" ? open.pop()!.closer : "")
    const { type, attrs } = piece.mark
    const before = pieces[index - 1]
    const followsAsterisk = !!signs.at(-1)?.startsWith("*")
    const isAmbiguous =
      (followsAsterisk && before.kind === "close") ||
      (open.some(({ isTriple }) => isTriple) && !(isText(before) && before.value.endsWith(" ")))
    const sign = isAmbiguous ? "_" : "*"
    const opener = { link: "[", strike: "~~", strong: sign + sign }[type.name] ?? sign
    if (followsAsterisk && opener.startsWith("*")) open.at(-1)!.isTriple = true
    const closer = opener === "[" ? `]${target(attrs.href, attrs.title)}` : opener
    open.push({ closer, isTriple: false })
    signs.push(opener)
  })
  return signs
}

/** The indexes of the texts whose first, and whose last character has to be an entity. */
type Entities = Record<-1 | 1, Set<number>>

/** Find them. Null if emphasis needs one for a character that has none. */
function entitiesFor(pieces: readonly InlinePiece[], signs: readonly string[]): Entities | null {
  const entities: Entities = { [-1]: new Set(), 1: new Set() }
  const add = (index: number, text: string, side: -1 | 1): boolean => {
    const letter = letterAt(text, side)
    if (!hasEntity(letter)) return false
    entities[side].add(index)
    if (letter === text) entities[-side as -1 | 1].add(index)
    return true
  }
  // A reader drops the spaces at the ends of a line.
  for (const [index, piece] of pieces.entries())
    for (const side of [-1, 1] as const)
      if (isText(piece) && (pieces[index + side]?.kind ?? "break") === "break")
        if (/\s/.test(letterAt(piece.value, side))) add(index, piece.value, side)

  // An entity outside one mark can be inside the next one out, so each pass goes outwards.
  for (const outwards of [-1, 1] as const) {
    const inwards = -outwards as -1 | 1
    for (let index = outwards < 0 ? pieces.length - 1 : 0; pieces[index]; index += outwards) {
      const [piece, outside] = [pieces[index], pieces[index + outwards]]
      if (piece.kind !== (outwards < 0 ? "open" : "close") || !isEmphasis(piece.mark)) continue
      if (!isText(outside) || SEPARATOR.test(letterAt(outside.value, inwards))) continue
      let inner = index + inwards
      if (signs[inner][0] === signs[index][0]) inner += inwards
      const inside = pieces[inner]
      const touchesWord =
        isText(inside) &&
        WORD.test(letterAt(inside.value, outwards)) &&
        !entities[outwards].has(inner)
      if (touchesWord && !signs[index].startsWith("_")) continue
      if (!add(index + outwards, outside.value, inwards)) return null
    }
  }
  return entities
}

interface BlockStyle extends Limits {
  /** Text could be read as a formula, or as more of the source before it, unless more is escaped. */
  readonly isGuarded: boolean
  readonly hasHtml: boolean
}

function write(block: Node, limits: BlockStyle): string {
  const isParagraph = block.type.name === "paragraph"
  const pieces = inlinePieces(block, limits)
  const signs = signsOf(pieces)
  const entities = entitiesFor(pieces, signs)
  if (!entities) return write(block, { ...limits, hasEmphasis: false })

  const escape = (value: string): string =>
    limits.isGuarded ? escapeText(value).replaceAll("$", "\\$&") : escapeText(value)
  const text = (value: string, index: number): string => {
    const goesOn =
      limits.isGuarded && pieces[index - 1]?.kind === "verbatim" && /^[(:\d]/.test(value)
    const head = entities[-1].has(index) || goesOn ? letterAt(value, -1) : ""
    const tail = entities[1].has(index) && head !== value ? letterAt(value, 1) : ""
    const middle = escape(value.slice(head.length, value.length - tail.length))
    let escaped = entity(head) + middle + entity(tail)
    if (isParagraph && (!index || pieces[index - 1].kind === "break"))
      escaped = escapeLineStart(escaped)
    if (signs[index + 1] === "[" && escaped.endsWith("!")) return `${escaped.slice(0, -1)}\\!`
    const endsHeading = block.type.name === "heading" && index === pieces.length - 1
    return endsHeading ? escaped.replace(/(?<!\\)#$/, "\\#") : escaped
  }
  /** A backslash makes a break only between two lines of a paragraph. */
  const lineBreak = (index: number, node: Node): string => {
    const last = pieces[index - 1]
    if (last?.kind === "verbatim" && ALERT.test(last.value) && isParagraph && pieces[index + 1])
      return "\n"
    if (limits.hasHtml && isOpener(node)) return "<br>"
    let next = index + 1
    while (pieces[next]?.kind === "open") next++
    const isBetweenText = index > 0 && ["text", "code", "verbatim"].includes(pieces[next]?.kind)
    return isParagraph && isBetweenText ? "\\\n" : "<br>"
  }
  return pieces
    .map((piece, index) => {
      if (piece.kind === "text") return text(piece.value, index)
      if (piece.kind === "code") return codeSpan(piece.value)
      if (piece.kind === "break") return lineBreak(index, piece.node)
      if (piece.kind === "verbatim") return piece.value
      if (piece.kind !== "image") return signs[index]
      const { alt, src, title } = piece.node.attrs
      return `![${escape((alt ?? "").replace(/[\n\r]+/g, " "))}]${target(src, title)}`
    })
    .join("")
}

function writeWith(block: Node, style: Omit<BlockStyle, "notCode" | "hasEmphasis">): string {
  // Code has no escapes, so a line end in it is written as text between two spans of code.
  const text = write(block, { ...style, notCode: /([\n\r\u2028\u2029]+)/, hasEmphasis: true })
  // A paragraph that starts like [`a]: b`](c) would be read as the definition of a link.
  const mayDefine =
    block.type.name === "paragraph" &&
    text[0] === "[" &&
    /^[^\]]*\]:/.test(text.replace(/\\./g, ""))
  return mayDefine
    ? write(block, { ...style, notCode: /([\n\r\u2028\u2029]+|(?<=\]):)/, hasEmphasis: true })
    : text
}

/** How an export is written. */
export interface ExportStyle {
  /** The tokenizer that is to read it back. */
  readonly md: MarkdownIt
  /** Whether syntax that has no node is written as it is. */
  readonly keepsSyntax: boolean
}

/**
 * The Markdown for the content of a paragraph, heading or cell of the Markdown schema. Where its syntax
 * would be read as something else, or as HTML that was not asked for, all of it is written as text.
 */
export function inlineMarkdown(block: Node, { md, keepsSyntax }: ExportStyle): string {
  const hasHtml = !!md.options.html
  const given = keepsSyntax && block.children.some(isOpener) ? verbatimIn(md, block) : []
  const found = hasHtml ? given : given.map(withoutHtml)
  const attempt = (sources: readonly Verbatim[], isGuarded: boolean): string | undefined => {
    const text = writeWith(block, { sources, isGuarded, hasHtml })
    if (!sources.length && !/\$[^]*\$/.test(text)) return text
    if (readsAs(md, block, text, sources) && (hasHtml || !holdsHtml(text))) return text
  }
  return (
    attempt(found, false) ??
    (found.length ? attempt(found, true) : undefined) ??
    writeWith(block, { sources: [], isGuarded: true, hasHtml })
  )
}
