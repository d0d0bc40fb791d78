import type { MarkType, NodeType } from "prosemirror-model"
import { EXT } from "../format/names.js"

// The nodes and marks that ProseMirror's and Tiptap's stock schemas have in common, and the stored
// names that let such editors share documents.

/** `bullet_list` and `bulletList` are one name. */
function plainName(type: NodeType | MarkType): string {
  return type.name.replace(/[_-]/g, "").toLowerCase()
}

const isContainer = (type: NodeType): boolean => type.isBlock && !type.isLeaf && !type.isTextblock
const isTextblock = (type: NodeType): boolean => type.isTextblock

const NODES = new Map<string, [stored: string, fits: (type: NodeType) => boolean]>([
  ["paragraph", ["paragraph", isTextblock]],
  ["heading", ["heading", isTextblock]],
  ["codeblock", ["code-block", isTextblock]],
  ["blockquote", ["blockquote", isContainer]],
  ["aside", ["aside", isContainer]],
  ["image", ["image", (type) => type.isLeaf]],
  ["horizontalrule", [`${EXT}rule`, (type) => type.isLeaf && type.isBlock]],
  ["hardbreak", [`${EXT}break`, (type) => type.isLeaf && type.isInline]],
  ["orderedlist", [`${EXT}ordered-list`, isContainer]],
  ["bulletlist", [`${EXT}unordered-list`, isContainer]],
  ["tasklist", [`${EXT}task-list`, isContainer]],
])

const TABLE_PARTS = new Map<unknown, string>([
  ["table", `${EXT}table`],
  ["row", `${EXT}table-row`],
  ["cell", `${EXT}table-cell`],
  ["header_cell", `${EXT}table-header`],
])

const ITEMS = new Map([
  ["listitem orderedlist", "ordered-list-item"],
  ["listitem bulletlist", "unordered-list-item"],
  ["taskitem tasklist", `${EXT}task-item`],
])

const MARKS = new Map([
  ["strong", "strong"],
  ["bold", "strong"],
  ["em", "em"],
  ["italic", "em"],
  ["link", "link"],
  ["code", `${EXT}code`],
  ["strike", `${EXT}strike`],
  ["strikethrough", `${EXT}strike`],
  ["underline", `${EXT}underline`],
])

export function familiarNode(type: NodeType): string | undefined {
  const part = TABLE_PARTS.get(type.spec.tableRole)
  if (part) return isContainer(type) || type.isTextblock ? part : undefined
  const [stored, fits] = NODES.get(plainName(type)) ?? []
  return fits?.(type) ? stored : undefined
}

export function familiarItem(item: NodeType, list: NodeType): string | undefined {
  const fits = !item.isLeaf && isContainer(list) && list.contentMatch.matchType(item)
  return fits ? ITEMS.get(`${plainName(item)} ${plainName(list)}`) : undefined
}

export function familiarMark(type: MarkType): string | undefined {
  const stored = MARKS.get(plainName(type))
  return stored === "link" && !type.spec.attrs?.href ? undefined : stored
}
