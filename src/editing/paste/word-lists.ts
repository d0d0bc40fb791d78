import { numberTypeOf } from "./lists.js"
import { isBlank, isElement, type Page } from "./page.js"

// Word writes a list as paragraphs, with a level in their style and the number in their text:
//
//   <p style="mso-list:l0 level1 lfo1"><span style="mso-list:Ignore">3.</span>Stir</p>
//
// Word for the web writes a list for each item, with the level in `data-aria-level`. This makes
// nested `<ol>` and `<ul>` of both.

/** How an item is numbered: the `type` of an `<ol>`, and the number. */
interface Numbering {
  readonly type: string
  readonly value: number
}

interface WordItem {
  /** What Word wrote, which is replaced by `content`. */
  readonly element: HTMLElement
  readonly content: readonly Node[]
  /** The name of the list that Word has it in. Bullets under numbers are often another list. */
  readonly id: string
  readonly level: number
  /** In points. */
  readonly indent: number
  /** The number, given that of the item before. Null for a bullet. */
  readonly numbering: (before?: Numbering | null) => Numbering | null
}

const POINTS: Record<string, number> = { pt: 1, px: 0.75, in: 72, cm: 28.35, mm: 2.835 }
const ROMAN: Record<string, number> = { i: 1, v: 5, x: 10, l: 50, c: 100, d: 500, m: 1000 }
const LEVEL_INDENT = 36

const styleOf = (element: Element): string => element.getAttribute("style") ?? ""

function romanValue(letters: string): number {
  const values = [...letters].map((letter) => ROMAN[letter])
  return values.reduce((sum, value, i) => sum + (value < values[i + 1] ? -value : value), 0)
}

/** What a label such as `3.`, `(b)`, `iv.` or `2.1` counts. `format` is the style sheet's word for it. */
function numberingOf(label: string, format: string, before?: Numbering | null): Numbering | null {
  if (/bullet|image/.test(format)) return null
  const [, digits, letters] = /(?:(\d{1,9})|\b([a-z]+|[A-Z]+))\W*$/.exec(label) ?? []
  if (digits) return { type: "1", value: Number(digits) }
  // A bullet is one sign, which in a symbol font may be any letter. Other scripts' numbers count on.
  if (label.length < 2 && !format) return null
  if (!letters)
    return /[\p{L}\p{N}]/u.test(label) ? { type: "1", value: (before?.value ?? 0) + 1 } : null
  const lower = letters.toLowerCase()
  // After `z` comes `aa`.
  const place = lower.charCodeAt(0) - 96 + 26 * (lower.length - 1)
  const isRoman =
    /^[ivxlcdm]+$/.test(lower) &&
    (format
      ? format.includes("roman")
      : before
        ? /i/i.test(before.type)
        : lower === "i" || lower.length > 1)
  const type = isRoman ? "i" : "a"
  return {
    type: letters === lower ? type : type.toUpperCase(),
    value: isRoman ? romanValue(lower) : place,
  }
}

/** The nodes that show a paragraph's bullet or number. */
function labelIn(block: HTMLElement): ChildNode[] {
  const inner = [block, ...block.querySelectorAll("*")]
  for (const { childNodes } of inner) {
    const nodes = [...childNodes]
    const indexOf = (text: string, from = 0): number =>
      nodes.findIndex(
        (node, i) =>
          i >= from && node.nodeType === node.COMMENT_NODE && node.nodeValue!.includes(text),
      )
    const start = indexOf("supportLists")
    if (start >= 0) return nodes.slice(start + 1, Math.max(indexOf("endif", start), 0))
  }
  return inner.filter((each) => /mso-list:\s*Ignore/i.test(styleOf(each))).slice(0, 1)
}

