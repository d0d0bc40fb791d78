// @vitest-environment node
import * as A from "@automerge/automerge"
import fc from "fast-check"
import { basicSchemaAdapter, pmNodeToSpans, readField, SchemaAdapter } from "spantree"
import {
  fieldToMarkdown,
  parseMarkdown,
  toMarkdown,
  updateFieldFromMarkdown,
} from "spantree/markdown"
import { Schema } from "prosemirror-model"
import { describe, expect, it } from "vitest"
import { randomNode } from "../support/generate.js"
import { assertSameDoc } from "../support/laws.js"
import { check, Random, seeds } from "../support/random.js"
import {
  adapters,
  basicBuilders,
  richAdapter,
  richBuilders,
  richSchema,
} from "../support/schemas.js"
import { block, docWith, embed, outline, PATH, spansOf, textOfDoc } from "../support/stored.js"

const stored = (adapter, node) => docWith(pmNodeToSpans(adapter, node))
const updated = (adapter, doc, source) =>
  A.change(A.clone(doc), (draft) => updateFieldFromMarkdown(adapter, draft, PATH, source))
const imported = (adapter, source) => A.load(A.save(updated(adapter, A.from({ text: "" }), source)))
const opsSince = (before, after) =>
  A.getChangesMetaSince(after, A.getHeads(before)).reduce(
    (sum, c) => sum + c.maxOp - c.startOp + 1,
    0,
  )
const edited = (adapter, doc, from, to) => {
  const text = fieldToMarkdown(adapter, doc, PATH)
  expect(text).toContain(from)
  return updated(adapter, doc, text.replace(from, to))
}

const COMMON = [
  "# One\n\n###### Six \\#",
  '*em* **strong** ***both*** `code` [link](/a "A \\"title\\"") **`bold code`**',
  '![alt \\[x\\]](a.png "t") [![i](b.png)](<a b>)',
  "one\\\ntwo\\\n\\- three\\\n\\===",
  "> a\n>\n> > b\n\n> c",
  "- a\n  - b\n- c\n\n+ d",
  "7. a\n8. b\n\n1) c",
  "0. zero",
  "- a\n\n  b\n\n- # c\n\n- ```\n  d\n  ```",
  "- \n\n> ",
  "````js title=x\n```\n\n  a\n````\n\n```\n```",
  "a\n\n***\n\n***",
  "`` `tick` `` `  padded  `",
  "\\<b>html\\</b> \\&amp; & < 1\\*2 snake_case",
  "1\\. no list\n\n2\\) nor this\n\n&#32;   indented&#32;",
  "**stop.**&#103;o, an&#100;*(so)*",
  "[run](javascript:alert\\(1\\)) 😀 é",
]

const EXTENDED = [
  "- [ ] open\n- [x] done\n  - [ ] inner\n\n+ plain",
  "| a | b \\| c |\n| :-: | --- |\n| **x**<br>y |  |",
  "> | `a\\|b` |\n> | --- |",
]

