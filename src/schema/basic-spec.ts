import type { Schema, TagParseRule } from "prosemirror-model"
import { buildSchema } from "./build-schema.js"
import type { MappedNodeSpec, MappedSchemaSpec } from "./spec.js"

/** A node that is one element with its content inside. */
function element(tag: string, spec: MappedNodeSpec): MappedNodeSpec {
  return { parseDOM: [{ tag }], toDOM: () => [tag, 0], ...spec }
}

/** A rule that reads each named attribute from the DOM attribute of the same name. */
function withAttrs(tag: string, ...names: string[]): TagParseRule {
  return { tag, getAttrs: (dom) => Object.fromEntries(names.map((n) => [n, dom.getAttribute(n)])) }
}

function languageOf(pre: HTMLElement): string | null {
  const classes = `${pre.className} ${pre.querySelector("code")?.className}`
  return pre.getAttribute("data-language") ?? /\blanguage-(\S+)/.exec(classes)?.[1] ?? null
}

const LEVELS = [1, 2, 3, 4, 5, 6]

const isBold = (weight: string): boolean => weight.startsWith("bold") || Number(weight) >= 500

/** The default schema. Its names are all familiar ones, so it needs no `automerge` keys. */
export const basicSchemaSpec: MappedSchemaSpec = {
  nodes: {
    doc: { content: "block+" },
    paragraph: element("p", { group: "block", content: "inline*" }),
    blockquote: element("blockquote", { group: "block", content: "block+", defining: true }),
    horizontal_rule: element("hr", { group: "block", toDOM: () => ["hr"] }),
    heading: {
      group: "block",
      content: "inline*",
      defining: true,
      attrs: { level: { default: 1 } },
      parseDOM: LEVELS.map((level) => ({ tag: `h${level}`, attrs: { level } })),
      toDOM: ({ attrs }) => [`h${LEVELS.includes(attrs.level) ? attrs.level : 1}`, 0],
    },
    code_block: {
      group: "block",
      content: "text*",
      marks: "",
      code: true,
      defining: true,
      attrs: { language: { default: null } },
      parseDOM: [
        {
          tag: "pre",
          preserveWhitespace: "full",
          getAttrs: (pre) => ({ language: languageOf(pre) }),
        },
      ],
      toDOM: ({ attrs }) => ["pre", { "data-language": attrs.language }, ["code", 0]],
    },
    text: { group: "inline" },
    image: {
      group: "inline",
      inline: true,
      draggable: true,
      attrs: { src: {}, alt: { default: null }, title: { default: null } },
      parseDOM: [withAttrs("img[src]", "src", "alt", "title")],
      toDOM: ({ attrs }) => ["img", { ...attrs }],
    },
    hard_break: element("br", {
      group: "inline",
      inline: true,
      selectable: false,
      linebreakReplacement: true,
      leafText: () => "\n",
      toDOM: () => ["br"],
    }),
    ordered_list: {
      group: "block",
      content: "list_item+",
      attrs: { order: { default: 1 } },
      parseDOM: [
        {
          tag: "ol",
          getAttrs: (ol) => {
            const start = parseInt(ol.getAttribute("start") ?? "")
            return { order: isNaN(start) ? 1 : start }
          },
        },
      ],
      toDOM: ({ attrs }) => ["ol", { start: attrs.order === 1 ? null : attrs.order }, 0],
    },
    bullet_list: element("ul", { group: "block", content: "list_item+" }),
    list_item: element("li", { content: "paragraph block*", defining: true }),
    aside: element("aside", { group: "block", content: "block+", defining: true }),
  },
  marks: {
    link: {
      inclusive: false,
      attrs: { href: {}, title: { default: null } },
      parseDOM: [withAttrs("a[href]", "href", "title")],
      toDOM: ({ attrs }) => ["a", { ...attrs }, 0],
    },
    em: {
      parseDOM: [
        { tag: "em" },
        { tag: "i" },
        { style: "font-style=italic" },
        { style: "font-style=normal", clearMark: ({ type }) => type.name === "em" },
      ],
      toDOM: () => ["em", 0],
    },
    strong: {
      parseDOM: [
        { tag: "strong" },
        // Google Docs wraps all that it copies in a <b> of normal weight.
        {
          tag: "b",
          getAttrs: ({ style }) => (!style.fontWeight || isBold(style.fontWeight)) && null,
        },
        { style: "font-weight=400", clearMark: ({ type }) => type.name === "strong" },
        { style: "font-weight", getAttrs: (weight) => isBold(weight) && null },
      ],
      toDOM: () => ["strong", 0],
    },
    code: { code: true, parseDOM: [{ tag: "code" }], toDOM: () => ["code", 0] },
  },
}

export const basicSchema: Schema = /* @__PURE__ */ buildSchema(basicSchemaSpec)
