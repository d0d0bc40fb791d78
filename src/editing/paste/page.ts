import { DOMParser, type NodeType, type TagParseRule } from "prosemirror-model"
import type { SchemaAdapter } from "../../schema/adapter.js"

/** Pasted HTML, while it is put into the shapes that a schema's parse rules know. */
export class Page {
  /** What could not be kept, such as "videos were left out". */
  readonly losses = new Set<string>()
  /** A template's content loads no image and runs no script. */
  private readonly template = document.createElement("template")

  private constructor(readonly adapter: SchemaAdapter) {}

  /** Null on a site whose Trusted Types policy lets only ProseMirror parse HTML. */
  static of(adapter: SchemaAdapter, html: string): Page | null {
    const page = new Page(adapter)
    try {
      page.template.innerHTML = html
      return page
    } catch {
      return null
    }
  }

  get html(): string {
    return this.template.innerHTML
  }

  all(selector: string): HTMLElement[] {
    return [...this.template.content.querySelectorAll<HTMLElement>(selector)]
  }

  create(tag: string, ...children: (Node | string)[]): HTMLElement {
    const element = this.template.content.ownerDocument.createElement(tag)
    element.append(...children)
    return element
  }

  /** The rule by which the schema reads an element, if it has one. */
  ruleFor(element: HTMLElement): TagParseRule | undefined {
    return (DOMParser.fromSchema(this.adapter.schema).rules as TagParseRule[]).find(
      ({ tag, getAttrs }) => tag && element.matches(tag) && getAttrs?.(element) !== false,
    )
  }

  typeOf(element: HTMLElement): NodeType | undefined {
    return this.adapter.schema.nodes[this.ruleFor(element)?.node ?? ""]
  }
}

/** Whether some HTML was copied in a ProseMirror editor. */
export const isFromEditor = (html: string): boolean => html.includes("data-pm-slice")

export const isElement = (node: Node): node is HTMLElement => node.nodeType === node.ELEMENT_NODE

/** Whether a reader would see nothing of a node: it is a comment, spacing, or an empty wrapper. */
export function isBlank(node: Node): boolean {
  if (!isElement(node))
    return node.nodeType !== node.TEXT_NODE || !/[^ \t\r\n]/.test(node.nodeValue!)
  return !node.matches("img, hr, br, input, table") && [...node.childNodes].every(isBlank)
}

/** The text nodes in a node, in order. */
export const textsIn = (node: Node): Text[] =>
  node.nodeType === node.TEXT_NODE ? [node as Text] : [...node.childNodes].flatMap(textsIn)
