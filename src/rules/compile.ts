import type { DOMOutputSpec, Mark, Node, TagParseRule } from "prosemirror-model"
import { SpantreeError } from "../format/errors.js"
import { SchemaAdapter } from "../schema/adapter.js"
import { withDomAttrs } from "../schema/dom.js"
import type { MappedMarkSpec, MappedNodeSpec } from "../schema/spec.js"
import { attributeSpecs, type Attributes } from "./attributes.js"
import { behaviourOf } from "./behaviour.js"
import { SchemaContext } from "./context.js"
import type { FeatureUi, ItemDefinition } from "./definition.js"
import { domAttrs, plainDom, readingAttrs } from "./dom-forms.js"
import type { RuleSet } from "./rule-set.js"

/** The nodes that show unknown stored content. Each is allowed wherever its generic item is. */
const PLACEHOLDERS = { unknownBlock: "$container", unknownLeaf: "$inlineObject" }

const uiOf = ({ label, key, inputRule }: FeatureUi): FeatureUi => ({ label, key, inputRule })

/**
 * Turns rules into a ProseMirror schema.
 *
 * It first fixes two lists: the items that become nodes, and the attributes of text that become
 * marks. A node's content expression is then a choice of every node that it admits. If only
 * `list_item` is allowed in `bullet_list`, the list's content is `(list_item)+`.
 *
 * A content expression cannot depend on ancestors, so the schema admits a child that a callback
 * refuses, such as a quote in a quote. The editor keeps the user from making one (behaviour.ts), and
 * one that a merge brings is still shown.
 */
class Compiler {
  /** The items that become nodes, with paragraphs first since ProseMirror fills with the first. */
  private readonly names: string[]
  /** The attributes that text may have in some block. */
  private readonly marks: string[]

  constructor(private readonly rules: RuleSet) {
    const rank = (name: string): number => (name === "paragraph" ? 0 : this.holdsText(name) ? 1 : 2)
    const names = [...rules.items.keys()].filter((name) => !name.startsWith("$"))
    this.names = names.sort().sort((a, b) => rank(a) - rank(b))
    const hosts = ["$block", ...this.names].filter((name) => this.holdsText(name))
    const known = new Set([...rules.declared.allAttributes(), ...rules.properties.keys()])
    // Marks with a spec of their own keep their order, which decides how they nest in the DOM.
    const order = [...rules.properties].filter(([, { spec }]) => spec).map(([name]) => name)
    this.marks = [...new Set([...order, ...[...known].sort()])].filter((name) =>
      hosts.some((host) => this.allowsMark(host, name)),
    )
  }

  /** An item's definitions as one. Later ones win, but attributes, specs and parse rules add up. */
  private definition(name: string): ItemDefinition {
    const definitions = this.rules.items.get(name)!
    const merged = <Key extends "attributes" | "spec">(key: Key): ItemDefinition[Key] =>
      Object.assign({}, ...definitions.map((definition) => definition[key]))
    const parseDOM = definitions.flatMap(
      (definition) => definition.parseDOM ?? definition.spec?.parseDOM ?? [],
    )
    return Object.assign({}, ...definitions, {
      attributes: merged("attributes"),
      spec: merged("spec"),
      parseDOM,
    })
  }

  /** Whether a declared rule allows a child, or a callback does with the parent alone or in `$root`. */
  private admits(parent: string, child: string): boolean {
    const { rules } = this
    const contexts = [[parent], ["$root", parent]].map((names) => new SchemaContext(names))
    return (
      rules.declared.allowsChild(parent, child) ||
      contexts.some((context) => rules.childVerdict(context, child))
    )
  }

  private holdsText(name: string): boolean {
    return this.admits(name, "$text")
  }

  private allowsMark(parent: string, mark: string): boolean {
    return [[parent], ["$root", parent]].some((names) =>
      this.rules.checkAttribute([...names, "$text"], mark),
    )
  }

  /** The node names that an item's content may have. They are all inline or all blocks. */
  private childrenOf(name: string): string[] {
    const children = this.names.filter((child) => this.admits(name, child))
    const isInline =
      this.holdsText(name) ||
      (children.length > 0 && children.every((child) => this.rules.isInline(child)))
    const misfit = children.find((child) => this.rules.isInline(child) !== isInline)
    if (misfit && isInline)
      throw new SpantreeError(
        "invalid-rule",
        `"${name}" allows both text and "${misfit}", but a node holds either inline content or blocks`,
      )
    const placeholders = Object.entries(PLACEHOLDERS).filter(
      ([placeholder, like]) =>
        (placeholder === "unknownLeaf") === isInline &&
        (this.admits(name, like) || (!isInline && this.admits(name, "$block"))),
    )
    return [
      ...(this.holdsText(name) ? ["text"] : []),
      ...children.filter((child) => this.rules.isInline(child) === isInline),
      ...placeholders.map(([placeholder]) => placeholder),
    ]
  }

  private contentOf(name: string): string {
    const children = this.childrenOf(name)
    const choice = `(${children.join(" | ")})`
    const { content } = this.definition(name)
    if (content !== undefined)
      return content.replaceAll("$children", choice).replaceAll("$text", "text")
    const isInline = children.some((child) => child === "text" || this.rules.isInline(child))
    return children.length ? choice + (isInline ? "*" : "+") : ""
  }