describe("Markdown through a saved field", () => {
  it.each(COMMON)("comes back the same: %j", (source) => {
    for (const adapter of [basicSchemaAdapter, richAdapter]) {
      const doc = imported(adapter, source)
      assertSameDoc(readField(adapter, doc, PATH), parseMarkdown(adapter, source))
      expect(fieldToMarkdown(adapter, doc, PATH)).toBe(`${source}\n`)
    }
  })

  it.each(EXTENDED)("has tables and tasks where the schema does: %j", (source) => {
    expect(fieldToMarkdown(richAdapter, imported(richAdapter, source), PATH)).toBe(`${source}\n`)
    expect(String(parseMarkdown(richAdapter, source))).toMatch(/table_header|task_item/)
    expect(String(parseMarkdown(basicSchemaAdapter, source))).not.toMatch(/table|task|unknown/)
  })

  it("builds the expected tree", () => {
    const { doc, p, ul, li, task_list, task_item, table, row, th, td, strong } = richBuilders
    assertSameDoc(
      parseMarkdown(richAdapter, "- [x] a\n- b\nc\n\nh\n-|\n**d**"),
      doc(
        task_list(task_item({ checked: true }, p("a"))),
        ul(li(p("b c"))),
        p("h -| ", strong("d")),
      ),
    )
    assertSameDoc(
      parseMarkdown(richAdapter, "|h|\n|-|\n|d|"),
      doc(table(row(th(p("h"))), row(td(p("d"))))),
    )
  })

  it("goes by stored names, so it serves other schemas", () => {
    const source = "## **a**\n\n3. *b*\n\n![](a.png)\n\nc\n"
    const doc = parseMarkdown(adapters.titled, source)
    expect(String(doc)).toBe(
      'doc(title, heading(bold("a")), orderedList(listItem(paragraph(italic("b")))), image, paragraph("c"))',
    )
    expect(toMarkdown(adapters.titled, doc)).toBe(source)
  })

  it("keeps the text and structure of any default document", () => {
    const letters = [..."ab 1.*_`#-+>[]()<&;\\!|~=:😀", "  ", "&amp;", "<br>"]
    const shape = (doc) => {
      const parts = []
      doc.descendants(
        (node) =>
          void (node.isText
            ? parts.push(node.text)
            : /list|quote|heading|code|image|rule/.test(node.type.name) &&
              parts.push(`«${node.type.name}»`)),
      )
      return parts.join("").replace(/\s/g, "")
    }
    check(
      fc.property(seeds, (seed) => {
        const random = new Random(seed)
        const word = () => random.pick(letters) + random.pick(letters)
        const doc = randomNode(random, basicSchemaAdapter.schema.topNodeType, 3, word)
        const text = toMarkdown(basicSchemaAdapter, doc)
        expect(shape(parseMarkdown(basicSchemaAdapter, text)), text).toBe(shape(doc))
      }),
      300,
    )
  })
})

describe("updating a field", () => {
  const { doc, p, h2, quote, callout, mention, comment, video, table, row, td, strong, note } =
    richBuilders

  it("writes only the difference", () => {
    const before = imported(richAdapter, "# Title\n\nsome words here\n\n- one\n- two\n")
    const cost = (from, to) => opsSince(before, edited(richAdapter, before, from, to))
    expect([
      cost("words", "word"),
      cost("words", "**words**"),
      cost("# T", "## T"),
      cost("two", "two\n- x"),
    ]).toEqual([1, 2, 1, 6])
  })

  const start = doc(
    { lang: "fr" },
    p({ align: "right" }, "one ", comment({ id: "c" }, "two"), mention({ id: "m" })),
    p(),
    callout({ tone: "warn" }, p("three"), p("four")),
    video({ src: "v" }),
    note("five"),
  )
  const [first, empty, box, film, last] = start.content.content
  const boxed = (...content) => callout({ tone: "warn" }, ...content)
  it.each([
    [
      "one",
      "ONE",
      [
        p({ align: "right" }, "ONE ", comment({ id: "c" }, "two"), mention({ id: "m" })),
        empty,
        box,
        film,
        last,
      ],
    ],
    ["two", "two\n\nnew", [first, p("new"), empty, box, film, last]],
    ["three", "## three", [first, empty, boxed(h2("three"), p("four")), film, last]],
    ["four", "> four", [first, empty, boxed(p("three"), quote(p("four"))), film, last]],
    ["three", "three\n\nnew", [first, empty, boxed(p("three"), p("new"), p("four")), film, last]],
    ["one two\n\n", "", [empty, box, film, last]],
    ["five", "**five** six", [first, empty, box, film, note(strong("five"), " six")]],
  ])("keeps what Markdown cannot say when %j becomes %j", (from, to, content) => {
    const after = edited(richAdapter, stored(richAdapter, start), from, to)
    assertSameDoc(readField(richAdapter, after, PATH), doc({ lang: "fr" }, ...content))
  })

  it("keeps unknown blocks, embeds, marks and attributes, and cursors", () => {
    const before = docWith(
      spansOf([
        block("paragraph", { x: 1 }),
        { text: "kept", marks: { __ext__hue: 3 } },
        embed("paragraph/__ext__pin"),
        " old",
        block("__ext__box/paragraph"),
        "inside",
      ]),
    )
    const cursor = A.getCursor(before, PATH, 12)
    const after = edited(basicSchemaAdapter, before, "old", "new text")
    expect(outline(A.spans(after, PATH))).toEqual(
      outline(A.spans(before, PATH)).with(3, '" new text"'),
    )
    expect(A.getCursorPosition(after, PATH, cursor)).toBe(17)
  })

  it("keeps widths and merged cells when a row is added", () => {
    const wide = (text) => td({ colwidth: [80] }, p(text))
    const rows = [
      row(td({ colspan: 2, colwidth: [80, 0] }, p("top"))),
      row(wide("a"), td(p("b"), p("c"))),
    ]
    const after = edited(
      richAdapter,
      stored(richAdapter, doc(table(...rows))),
      "c |",
      "c |\n| d | e |",
    )
    assertSameDoc(
      readField(richAdapter, after, PATH),
      doc(table(...rows, row(wide("d"), td(p("e"))))),
    )
  })

  it("writes an atom's text, and deletes the atom with it", () => {
    const spec = {
      ...richSchema.spec.nodes.get("mention"),
      leafText: ({ attrs }) => `@${attrs.id}`,
    }
    const adapter = SchemaAdapter.fromSchema(
      new Schema({ ...richSchema.spec, nodes: richSchema.spec.nodes.update("mention", spec) }),
    )
    const before = stored(adapter, doc(p("hi ", mention({ id: "x" }), " there")))
    expect(String(readField(adapter, edited(adapter, before, "hi", "ho"), PATH))).toBe(
      'doc(paragraph("ho ", mention, " there"))',
    )
    expect(String(readField(adapter, edited(adapter, before, "@x ", ""), PATH))).toBe(
      'doc(paragraph("hi there"))',
    )
  })

  it.each(Object.entries(adapters))(
    "writes nothing for its own Markdown, and takes any other: %s",
    (_, adapter) => {
      check(
        fc.property(seeds, (seed) => {
          const random = new Random(seed)
          const [a, b] = [0, 1].map(() =>
            randomNode(random, adapter.schema.topNodeType, 3, () =>
              random.pick(["x", "yz", "w v"]),
            ),
          )
          const before = stored(adapter, a)
          expect(opsSince(before, updated(adapter, before, toMarkdown(adapter, a)))).toBe(0)
          const after = readField(adapter, updated(adapter, before, toMarkdown(adapter, b)), PATH)
          const letters = (node) => textOfDoc(node).replace(/[^v-z]/g, "")
          expect(letters(after)).toBe(letters(parseMarkdown(adapter, toMarkdown(adapter, b))))
        }),
        40,
      )
    },
  )
})

