import type { Node, NodeType } from "prosemirror-model"
import type { Transaction } from "prosemirror-state"
import { SpantreeError } from "../format/errors.js"
import { itemName, SchemaContext, type ContextLike } from "./context.js"
import { DeclaredRules } from "./declared-rules.js"
import {
  FLAG_KEYS,
  LIST_KEYS,
  OTHER_KEYS,
  type AttributeProperties,
  type Flag,
  type ItemDefinition,
} from "./definition.js"

/** Returns true or false to decide, and nothing to leave it to the other rules. */
export type ChildCheck = (
  context: SchemaContext,
  child: { name: string },
) => boolean | undefined | void
export type AttributeCheck = (
  context: SchemaContext,
  attribute: string,
) => boolean | undefined | void

/** Adds steps to `tr` if its document needs them. `edits` are the transactions that led there. */
export type PostFixer = (tr: Transaction, edits: readonly Transaction[]) => unknown

export type ItemLike = string | Node | NodeType

/** The items that every schema starts with, for others to inherit from. */
const GENERIC: Record<string, ItemDefinition> = {
  $root: { isLimit: true },
  $container: { allowIn: ["$root", "$container"] },
  $block: { allowIn: ["$root", "$container"], isBlock: true },
  $blockObject: { allowWhere: "$block", isBlock: true, isObject: true },
  $inlineObject: {
    allowWhere: "$text",
    allowAttributesOf: "$text",
    isInline: true,
    isObject: true,
  },
  $text: { allowIn: "$block", isInline: true, isContent: true },
}

/** Names that the compiled schema uses for its own nodes, groups and marks. */
const RESERVED = ["doc", "text", "block", "inline", "unknownBlock", "unknownLeaf", "unknownMark"]

function nameOf(item: ItemLike): string {
  return typeof item === "string" ? item : itemName("type" in item ? item.type : item)
}

/** Of several callbacks, any that refuses wins, so their order does not matter. */
function verdict<T>(checks: readonly T[], ask: (check: T) => unknown): boolean | undefined {
  const answers = checks.map(ask)
  return answers.includes(false) ? false : answers.includes(true) || undefined
}

function checkDefinition(name: string, definition: ItemDefinition): void {
  const known: readonly string[] = [...LIST_KEYS, ...FLAG_KEYS, ...OTHER_KEYS]
  const stray = Object.keys(definition).find((key) => !known.includes(key))
  if (stray)
    throw new SpantreeError(
      "invalid-rule",
      `The definition of "${name}" has "${stray}", which is not a rule`,
    )
}

/**
 * What features have declared about a schema, and the answers that follow from it.
 *
 * An item is a node type, or a generic name such as `$block` that others inherit from. Two kinds of
 * rule say where it may stand and which attributes it may have. Declared rules are the keys of its
 * definitions, such as `allowIn`, and hold everywhere. Callbacks see the whole chain of ancestors,
 * and are asked first.
 */
export class RuleSet {
  /** @internal The definitions of each item: the one from `register`, then those from `extend`. */
  readonly items = new Map(
    Object.entries(GENERIC).map(([name, definition]) => [name, [definition]]),
  )
  /** @internal What `setAttributeProperties` was given, by attribute name. */
  readonly properties = new Map<string, AttributeProperties>()
  /** @internal */
  readonly postFixers: { name: string; fix: PostFixer }[] = []
  private readonly childChecks: ChildCheck[] = []
  private readonly attributeChecks: AttributeCheck[] = []
  private cache: DeclaredRules | null = null

  /** @internal The answers of the declared rules alone, without the callbacks. */
  get declared(): DeclaredRules {
    return (this.cache ??= new DeclaredRules(this.items))
  }

  private set(name: string, definitions: ItemDefinition[] | null): this {
    if (definitions) this.items.set(name, definitions)
    else this.items.delete(name)
    this.cache = null
    return this
  }

  private known(name: string, verb: string): ItemDefinition[] {
    const definitions = this.items.get(name)
    if (definitions) return definitions
    throw new SpantreeError("unknown-item", `Cannot ${verb} "${name}", which is not registered`)
  }

  register(name: string, definition: ItemDefinition = {}): this {
    if (this.items.has(name))
      throw new SpantreeError(
        "duplicate-item",
        `"${name}" is already registered. Use extend to add to it`,
      )
    if (!/^\$?\w+$/.test(name) || RESERVED.includes(name))
      throw new SpantreeError("invalid-rule", `"${name}" cannot be the name of an item`)
    checkDefinition(name, definition)
    return this.set(name, [definition])
  }

