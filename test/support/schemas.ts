import { Schema } from "prosemirror-model"
import { schema as basic } from "prosemirror-schema-basic"
import { addListNodes } from "prosemirror-schema-list"
import { tableNodes } from "prosemirror-tables"
import { builders } from "prosemirror-test-builder"
import { basicSchemaAdapter, SchemaAdapter } from "spantree"

const node = (tag, spec, hole = spec.content ? [0] : []) => ({
  toDOM: () => [tag, ...hole],
  parseDOM: [{ tag }],
  ...spec,
})
const mark = (tag, spec = {}) => node(tag, spec, [0])
const adapt = (nodes, marks = {}) => SchemaAdapter.fromSchema(new Schema({ nodes, marks }))

/** A schema with no annotations, and with every kind of node and mark that an app may bring. */
export const richSchema = new Schema({
  nodes: addListNodes(basic.spec.nodes, "paragraph block*", "block")
    .update("doc", {
      content: "block+",
      marks: "flag",
      attrs: { lang: { default: "en" }, meta: { default: null } },
    })
    .update("paragraph", {
      ...basic.spec.nodes.get("paragraph"),
      attrs: { align: { default: null } },
    })
    .append(tableNodes({ tableGroup: "block", cellContent: "block+", cellAttributes: {} }))
    .append({
      callout: node("x-callout", {
        group: "block",
        content: "block+",
        attrs: { tone: { default: "info" } },
      }),
      note: node("x-note", {
        group: "block",
        content: "inline*",
        attrs: { by: { default: null } },
      }),
      video: node("x-video", { group: "block", atom: true, attrs: { src: {} } }),
      figure: node("figure", { group: "block", content: "picture caption" }),
      picture: node("x-picture", { attrs: { src: { default: "" } } }),
      caption: node("figcaption", { content: "inline*" }),
      task_list: node("x-tasks", { group: "block", content: "task_item+" }),
      task_item: node("x-task", {
        content: "paragraph block*",
        attrs: { checked: { default: false } },
      }),
      mention: node("x-mention", { group: "inline", inline: true, atom: true, attrs: { id: {} } }),
      math: node("x-math", { group: "inline", inline: true, content: "text*", marks: "" }),
    }),
  marks: basic.spec.marks.append({
    comment: mark("x-comment", { excludes: "", inclusive: false, attrs: { id: {} } }),
    color: mark("x-color", { attrs: { hue: { default: 0 } } }),
    flag: mark("x-flag"),
  }),
})

export const richAdapter = SchemaAdapter.fromSchema(richSchema)

const text = { group: "inline" }
const paragraph = node("p", { group: "block", content: "inline*" })

export const adapters = {
  basic: basicSchemaAdapter,
  rich: richAdapter,
  /** Paragraphs of plain text, and no groups. */
  tiny: adapt({
    doc: { content: "paragraph+" },
    paragraph: node("p", { content: "text*" }),
    text: {},
  }),
  /** Tiptap's names, a block image, a title, and items that hold only paragraphs. */
  titled: adapt(
    {
      doc: { content: "title block+" },
      title: node("header", { content: "text*", marks: "" }),
      paragraph,
      heading: node("h2", { group: "block", content: "text*", attrs: { level: { default: 2 } } }),
      bulletList: node("ul", { group: "block", content: "listItem+" }),
      orderedList: node("ol", {
        group: "block",
        content: "listItem+",
        attrs: { start: { default: 1 }, type: { default: null } },
      }),
      listItem: node("li", { content: "paragraph+" }),
      image: node("img", { group: "block", attrs: { src: { default: "" } } }),
      hardBreak: node("br", { group: "inline", inline: true }),
      text,
    },
    { bold: mark("b"), italic: mark("i"), code: mark("code", { excludes: "_" }) },
  ),
  /** Shapes that few schemas have. */
  odd: adapt(
    {
      doc: { content: "block* footer?" },
      box: node("x-box", { group: "block", content: "block*" }),
      paragraph,
      footer: node("footer", { content: "icon text*" }),
      bullet_list: node("ul", {
        group: "block",
        content: "(list_item | bullet_list)*",
        attrs: { tight: { default: false } },
      }),
      list_item: node("li", { content: "inline*" }),
      pair: node("dl", { group: "block", content: "(term paragraph+){1,2}" }),
      term: node("dt", { content: "text*" }),
      gallery: node("x-gallery", { group: "block", content: "photo+" }),
      photo: node("x-photo", {
        attrs: { constructor: { default: null }, ["__proto__"]: { default: 1 } },
      }),
      icon: node("x-icon", { group: "inline", inline: true }),
      span: node("x-span", {
        group: "inline",
        inline: true,
        content: "inline*",
        attrs: { n: { default: 0 } },
      }),
      footnote: node("x-footnote", {
        group: "inline",
        inline: true,
        atom: true,
        content: "paragraph+",
      }),
      text,
    },
    { strong: mark("b"), constructor: mark("x-c", { attrs: { toString: { default: "" } } }) },
  ),
  /** One line of text. */
  line: adapt(
    {
      doc: { content: "inline*" },
      text,
      hard_break: node("br", { group: "inline", inline: true }),
    },
    { em: mark("i") },
  ),
}

const short = {
  p: { nodeType: "paragraph" },
  h1: { nodeType: "heading", level: 1 },
  h2: { nodeType: "heading", level: 2 },
  quote: { nodeType: "blockquote" },
  pre: { nodeType: "code_block" },
  ul: { nodeType: "bullet_list" },
  ol: { nodeType: "ordered_list" },
  li: { nodeType: "list_item" },
  hr: { nodeType: "horizontal_rule" },
  br: { nodeType: "hard_break" },
  img: { nodeType: "image", src: "a.png" },
  a: { markType: "link", href: "https://example.com/" },
}

export const basicBuilders = builders(basicSchemaAdapter.schema, short)

export const richBuilders = builders(richAdapter.schema, {
  ...short,
  row: { nodeType: "table_row" },
  td: { nodeType: "table_cell" },
  th: { nodeType: "table_header" },
})
