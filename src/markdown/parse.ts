import { MarkdownParser, type ParseSpec } from "prosemirror-markdown"
import type { Attrs, Node } from "prosemirror-model"
import { checkLength } from "../format/limits.js"
import type { Run } from "../format/runs.js"
import type { SchemaAdapter } from "../schema/adapter.js"
import { tieFrontMatter } from "../translate/mirror/front-matter.js"
import { render } from "../translate/mirror/mirror.js"
import { flatten } from "../translate/spans.js"
import { decode, type MarkdownSource } from "./decode.js"
import { splitFrontMatter } from "./front-matter.js"
import { dialectOf, markdownAdapter, type Dialect, type HtmlOptions } from "./schema.js"
import { sourcesAsText } from "./source-text.js"
import { tokenizerFor, type MarkdownToken } from "./tokenizer.js"

const plainText = ({ children, content, type }: MarkdownToken): string =>
  children?.map(plainText).join("") ?? (type.endsWith("break") ? " " : content)

const title = (token: MarkdownToken): string | null => token.attrGet("title") || null

const cellAttrs = (token: MarkdownToken): Attrs => ({
  align: token.attrGet("style")?.split(":")[1] ?? null,
})

const TOKENS: Record<string, ParseSpec> = {
  paragraph: { block: "paragraph" },
  blockquote: { block: "blockquote" },
  heading: { block: "heading", getAttrs: ({ tag }) => ({ level: Number(tag[1]) }) },
  code_block: { block: "code_block" },
  fence: { block: "code_block", getAttrs: ({ info }) => ({ language: info || null }) },
  hr: { node: "horizontal_rule" },
  bullet_list: { block: "bullet_list" },
  ordered_list: {
    block: "ordered_list",
    getAttrs: (ol) => ({ order: Number(ol.attrGet("start") ?? 1) }),
  },
  list_item: { block: "list_item" },
  task_list: { block: "task_list" },
  task_item: { block: "task_item", getAttrs: ({ info }) => ({ checked: !!info }) },
  table: { block: "table" },
  thead: { ignore: true },
  tbody: { ignore: true },
  tr: { block: "table_row" },
  th: { block: "table_header", getAttrs: cellAttrs },
  td: { block: "table_cell", getAttrs: cellAttrs },
  image: {
    node: "image",
    getAttrs: (img) => ({
      src: img.attrGet("src"),
      alt: plainText(img) || null,
      title: title(img),
    }),
  },
  hardbreak: { node: "hard_break" },
  em: { mark: "em" },
  strong: { mark: "strong" },
  s: { mark: "strike" },
  opener: { mark: "verbatim" },
  code_inline: { mark: "code" },
  link: { mark: "link", getAttrs: (a) => ({ href: a.attrGet("href"), title: title(a) }) },
}

/** Where images are blocks, one that starts a paragraph takes the paragraph's place. */
function withBlockImages(runs: readonly Run[]): Run[] {
  const isA = (run: Run | undefined, type: string): boolean =>
    typeof run?.value === "object" && run.value.type === type
  return runs.flatMap((run, index) => {
    const { value } = run
    if (isA(run, "paragraph") && isA(runs[index + 1], "image")) return []
    if (typeof value === "string" || value.type !== "image") return run
    const parents = value.parents.filter((name) => name !== "paragraph" && name !== "heading")
    return { ...run, value: { ...value, parents } }
  })
}

/** The front matter of a source, and the Markdown after it. */
export function readSource(source: MarkdownSource): ReturnType<typeof splitFrontMatter> {
  const text = decode(source)
  checkLength(text.length)
  return splitFrontMatter(text)
}

/** The runs that store some Markdown, which has no front matter. */
export function markdownRuns(adapter: SchemaAdapter, body: string, dialect: Dialect): Run[] {
  const md = tokenizerFor(dialect)
  md.core.ruler.push("sources", (state) => sourcesAsText(state, dialect))
  const parser = new MarkdownParser(markdownAdapter.schema, md, TOKENS)
  const runs = flatten(markdownAdapter.codec, parser.parse(body))
  return adapter.codec.kinds.byName.get("image")?.type.isBlock ? withBlockImages(runs) : runs
}

/** Markdown as a document of the adapter's schema. Its front matter goes along, out of sight. */
export function parseMarkdown(
  adapter: SchemaAdapter,
  source: MarkdownSource,
  options: HtmlOptions = {},
): Node {
  const dialect = dialectOf(adapter, options)
  const { frontMatter, body } = readSource(source)
  return tieFrontMatter(
    render(adapter.codec, markdownRuns(adapter, body, dialect)).doc,
    frontMatter,
    true,
  )
}