  /** An item's node attributes, each with its nearest definition. One that has none defaults to null. */
  private attributesOf(name: string): Attributes {
    const { declared, properties } = this.rules
    const sources = declared.attributeSources(name).filter((source) => this.rules.items.has(source))
    const isMark = (attribute: string): boolean =>
      this.marks.includes(attribute) &&
      this.rules.isInline(name) &&
      !this.definition(name).attributes![attribute]
    return [...new Set([...declared.allAttributes(), ...properties.keys()])]
      .sort()
      .filter(
        (attribute) =>
          !isMark(attribute) &&
          (declared.allowsAttribute(name, attribute) ||
            this.rules.checkAttribute(["$root", name], attribute)),
      )
      .map((attribute) => {
        const defined = sources
          .map((source) => this.definition(source).attributes![attribute])
          .find(Boolean)
        return [
          attribute,
          { ...(defined ? {} : { default: null }), ...properties.get(attribute), ...defined },
        ]
      })
  }

  private node(name: string): MappedNodeSpec {
    const { rules } = this
    const definition = this.definition(name)
    const { spec, storedAs, toDOM = spec!.toDOM, attributes: own } = definition
    const content = this.contentOf(name)
    const inline = rules.isInline(name)
    const attributes = this.attributesOf(name)
    // The attributes to add to the item's element. Its own `toDOM` shows those that it defines, but
    // knows nothing of those that other features gave it, such as an alignment.
    const shown = attributes.filter(
      ([attribute, { toAttrs }]) => !toDOM || toAttrs || !Object.hasOwn(own!, attribute),
    )
    const plain = plainDom(inline ? "span" : "div", name, !!content)
    const rulesIn: readonly TagParseRule[] = [
      ...definition.parseDOM!,
      ...(toDOM ? [] : [plain.rule]),
    ]
    const isObject = rules.isObject(name)
    const marks = this.holdsText(name)
      ? this.marks.filter((mark) => this.allowsMark(name, mark))
      : null
    return {
      ...(isObject
        ? { draggable: true, selectable: true }
        : content && !rules.isLimit(name)
          ? { defining: name !== "paragraph" }
          : {}),
      ...(content && rules.isLimit(name)
        ? { isolating: true, selectable: rules.isSelectable(name) }
        : {}),
      ...spec,
      group: undefined,
      content,
      inline,
      marks:
        marks && marks.length < this.marks.length
          ? (marks.length ? [...marks, "unknownMark"] : []).join(" ")
          : undefined,
      attrs: attributeSpecs(name, attributes),
      parseDOM: rulesIn.map((rule) => readingAttrs(rule, shown, attributes)),
      toDOM: (node: Node): DOMOutputSpec =>
        withDomAttrs(toDOM?.(node) ?? plain.output, (given) => domAttrs(shown, node.attrs, given)),
      automerge: typeof storedAs === "string" ? { block: storedAs } : storedAs,
      feature: uiOf(definition),
    }
  }

  private mark(name: string): MappedMarkSpec {
    const defined = this.definition("$text").attributes![name]
    const properties = { ...defined, ...this.rules.properties.get(name) }
    const { spec, storedAs, type, values, parseDOM = [], toDOM = spec?.toDOM } = properties
    // A text attribute with a value is a mark with one attribute, `value`.
    const given =
      properties.attributes ?? (type || values ? { value: { type, values } } : undefined)
    const attributes: Attributes = Object.entries(given ?? {})
    const plain = plainDom("span", name, true)
    return {
      ...spec,
      attrs: { ...spec?.attrs, ...attributeSpecs(name, attributes) },
      parseDOM: [
        ...(spec?.parseDOM ?? []),
        ...parseDOM,
        ...(toDOM ? [] : [readingAttrs(plain.rule, attributes, attributes)]),
      ],
      toDOM:
        toDOM ??
        ((mark: Mark) =>
          withDomAttrs(plain.output, (own) => domAttrs(attributes, mark.attrs, own))),
      automerge: typeof storedAs === "string" ? { markName: storedAs } : storedAs,
      feature: uiOf(properties),
    }
  }

  adapter(): SchemaAdapter {
    const content = this.contentOf("$root")
    if (!this.names.some((name) => this.admits("$root", name)) && !this.holdsText("$root"))
      throw new SpantreeError(
        "invalid-rule",
        'Nothing is allowed in "$root". Register a block, such as a paragraph',
      )
    const inside = this.childrenOf("$container")
    const nodes: Record<string, MappedNodeSpec> = {
      doc: { content, attrs: attributeSpecs("$root", this.attributesOf("$root")) },
      ...Object.fromEntries(this.names.map((name) => [name, this.node(name)])),
      text: { group: "inline" },
      unknownBlock: {
        content: `(${inside.join(" | ")})${inside.length > 1 ? "+" : "*"}`,
        automerge: { unknownBlock: true },
      },
    }
    const marks = Object.fromEntries(this.marks.map((name) => [name, this.mark(name)]))
    return new SchemaAdapter({ nodes, marks })
  }
}

/** The adapter for some rules. It keeps them, so they must not change afterwards. */
export function compile(rules: RuleSet): SchemaAdapter {
  const adapter = new Compiler(rules).adapter()
  adapter.schema.cached.spantreeRules = rules
  adapter.behaviour = behaviourOf(rules, adapter.codec)
  return adapter
}