describe("files", () => {
  const text = "# Café 😀\n\n```\na\nb\n```\n"
  const { doc, h1, pre } = basicBuilders
  const le = (source) => Buffer.from(source, "utf16le")

  it.each([
    ["UTF-8", Buffer.from(text)],
    ["an ArrayBuffer", new TextEncoder().encode(text).buffer],
    ["a byte-order mark", Buffer.from(`\ufeff${text}`)],
    ["a string with a byte-order mark", `\ufeff${text}`],
    ["CRLF", text.replaceAll("\n", "\r\n")],
    ["CR", text.replaceAll("\n", "\r")],
    ["UTF-16LE", le(`\ufeff${text}`)],
    ["UTF-16BE", le(`\ufeff${text}`).swap16()],
    ["UTF-16LE with no mark", le(text)],
    ["UTF-16BE with no mark", le(text).swap16()],
  ])("reads %s", (_, source) => {
    assertSameDoc(parseMarkdown(basicSchemaAdapter, source), doc(h1("Café 😀"), pre("a\nb")))
  })

  it.each([
    [
      Buffer.from("ok\ncafé", "latin1"),
      "unreadable-markdown",
      /line 2 is not valid UTF-8.*code page/,
    ],
    [le(text).toString(), "unreadable-markdown", /NUL.*UTF-16/],
    [Buffer.from([0xff, 0xfe, 0, 0, 65, 0, 0, 0]), "unreadable-markdown", /UTF-32/],
    [Buffer.from("PK\x03\x04...."), "unreadable-markdown", /ZIP/],
    [null, "unreadable-markdown", /neither a string nor bytes/],
    ["|a|\n|-|\n|b|lost|", "unreadable-markdown", /line 3 has more cells/],
    [`${">".repeat(101)} a`, "too-deep", /100 levels/],
    [`${">".repeat(5000)} a`, "too-deep", /Line 1/],
  ])("names the cause for unreadable source %#", (source, code, message) => {
    expect(() => imported(richAdapter, source)).toThrow(
      expect.objectContaining({ code, message: expect.stringMatching(message) }),
    )
  })
})
