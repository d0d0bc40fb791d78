import { DOMSerializer, type Node as PmNode, type NodeType } from "prosemirror-model"
import { EXT } from "../../format/names.js"
import { childTypes } from "../../schema/content.js"
import { isBlank, isElement, textsIn, type Page } from "./page.js"

// HTML allows more in a list than a schema does, and has no checklist. ProseMirror ends a list at the
// first thing that has no place in an item, and passes over checkboxes.

const NUMBER_TYPES: Record<string, string> = {
  "lower-alpha": "a",
  "lower-latin": "a",
  "upper-alpha": "A",
  "upper-latin": "A",
  "lower-roman": "i",
  "upper-roman": "I",
}
const CHECKBOX =
  "input[type=checkbox], .checkbox-on, .checkbox-off, img[aria-roledescription=checkbox]"
const TASK = `${EXT}task-item`
const ITEMS = ["unordered-list-item", "ordered-list-item", TASK]
const HEADING = "h1, h2, h3, h4, h5, h6"

const childrenOf = (list: Element): HTMLElement[] => [...list.children] as HTMLElement[]
const isTicked = (box: Element): boolean => box.matches("[checked], .checkbox-on")
const signFor = (isDone: boolean): string => (isDone ? "☑ " : "☐ ")

/** The `type` that an `<ol>` would have. Google Docs says it in the style of each item. */
export function numberTypeOf(list: HTMLElement): string {
  const style = childrenOf(list)[0]?.style.listStyleType || list.style.listStyleType
  return NUMBER_TYPES[style] ?? /^[ai]$/i.exec(list.getAttribute("type") ?? "")?.[0] ?? "1"
}

/** The first thing that shows in an element, and the elements around that, outermost first. */
function pathToFirst(element: Node): Node[] {
  const first = [...element.childNodes].find(
    (node) => !isBlank(node) || (isElement(node) && node.matches(CHECKBOX)),
  )
  return first ? [first, ...pathToFirst(first)] : []
}

/** Take the box off an item that is a task, and give whether it is ticked. Null for any other item. */
function takeBox(item: HTMLElement): boolean | null {
  const path = pathToFirst(item)
  const isOwn = !path.some((node) => isElement(node) && node.matches("ul, ol"))
  const box = isOwn && path.filter(isElement).find((element) => element.matches(CHECKBOX))
  if (box) box.remove()
  const said = item.getAttribute("aria-checked") ?? item.getAttribute("data-checked")
  if (said !== null) {
    // Google Docs shows that a task is done by striking it through.
    if (item.matches("[aria-checked=true]"))
      for (const each of [item, ...item.querySelectorAll<HTMLElement>(":scope > p span")])
        each.style.textDecoration = "none"
    return said !== "false"
  }
  if (box) return isTicked(box)
  const text = path.at(-1)
  const sign = isOwn && /^\s*([☐☑☒])\s*/.exec(text?.nodeValue ?? "")
  if (!sign) return null
  text!.nodeValue = text!.nodeValue!.slice(sign[0].length)
  return sign[1] !== "☐"
}

/** Give an item the first block that its type asks for, and no heading that it cannot hold. */
function fitItem(page: Page, item: HTMLElement, type: NodeType): void {
  const firstBlock = (): HTMLElement | undefined =>
    pathToFirst(item)
      .filter(isElement)
      .find((element) => page.typeOf(element)?.isBlock)
  const mayStart = (block: HTMLElement): boolean =>
    !!type.contentMatch.matchType(page.typeOf(block)!)
  for (const heading of item.querySelectorAll<HTMLElement>(HEADING)) {
    const own = heading.closest("li") === item && page.typeOf(heading)
    if (own && (!childTypes(type).has(own) || (heading === firstBlock() && !mayStart(heading))))
      heading.replaceWith(page.create("p", page.create("strong", ...heading.childNodes)))
  }
  if (type.inlineContent) {
    for (const [index, line] of childrenOf(item)
      .filter((child) => child.matches("p"))
      .entries())
      line.replaceWith(...(index ? [page.create("br")] : []), ...line.childNodes)
    return
  }
  const first = firstBlock()
  if (first && !mayStart(first)) item.prepend(page.create("p"))
}

