import type {
  Attrs,
  DOMOutputSpec,
  Mark,
  MarkSpec,
  Node,
  NodeSpec,
  ParseRule,
  TagParseRule,
} from "prosemirror-model"
import type { MarkStorage, NodeStorage } from "../schema/spec.js"

export type Names = string | readonly string[]

/** An attribute's type and values, for checking it and for a property inspector. */
export interface AttributeDefinition {
  /** Without a default, the attribute is required. */
  default?: unknown
  type?: "string" | "number" | "boolean"
  values?: readonly unknown[]
  label?: string
}

/** How a feature shows up in `spantree/editing`. */
export interface FeatureUi {
  /** The text of its menu item. */
  label?: string
  /** The key that runs its command, as `prosemirror-keymap` writes it. */
  key?: string
  /** Text that runs its command when typed at the start of a block. */
  inputRule?: RegExp
}

/** The keys of a definition that hold true or false. */
export const FLAG_KEYS = [
  "isBlock",
  "isInline",
  "isLimit",
  "isObject",
  "isSelectable",
  "isContent",
] as const
export type Flag = (typeof FLAG_KEYS)[number]

/** The keys of a definition that hold a name or a list of names. */
export const LIST_KEYS = [
  "allowIn",
  "allowChildren",
  "allowAttributes",
  "disallowIn",
  "disallowChildren",
  "disallowAttributes",
  "allowWhere",
  "allowContentOf",
  "allowAttributesOf",
  "inheritTypesFrom",
  "inheritAllFrom",
] as const
export type ListKey = (typeof LIST_KEYS)[number]

/** Where an item may stand, what it may hold, and how it is shown and stored. */
export interface ItemDefinition
  extends Partial<Record<ListKey, Names>>, Partial<Record<Flag, boolean>>, FeatureUi {
  /** Attributes that the item allows, with their definitions. */
  attributes?: { [name: string]: AttributeDefinition }
  /** A ProseMirror content expression, for an item with a fixed shape. */
  content?: string
  /** The stored block type, or all that the `automerge` key of a node spec can say. */
  storedAs?: string | NodeStorage
  parseDOM?: readonly TagParseRule[]
  toDOM?: (node: Node) => DOMOutputSpec
  /** Any other keys for its node spec. */
  spec?: NodeSpec
}

/** How an attribute is shown and stored on whichever items allow it. On `$text` it is a mark. */
export interface AttributeProperties extends AttributeDefinition, FeatureUi {
  /** On a node: the DOM attributes that show a value, and the value that an element gives. */
  toAttrs?: (value: unknown) => Attrs | null
  fromElement?: (element: HTMLElement) => unknown
  /** On text: the mark's own attributes, its stored name, its DOM form and other keys for its spec. */
  attributes?: { [name: string]: AttributeDefinition }
  storedAs?: string | MarkStorage
  parseDOM?: readonly ParseRule[]
  toDOM?: (mark: Mark, inline: boolean) => DOMOutputSpec
  spec?: MarkSpec
}

/** The remaining keys that a definition may have. */
export const OTHER_KEYS = [
  "attributes",
  "content",
  "storedAs",
  "parseDOM",
  "toDOM",
  "spec",
  "label",
  "key",
  "inputRule",
]

export function listOf(names: Names | undefined): readonly string[] {
  return typeof names === "string" ? [names] : (names ?? [])
}
