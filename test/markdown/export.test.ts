// @vitest-environment node
import fc from "fast-check"
import MarkdownIt from "markdown-it"
import { Schema } from "prosemirror-model"
import { SchemaAdapter } from "spantree"
import { parseMarkdown, toMarkdown } from "spantree/markdown"
import { describe, expect, it } from "vitest"
import { check, Random, seeds } from "../support/random.js"
import { richSchema } from "../support/schemas.js"

// An export is read by markdown-it as it comes, so that our own reader cannot hide a fault.

const { nodes, marks } = richSchema.spec
const withAttrs = (name, attrs) => ({
  ...nodes.get(name),
  attrs: { ...nodes.get(name).attrs, ...attrs },
})
const loose = { default: null }
const adapter = SchemaAdapter.fromSchema(
  new Schema({
    nodes: nodes
      .update("mention", { ...nodes.get("mention"), leafText: ({ attrs }) => `${attrs.id}` })
      .update("image", withAttrs("image", { src: {}, alt: loose, title: loose }))
      .update("heading", withAttrs("heading", { level: { default: 1 } }))
      .update("code_block", withAttrs("code_block", { language: loose }))
      .update("ordered_list", withAttrs("ordered_list", { order: { default: 1 } }))
      .update("table_cell", withAttrs("table_cell", { align: loose })),
    marks: marks.update("link", { attrs: { href: {}, title: loose } }).addToEnd("strike", {}),
  }),
)
const { schema } = adapter
const node = (type, attrs, ...content) => schema.node(type, attrs, content.flat())
const text = (value, ...names) =>
  schema.text(
    value,
    names.map((name) => (typeof name === "string" ? schema.mark(name) : name)),
  )
const p = (...content) => node("paragraph", null, ...content)
const pre = (code, language) => node("code_block", { language }, text(code))
const ul = (...content) => node("bullet_list", null, node("list_item", null, ...content))
const exported = (...blocks) => toMarkdown(adapter, node("doc", null, ...blocks))

const READERS = [false, true].map((html) => {
  const md = new MarkdownIt({ html })
  md.validateLink = () => true
  md.normalizeLink = (url) => url
  return md
})

describe("text that looks like markup", () => {
  const link = (href, title) => schema.mark("link", { href, title })
  it.each([
    [
      "a blank line and HTML under a code mark",
      [p(text("x\n\n<b>hi</b>", "code"))],
      "<p><code>x</code>\n\n<code>&lt;b&gt;hi&lt;/b&gt;</code></p>",
    ],
    [
      "a carriage return in a quoted code block",
      [node("blockquote", null, pre("a\r<b>hi</b>"))],
      "<blockquote>\n<pre><code>a\n&lt;b&gt;hi&lt;/b&gt;\n</code></pre>\n</blockquote>",
    ],
    [
      "a carriage return in an image's alt",
      [p(node("image", { src: "a.png", alt: "a\r\r# b" }))],
      '<p><img src="a.png" alt="a # b"></p>',
    ],
    [
      "a tilde and a backtick in a language",
      [pre("a", "~`x"), p(text("b"))],
      '<pre><code class="language-~`x">a\n</code></pre>\n<p>b</p>',
    ],
    [
      "code that would define a link",
      [p(text("a]: b", link("c"), "code"))],
      '<p><a href="c"><code>a]</code>:<code> b</code></a></p>',
    ],
    ["several lines of emphasis", [p(text(" a \nb ", "em"))], "<p> <em>a \nb</em> </p>"],
  ])("stays text: %s", (_, blocks, html) => {
    for (const md of READERS) expect(md.render(exported(...blocks))).toBe(`${html}\n`)
  })

  it("stays text where the renderer refuses the link that it is in", () => {
    const source = exported(p(text("a", link("javascript:*b*<i>", "<b>`c`</b>"))))
    expect(new MarkdownIt({ html: true }).render(source).match(/<.*?>/g)).toEqual(["<p>", "</p>"])
  })

  it("reads a language back as it was", () => {
    const language = "~`x|\\* &amp;"
    expect(parseMarkdown(adapter, exported(pre("a", language))).firstChild.attrs).toEqual({
      language,
    })
  })

  it("does not write empty lists inside each other as a rule", () => {
    expect(READERS[0].render(exported(ul(p(), ul(p(), ul(p()))))).match(/<ul>|<hr>/g)).toEqual(
      Array(3).fill("<ul>"),
    )
  })
})