function desktopItem(element: HTMLElement, sheet: string): WordItem | null {
  const nodes = labelIn(element)
  const [, id = "", given] = /mso-list:\s*(l\d+)\s+level(\d)/.exec(styleOf(element)) ?? []
  if (!id && !nodes.length) return null
  const label = nodes
    .map(({ textContent }) => textContent)
    .join("")
    .trim()
  for (const node of nodes) node.remove()
  if (!element.matches("p")) {
    // A numbered heading stays a heading.
    if (label) element.prepend(`${label} `)
    return null
  }
  // The style List Bullet 2 has its level in the style sheet.
  const level = Number(given ?? /^MsoList\D+(\d)/.exec(element.className)?.[1] ?? 1)
  const [, size, unit] = /margin-left:\s*(-?[\d.]+)(pt|px|in|cm|mm)/.exec(styleOf(element)) ?? []
  const format = new RegExp(`@list ${id}:level${level}\\s*{[^}]*?number-format:\\s*([\\w-]+)`)
  return {
    element,
    content: [element],
    id,
    level,
    indent: size ? Number(size) * POINTS[unit] : level * LEVEL_INDENT,
    numbering: (before) => numberingOf(label, format.exec(sheet)?.[1] ?? "", before),
  }
}

/** The items of a list, if Word for the web wrote them all. */
function webItems(list: HTMLElement): WordItem[] {
  const children = [...list.childNodes].filter((node) => isElement(node) || !isBlank(node))
  const items = children.filter(isElement).filter((child) => child.matches("li[data-aria-level]"))
  if (items.length < children.length) return []
  const start = Number(list.getAttribute("start") ?? 1)
  const type = list.matches("ol") && numberTypeOf(list)
  return items.map(({ dataset, childNodes }, index) => {
    const level = Number(dataset.ariaLevel) || 1
    return {
      element: list,
      content: [...childNodes],
      id: dataset.listid ?? "",
      level,
      indent: level * LEVEL_INDENT,
      numbering: () => (type ? { type, value: start + index } : null),
    }
  })
}

/** Levels compare only within one of Word's lists. Between two, the one further right is inside. */
const isInside = (item: WordItem, outer: WordItem): boolean =>
  item.id === outer.id || Math.abs(item.indent - outer.indent) < 4
    ? item.level > outer.level
    : item.indent > outer.indent

/** Whether nothing shows between a list and an element. A cell or a quote ends a list. */
function follows(element: Element, list: Element): boolean {
  let before = element.previousSibling
  while (before && before !== list && !before.contains(list) && isBlank(before))
    before = before.previousSibling
  if (!before)
    return !!element.parentElement?.matches("div") && follows(element.parentElement, list)
  const endsWithList = (node: Node): boolean => {
    if (node === list) return true
    const last = [...node.childNodes].findLast((child) => child.contains(list) || !isBlank(child))
    return isElement(node) && node.matches("div") && !!last && endsWithList(last)
  }
  return endsWithList(before)
}

export function nestWordLists(page: Page): void {
  const sheet = page
    .all("style")
    .map(({ textContent }) => textContent)
    .join("")
  const items = page
    .all("p, h1, h2, h3, h4, h5, h6, ul, ol")
    .flatMap(
      (element) =>
        (element.matches("ul, ol") ? webItems(element) : desktopItem(element, sheet)) ?? [],
    )
  /** The lists around the next item, outermost first, each with its last item. */
  let open: { list: HTMLElement; last: WordItem; numbering: Numbering | null }[] = []
  for (const item of items) {
    if (open.length && !follows(item.element, open[0].list)) open = []
    while (open.length > 1 && !isInside(item, open.at(-2)!.last)) open.pop()
    const sibling = open.length && !isInside(item, open.at(-1)!.last) ? open.pop() : undefined
    const before = sibling?.numbering
    const numbering = item.numbering(sibling?.last.id === item.id ? before : null)
    const goesOn = numbering
      ? before?.type === numbering.type && before.value + 1 === numbering.value
      : before === null
    const list = goesOn ? sibling!.list : page.create(numbering ? "ol" : "ul")
    if (!goesOn) {
      if (numbering) list.setAttribute("start", String(numbering.value))
      if (numbering && numbering.type !== "1") list.setAttribute("type", numbering.type)
      if (open.length) open.at(-1)!.list.lastElementChild!.append(list)
      else item.element.before(list)
    }
    list.append(page.create("li", ...item.content))
    open.push({ list, last: item, numbering })
  }
  for (const { element, content } of items) if (element !== content[0]) element.remove()
}
