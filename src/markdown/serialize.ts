import {
  defaultMarkdownSerializer as stock,
  MarkdownSerializer,
  type MarkdownSerializerState as State,
} from "prosemirror-markdown"
import type { Node } from "prosemirror-model"
import { adoptDocument, type SchemaAdapter } from "../schema/adapter.js"
import { escapeText, target } from "./escape.js"
import { reduce } from "./reduce.js"

const RULERS: Record<string, string> = { left: ":--", center: ":-:", right: "--:" }

/** Two lists in a row stay apart only if their markers differ. */
function list(state: State, node: Node, parent: Node, index: number): void {
  const isOrdered = (list: Node | null): boolean | undefined =>
    list?.type.name.endsWith("_list") ? list.type.name === "ordered_list" : undefined
  let run = 0
  while (isOrdered(parent.maybeChild(index - run - 1)) === isOrdered(node)) run++
  const start = Math.min(Math.max(Math.round(node.attrs.order), 0), 999_999_999 - node.childCount)
  const width = isOrdered(node) ? String(start + node.childCount - 1).length + 2 : 2
  const marker = (i: number): string =>
    isOrdered(node) ? start + i + ".)"[run % 2] : "-+"[run % 2]
  const isTight = node.content.content.every(isShort)
  // A list can follow a line of text directly only if it cannot be taken for more of that text.
  const canInterrupt = !!node.firstChild?.textContent && (start === 1 || !isOrdered(node))
  const followsItemText = index === 1 && parent.type.name.endsWith("_item") && isShort(parent)
  node.forEach((item, _, i) => {
    if (i ? isTight : followsItemText && canInterrupt)
      (state as State & { flushClose(size: number): void }).flushClose(1)
    state.wrapBlock(" ".repeat(width), marker(i).padEnd(width), node, () =>
      state.render(item, node, i),
    )
  })
}

/** Whether an item is at most a paragraph and a list. */
function isShort({ childCount, firstChild, lastChild }: Node): boolean {
  if (childCount < 2) return true
  return (
    childCount === 2 &&
    firstChild!.type.name === "paragraph" &&
    lastChild!.type.name.endsWith("_list")
  )
}

function table(state: State, node: Node): void {
  const cellText = (cell: Node): string =>
    serializer.serialize(node.type.create(null, cell)).replaceAll("|", "\\|")
  const [head, ...body] = node.content.content.map((row) => row.content.content)
  const rulers = head.map(({ attrs }) =>
    Object.hasOwn(RULERS, attrs.align) ? RULERS[attrs.align] : "---",
  )
  const lines = [head.map(cellText), rulers, ...body.map((cells) => cells.map(cellText))]
  state.text(lines.map((cells) => `| ${cells.join(" | ")} |`).join("\n"), false)
  state.closeBlock(node)
}

/** Backticks that the code does not hold, and a space inside them where one would be trimmed. */
function codeEdge({ text = "" }: Node, isOpening: boolean): string {
  const ticks = "`".repeat(longestRun(text, /`+/g) + 1)
  const space = /^`|`$/.test(text) || /^ .*[^ ].* $/s.test(text) ? " " : ""
  return isOpening ? ticks + space : space + ticks
}

function longestRun(text: string, pattern: RegExp): number {
  return (text.match(pattern) ?? []).reduce((most, { length }) => Math.max(most, length), 0)
}

const serializer: MarkdownSerializer = new MarkdownSerializer(
  {
    ...stock.nodes,
    bullet_list: list,
    ordered_list: list,
    task_list: list,
    task_item(state, node) {
      state.write(node.attrs.checked ? "[x] " : "[ ] ")
      if (node.firstChild && node.firstChild.type.name !== "paragraph") state.closeBlock(node)
      state.renderContent(node)
    },
    table,
    table_cell: (state, node) => state.renderInline(node, false),
    horizontal_rule(state, node) {
      state.write("***")
      state.closeBlock(node)
    },
    code_block(state, node) {
      const language = String(node.attrs.language ?? "").replace(/\s+/g, " ")
      const [sign, pattern] = language.includes("`") ? ["~", /~+/g] : ["`", /`+/g]
      const fence = sign.repeat(Math.max(3, longestRun(node.textContent, pattern) + 1))
      state.text(
        [fence + language, ...(node.childCount ? [node.textContent] : []), fence].join("\n"),
        false,
      )
      state.closeBlock(node)
    },
    image(state, { attrs }) {
      const alt = state
        .esc(attrs.alt ?? "")
        .replace(/[<&]/g, "\\$&")
        .replace(/\s*\n\s*/g, " ")
      state.write(`![${alt}]${target(attrs.src, attrs.title)}`)
    },
    hard_break(state, _, parent, index) {
      const isBetweenText = index > 0 && !!parent.maybeChild(index + 1)?.isText
      state.write(parent.type.name === "paragraph" && isBetweenText ? "\\\n" : "<br>")
    },
    text: (state, node, parent, index) =>
      state.text(escapeText(state, node.text!, parent, index), false),
  },
  {
    ...stock.marks,
    strike: { ...stock.marks.em, open: "~~", close: "~~" },
    link: {
      open: "[",
      close: (_, { attrs }) => `]${target(attrs.href, attrs.title)}`,
      mixable: true,
    },
    code: {
      open: (_, __, parent, index) => codeEdge(parent.child(index), true),
      close: (_, __, parent, index) => codeEdge(parent.child(index - 1), false),
      escape: false,
    },
  },
)

/** A document as Markdown. What Markdown cannot say is left out, except for its text. */
export function toMarkdown(adapter: SchemaAdapter, node: Node): string {
  const text = serializer.serialize(reduce(adapter.codec, adoptDocument(adapter, node)))
  return text && `${text}\n`
}