const FRAGMENTS = [
  ..."ab1 .*_`~#-+=>|:![]()<&;\\\"'\n\r\t\f\0\xa0\u2028\u2029\ufeffé€😀",
  ...["a", "b", "\r\n", "\n\n", "    ", "```", "~~~", "---", "***", "===", "1. ", "- ", "> ", "# "],
  ...["<b>", "</b>", "<!--", "<div>", "<a@b.c>", "&amp;", "&#42;", "]: ", "[x] ", "-|-", "a_b"],
]
const CONTROLS = [..."\x01\x1f\x7f\x85\ufdd0"]
const VALUES = [2n ** 63n, { toString: 0 }, [{ valueOf: 0, toString: 0 }], 1e300, -1, NaN, true]

/** A document with odd strings and values everywhere, and what a reader should find in it. */
function generate(random, anyString) {
  const some = (most, make) => Array.from({ length: 1 + random.int(most) }, make)
  const fragments = random.oneIn(4) ? [...FRAGMENTS, ...CONTROLS] : FRAGMENTS
  const string = () =>
    random.oneIn(20) ? anyString : some(random.pick([1, 4]), () => random.pick(fragments)).join("")
  const value = () => (random.oneIn(6) ? random.pick(VALUES) : string())
  const inlines = () => {
    const link = schema.mark("link", { href: value(), title: value() })
    return some(5, () => {
      const own = ["em", "strong", "strike"].map((name) => schema.mark(name))
      const marks = [link, ...own].filter(() => random.oneIn(3))
      const leaf = (type, attrs) => schema.node(type, attrs, null, marks)
      if (random.oneIn(10)) return leaf("image", { src: value(), alt: value(), title: value() })
      if (random.oneIn(10)) return leaf("mention", { id: value() })
      if (random.oneIn(10)) return leaf("hard_break")
      return text(string(), ...marks, ...(random.oneIn(4) ? ["code"] : []))
    })
  }
  const paragraph = () => p(random.oneIn(6) ? [] : inlines())
  const code = () => pre(string(), value())
  const block = (depth) => {
    const inner = () => some(2, () => block(depth - 1))
    const items = (type) =>
      some(2, () => node(type, null, paragraph(), random.oneIn(2) ? [] : inner()))
    const cell = () => node("table_cell", { align: value() }, random.pick([paragraph, code])())
    const row = () => node("table_row", null, cell(), cell())
    return random.pick(
      [
        paragraph,
        code,
        () => node("heading", { level: value() }, inlines()),
        () => node("horizontal_rule"),
        () => node("table", null, some(2, row)),
        () => node("blockquote", null, inner()),
        () => node("bullet_list", null, items("list_item")),
        () => node("ordered_list", { order: random.oneIn(2) ? 1 : value() }, items("list_item")),
      ].slice(0, depth ? 8 : 5),
    )()
  }
  return node(
    "doc",
    null,
    some(3, () => block(3)),
  )
}

// Both sides are listed as one entry for each block's start and end, image, break and character.

const said = (value) => (typeof value === "string" ? value.replaceAll("\0", "\ufffd") : "")
const TAGS = { blockquote: "blockquote", bullet_list: "ul", ordered_list: "ol", list_item: "li" }
Object.assign(TAGS, { table: "table", table_row: "tr", table_cell: "td", heading: "h" })

/**
 * Marks may move off spaces. A block with a control character may lose its emphasis, and a cell a
 * vertical tab.
 */
function entries(what, marks, hasEmphasis) {
  const shown = marks.filter((mark) => hasEmphasis || !/^(em|strong|s)$/.test(mark)).sort()
  return what
    .filter((one) => one !== "\v")
    .map((one) => {
      const mayLeaveCode = one === ":" ? shown.filter((mark) => mark !== "code") : shown
      return [one, ...(/^(\s|<br>)$/.test(one) ? [] : mayLeaveCode)].join(" ")
    })
}