/** A node's element, as the schema writes it, around some content. */
function written(page: Page, node: PmNode, content: readonly Node[]): Node {
  const { ownerDocument } = page.create("p")
  const { dom, contentDOM } = DOMSerializer.renderSpec(ownerDocument, node.type.spec.toDOM!(node))
  contentDOM!.append(...content)
  return dom
}

/** Put a list that stands directly in a list into the item before it, as it shows. */
function nestInItems(list: HTMLElement): void {
  for (const child of childrenOf(list).filter((each) => each.matches("ul, ol")))
    if (child.previousElementSibling?.matches("li")) child.previousElementSibling.append(child)
    else child.replaceWith(...child.childNodes)
}

/** Write a list anew as one list for each run of tasks, and of items that count on. */
function rewrite(page: Page, list: HTMLElement, boxes: ReadonlyMap<Node, boolean | null>): void {
  const task = page.adapter.codec.kinds.byName.get(TASK)
  const hasTasks = task?.list?.spec.toDOM && task.type.spec.toDOM && task.type.spec.attrs?.checked
  const runs: { isTasks: boolean; start: number; nodes: Node[] }[] = []
  let next = parseInt(list.getAttribute("start") ?? "1")
  for (const node of [...list.childNodes]) {
    if (!isElement(node) || !node.matches("li")) {
      runs.at(-1)?.nodes.push(node)
      if (!runs.length) list.before(node)
      continue
    }
    const checked = boxes.get(node) ?? null
    const isTasks = checked !== null && !!hasTasks
    if (checked !== null && !isTasks)
      textsIn(node)
        .find((text) => !isBlank(text))
        ?.before(signFor(checked))
    const type = isTasks ? task!.type : page.typeOf(node)
    if (type) fitItem(page, node, type)
    const value = list.matches("ol") ? parseInt(node.getAttribute("value") ?? "") : NaN
    const start = isNaN(value) ? next : value
    if (runs.at(-1)?.isTasks !== isTasks || (!isNaN(value) && value !== next))
      runs.push({ isTasks, start, nodes: [] })
    const { nodes } = runs.at(-1)!
    nodes.push(isTasks ? written(page, type!.create({ checked }), [...node.childNodes]) : node)
    next = start + 1
  }
  const lists = runs.map(({ isTasks, start, nodes }) => {
    if (isTasks) return written(page, task!.list!.create(), nodes)
    const copy = list.cloneNode() as HTMLElement
    if (list.matches("ol")) copy.setAttribute("start", String(start))
    copy.append(...nodes)
    return copy
  })
  list.replaceWith(...lists)
}

/** Say an `<ol>`'s letters or Roman numerals in its `type`, and note it if the schema will not read that. */
function keepNumbering(page: Page, list: HTMLElement): void {
  const type = numberTypeOf(list)
  if (!page.typeOf(list)) return
  if (list.hasAttribute("reversed")) page.losses.add("lists that counted down now count up")
  if (type === "1") return
  const read = (): string => JSON.stringify(page.ruleFor(list)?.getAttrs?.(list))
  list.setAttribute("type", "1")
  const withDigits = read()
  list.setAttribute("type", type)
  if (read() === withDigits)
    page.losses.add("lists with letters or Roman numerals now have numbers")
}

export function fitLists(page: Page): void {
  for (const list of page.all("ul, ol").reverse()) nestInItems(list)
  // An item that the schema reads as a node of the app's own keeps its box.
  const standard = ITEMS.map((name) => page.adapter.codec.kinds.byName.get(name)?.type)
  const items = page.all("ul > li, ol > li").filter((item) => standard.includes(page.typeOf(item)))
  const boxes = new Map(items.map((item) => [item, takeBox(item)]))
  const isInOwnNode = (box: Element): boolean =>
    !!box.closest("li") && !boxes.has(box.closest("li")!)
  for (const box of page.all("input[type=checkbox]"))
    if (!page.ruleFor(box) && !isInOwnNode(box)) box.replaceWith(signFor(isTicked(box)))
  for (const list of page.all("ul, ol").reverse()) {
    if (list.matches("ol")) keepNumbering(page, list)
    rewrite(page, list, boxes)
  }
}
