import type { MarkType, NodeType } from "prosemirror-model"
import { EXT } from "../format/names.js"
import type { FeatureUi } from "../rules/definition.js"
import type { SchemaAdapter } from "../schema/adapter.js"

/** Labels, keys and Markdown-style shortcuts for the standard stored types. */
const STANDARD_UI = new Map<string, FeatureUi>([
  ["paragraph", { label: "Paragraph", key: "Mod-Alt-0" }],
  ["heading", { label: "Heading" }],
  ["code-block", { label: "Code block", key: "Mod-Alt-c", inputRule: /^```([\w+#-]*)\s$/ }],
  ["blockquote", { label: "Quote", key: "Mod-Shift-b", inputRule: /^>\s$/ }],
  ["unordered-list-item", { label: "Bulleted list", key: "Mod-Shift-8", inputRule: /^[-*+]\s$/ }],
  [
    "ordered-list-item",
    { label: "Numbered list", key: "Mod-Shift-7", inputRule: /^(\d{1,9})[.)]\s$/ },
  ],
  [`${EXT}task-item`, { label: "Task list", key: "Mod-Shift-9", inputRule: /^\[ ?\]\s$/ }],
  [`${EXT}rule`, { label: "Rule", inputRule: /^---$/ }],
  [`${EXT}break`, { label: "Line break", key: "Shift-Enter" }],
  [
    "strong",
    { label: "Bold", key: "Mod-b", inputRule: /(?<![\w*])\*\*([^*\s](?:[^*]*[^*\s])?)\*\*$/ },
  ],
  ["em", { label: "Italic", key: "Mod-i", inputRule: /(?<![\w*])\*([^*\s](?:[^*]*[^*\s])?)\*$/ }],
  [`${EXT}code`, { label: "Code", key: "Mod-e", inputRule: /(?<!`)`([^`]+)`$/ }],
  [`${EXT}strike`, { label: "Strikethrough", key: "Mod-Shift-x", inputRule: /~~([^~]+)~~$/ }],
  [`${EXT}underline`, { label: "Underline", key: "Mod-u" }],
])

/** `code_block` and `codeBlock` both give "Code block". */
export function labelFor(name: string): string {
  const words = name
    .replace(/([a-z])([A-Z])/g, "$1 $2")
    .replace(/[_-]/g, " ")
    .toLowerCase()
  return words[0].toUpperCase() + words.slice(1)
}

/** The name that a type is stored under: `strong` for Tiptap's `bold`. For a list, that of its items. */
export function storedName({ codec }: SchemaAdapter, type: NodeType | MarkType): string {
  if (!("isBlock" in type)) return codec.marks.rules.get(type)!.name
  return (
    [...codec.kinds.byName.values()].find(({ list }) => list === type) ?? codec.kinds.of(type)
  ).name
}

/** A type's label, key and input rule: those that it declares, or else the standard ones. */
export function uiFor(
  adapter: SchemaAdapter,
  type: NodeType | MarkType,
): FeatureUi & { label: string } {
  const declared = Object.entries((type.spec.feature ?? {}) as FeatureUi).filter(
    ([, value]) => value !== undefined,
  )
  return {
    label: labelFor(type.name),
    ...STANDARD_UI.get(storedName(adapter, type)),
    ...Object.fromEntries(declared),
  }
}