function listDocument(block, keepsEmphasis, isInCell = false) {
  const { type, attrs, content } = block
  if (type.name === "horizontal_rule") return ["hr"]
  if (type.name === "code_block" && !isInCell) {
    const language = said(attrs.language).replace(/\s+/g, " ").trim()
    return [`pre ${language}`, `${said(block.textContent).replace(/\r\n?/g, "\n")}\n`]
  }
  const inner = content.content.flatMap((child) => {
    if (child.isBlock) return listDocument(child, keepsEmphasis, type.name === "table_cell")
    const marks = child.marks.map(({ type, attrs }) =>
      type.name === "link"
        ? `a ${said(attrs.href)} ${said(attrs.title)}`
        : type.name.replace("strike", "s"),
    )
    const { id, src, alt, title } = child.attrs
    const what = {
      text: () => [...said(child.text)],
      mention: () => (typeof id === "object" ? [] : [...said(String(id))]),
      image: () => [`img ${said(src)} ${said(alt).replace(/[\n\r]+/g, " ")} ${said(title)}`],
      hard_break: () => ["<br>"],
    }[child.type.name]()
    return entries(what, marks, keepsEmphasis)
  })
  const tag = TAGS[type.name] ?? (type.name === "paragraph" && !isInCell && inner.length && "p")
  return tag ? [tag, ...inner, `/${tag}`] : inner
}

function listTokens(tokens, keepsEmphasis) {
  const open = []
  const listInline = (token) => {
    const { type, tag, nesting, content, children } = token
    const attr = (name) => token.attrGet(name) ?? ""
    if (nesting > 0) open.push(tag === "a" ? `a ${attr("href")} ${attr("title")}` : tag)
    else if (nesting < 0) open.pop()
    if (nesting) return []
    if (type === "code_inline") return entries([...content], [...open, "code"], keepsEmphasis)
    // With HTML off, the `<br>` that stands for a break in a cell or a heading shows as text.
    if (type === "text") return entries(content.match(/<br>|[^]/gu) ?? [], open, keepsEmphasis)
    if (type === "hardbreak" || content === "<br>") return ["<br>"]
    if (type !== "image") return [`unexpected ${type}`]
    const alt = children.map((child) => (/^text/.test(child.type) ? child.content : child.type))
    return entries([`img ${attr("src")} ${alt.join("")} ${attr("title")}`], open, keepsEmphasis)
  }
  return tokens.flatMap(({ type, tag, nesting, content, children, info }) => {
    if (type === "inline") return children.flatMap(listInline)
    if (type === "fence") return [`pre ${READERS[0].utils.unescapeAll(info).trim()}`, content]
    if (type === "html_block" && content.trim() === "<br>") return ["p", "<br>", "/p"]
    if (tag === "thead" || tag === "tbody") return []
    return (nesting < 0 ? "/" : "") + (tag.replace(/\d/, "").replace("th", "td") || type)
  })
}

describe("any document", () => {
  it("is exported so that it renders as its own text and markup, with HTML off and on", () => {
    check(
      fc.property(seeds, fc.string({ unit: "binary", minLength: 1 }), (seed, anyString) => {
        const doc = generate(new Random(seed), anyString)
        const source = toMarkdown(adapter, doc)
        const keepsEmphasis = !/(?![\t-\r])[\p{Cc}\p{Noncharacter_Code_Point}]/u.test(source)
        for (const md of READERS)
          expect(listTokens(md.parse(source, {}), keepsEmphasis), JSON.stringify(source)).toEqual(
            listDocument(doc, keepsEmphasis),
          )
      }),
      400,
    )
  })
})

describe("large tables", () => {
  const times = (count, make) => Array.from({ length: count }, (_, index) => make(index))
  const row = (count, attrs) =>
    node(
      "table_row",
      null,
      times(count, () => node("table_cell", attrs, p(text("x")))),
    )

  it.each([
    ["13 cells of colspan 1000", () => [row(13, { colspan: 1000 }), ...times(13, () => row(0))]],
    ["a staircase of rowspans", () => times(1000, () => row(1, { rowspan: 1000 }))],
    ["one long row over many short ones", () => [row(1000), ...times(1000, () => row(1))]],
  ])("have all their text in an export of their own size: %s", (_, rows) => {
    const table = node("table", null, rows())
    const source = exported(table)
    expect(source.replace(/[^x]/g, "")).toBe(table.textContent)
    expect(source.length).toBeLessThan(10 * table.nodeSize)
  })

  it("keep the places of merged cells where that is cheap", () => {
    const rows = [row(2, { colspan: 2 }), row(1, { rowspan: 2 }), row(1)]
    expect(exported(node("table", null, rows))).toBe(
      "| x |  | x |  |\n| --- | --- | --- | --- |\n| x |  |  |  |\n|  | x |  |  |\n",
    )
  })
})