  extend(name: string, definition: ItemDefinition): this {
    checkDefinition(name, definition)
    return this.set(name, [...this.known(name, "extend"), definition])
  }

  /** Take an item out. Stored blocks of its type then show as unknown ones. */
  remove(name: string): this {
    this.known(name, "remove")
    if (Object.hasOwn(GENERIC, name))
      throw new SpantreeError("invalid-rule", `"${name}" cannot be removed`)
    return this.set(name, null)
  }

  isRegistered(item: ItemLike): boolean {
    return this.items.has(nameOf(item))
  }

  /** Say how an attribute is shown and stored, on whichever items allow it. */
  setAttributeProperties(name: string, properties: AttributeProperties): this {
    this.properties.set(name, { ...this.properties.get(name), ...properties })
    return this
  }

  /** With `forItem`, the callback is asked only about that child. */
  addChildCheck(check: ChildCheck, forItem?: string): this {
    this.childChecks.push((context, child) =>
      (forItem ?? child.name) === child.name ? check(context, child) : undefined,
    )
    return this
  }

  addAttributeCheck(check: AttributeCheck, forAttribute?: string): this {
    this.attributeChecks.push((context, name) =>
      (forAttribute ?? name) === name ? check(context, name) : undefined,
    )
    return this
  }

  /** Run `fix` after each local edit, in the same change and undo step. */
  addPostFixer(name: string, fix: PostFixer): this {
    this.postFixers.push({ name, fix })
    return this
  }

  /** @internal Whether a context's last item may hold a child. The context itself is not checked. */
  allowsDirectChild(context: SchemaContext, name: string): boolean {
    if (!this.items.has(name) || !this.items.has(context.last.name)) return false
    return this.childVerdict(context, name) ?? this.declared.allowsChild(context.last.name, name)
  }

  /** @internal What the callbacks say of a child, or undefined if none decides. */
  childVerdict(context: SchemaContext, name: string): boolean | undefined {
    return verdict(this.childChecks, (check) => check(context, { name }))
  }

  /** @internal What the callbacks say of an attribute, or undefined if none decides. */
  attributeVerdict(context: SchemaContext, name: string): boolean | undefined {
    return verdict(this.attributeChecks, (check) => check(context, name))
  }

  /** Whether the context's last item may hold the child, and each earlier item the one after it. */
  checkChild(context: ContextLike, child: ItemLike): boolean {
    const { names } = new SchemaContext(context).push(nameOf(child))
    return (
      names.length > 1 &&
      names
        .slice(1)
        .every((name, i) => this.allowsDirectChild(new SchemaContext(names.slice(0, i + 1)), name))
    )
  }

  /** Whether the last item of the context may have an attribute. */
  checkAttribute(context: ContextLike, name: string): boolean {
    const chain = new SchemaContext(context)
    if (!this.items.has(chain.last.name)) return false
    return (
      this.attributeVerdict(chain, name) ?? this.declared.allowsAttribute(chain.last.name, name)
    )
  }

  private has(item: ItemLike, flag: Flag): boolean {
    return this.declared.flag(nameOf(item), flag)
  }

  isBlock(item: ItemLike): boolean {
    return this.has(item, "isBlock")
  }

  isInline(item: ItemLike): boolean {
    return this.has(item, "isInline")
  }

  isLimit(item: ItemLike): boolean {
    return this.has(item, "isLimit") || this.has(item, "isObject")
  }

  isSelectable(item: ItemLike): boolean {
    return this.has(item, "isSelectable") || this.has(item, "isObject")
  }

  isContent(item: ItemLike): boolean {
    return this.has(item, "isContent") || this.has(item, "isObject")
  }

  isObject(item: ItemLike): boolean {
    return this.isLimit(item) && this.isSelectable(item) && this.isContent(item)
  }

  /** Whether a node is or holds text, a content item, or something unknown. */
  hasContent(node: Node): boolean {
    return (
      this.isContent(node) ||
      !this.isRegistered(node) ||
      node.content.content.some((child) => this.hasContent(child))
    )
  }

  /** @internal A copy that later declarations do not reach. */
  copy(): RuleSet {
    const copy = new RuleSet()
    for (const [name, definitions] of this.items) copy.items.set(name, definitions)
    for (const [name, properties] of this.properties) copy.properties.set(name, properties)
    copy.postFixers.push(...this.postFixers)
    copy.childChecks.push(...this.childChecks)
    copy.attributeChecks.push(...this.attributeChecks)
    return copy
  }
}
