import * as A from "@automerge/automerge"
import { DOMParser, DOMSerializer, Schema } from "prosemirror-model"
import {
  basicSchemaAdapter,
  pmDocFromSpans,
  pmNodeToSpans,
  readField,
  SchemaAdapter,
  updateField,
} from "spantree"
import { describe, expect, it } from "vitest"
import { assertSameDoc, settle } from "../support/laws.js"
import { handleOn, Peer } from "../support/peer.js"
import {
  adapters,
  basicBuilders,
  richAdapter,
  richBuilders,
  richSchema,
} from "../support/schemas.js"
import { block, docWith, embed, outline, PATH, spansOf } from "../support/stored.js"

const { doc, p, h2, ul, ol, li, br, strong, em, code } = basicBuilders
const through = (from, to, node) => pmDocFromSpans(to, pmNodeToSpans(from, node))

describe("fromSchema", () => {
  it("shares familiar nodes and marks between ProseMirror's and Tiptap's names", () => {
    const start = doc(
      h2("h"),
      ul(li(p(strong("b"), em("i"), code("c"), br()))),
      ol({ order: 7 }, li(p("n"))),
    )
    const there = through(basicSchemaAdapter, adapters.titled, start)
    expect(String(there)).toBe(
      'doc(title, heading("h"), bulletList(listItem(paragraph(bold("b"), italic("i"), code("c"), hardBreak))), orderedList(listItem(paragraph("n"))))',
    )
    expect(there.lastChild.attrs.start).toBe(7)
    const back = through(adapters.titled, basicSchemaAdapter, there)
    assertSameDoc(back.cut(back.firstChild.nodeSize), start)
  })

  it("gives everything else an __ext__ name, unless a mapping names it", () => {
    const node = richBuilders.doc(richBuilders.note({ by: "me" }, richBuilders.flag("a")))
    expect(outline(pmNodeToSpans(richAdapter, node))).toEqual([
      '__ext__spantree.node.note {"by":"me"}',
      '"a" __ext__spantree.mark.flag',
    ])
    const named = SchemaAdapter.fromSchema(richSchema, {
      nodes: { note: "__ext__acme.note" },
      marks: { flag: "__ext__acme.flag" },
    })
    expect(outline(pmNodeToSpans(named, node))).toEqual([
      '__ext__acme.note {"by":"me"}',
      '"a" __ext__acme.flag',
    ])
  })

  it("keeps a schema that has the placeholders already", () => {
    expect(SchemaAdapter.fromSchema(richAdapter.schema).schema).toBe(richAdapter.schema)
  })

  it("stores the attributes that an app's parsers leave out", () => {
    const attrParsers = { fromProsemirror: () => ({}), fromAutomerge: () => ({}) }
    const adapter = SchemaAdapter.fromSchema(richSchema, { nodes: { note: { attrParsers } } })
    expect(
      through(adapter, adapter, richBuilders.doc(richBuilders.note({ by: "me" }))).firstChild.attrs
        .by,
    ).toBe("me")
  })

  it.each([
    ["nope", { nodes: { nope: "x" } }],
    ["nope", { marks: { nope: "x" } }],
    ["note", { note: "x" }],
    ["note", { nodes: { note: "" } }],
    ["note", { nodes: { note: 5 } }],
    ["note", { nodes: { note: { blok: "x" } } }],
    ["note", { nodes: { note: "__ext__spantree.end" } }],
    ["note", { nodes: { callout: "x", note: "x" } }],
    ["note", { nodes: { note: { attrParsers: { fromAutomerge() {} } } } }],
    ["note", { nodes: { note: { isEmbed: true } } }],
    ["video", { nodes: { video: { unknownBlock: true } } }],
    ["math", { nodes: { math: { unknownBlock: true } } }],
    ["note", { nodes: { note: { within: { nope: "x" } } } }],
    ["note", { nodes: { note: { block: { within: { bullet_list: "x" } } } } }],
    ["text", { nodes: { text: "x" } }],
    ["flag", { marks: { color: "x", flag: "x" } }],
    ["flag", { marks: { flag: { markName: "" } } }],
  ])("names %s in the error for %j", (name, mappings) => {
    expect(() => SchemaAdapter.fromSchema(richSchema, mappings)).toThrow(
      expect.objectContaining({
        code: "invalid-mapping",
        message: expect.stringContaining(`"${name}"`),
      }),
    )
  })

  it("treats __proto__ and constructor as ordinary names", () => {
    const names = ["__proto__", "constructor"]
    const adapter = SchemaAdapter.fromSchema(
      new Schema({
        nodes: {
          doc: { content: "block+" },
          text: {},
          paragraph: { group: "block", content: "text*" },
          constructor: { group: "block" },
        },
      }),
    )
    const spans = spansOf(
      names.flatMap((name) => [
        block(`${name}/${name}`, { constructor: 1 }),
        { text: name, marks: { constructor: true } },
      ]),
    )
    expect(outline(pmNodeToSpans(adapter, pmDocFromSpans(adapter, spans)))).toEqual(outline(spans))
    expect(Object.keys(Object.prototype)).toEqual([])
  })
})

describe("the page", () => {
  const html = (adapter, parts) => {
    const holder = document.createElement("div")
    holder.append(
      DOMSerializer.fromSchema(adapter.schema).serializeFragment(
        pmDocFromSpans(adapter, spansOf(parts)).content,
      ),
    )
    return holder
  }

  it.each([
    "javascript:x",
    " JaVa\tScript:x",
    "\u0001vbscript:x",
    "DATA:text/html,x",
    "java\nscript:x",
  ])("has no link to %j, which stays stored", (href) => {
    const parts = [
      { text: "a", marks: { link: JSON.stringify({ href, title: null }) } },
      { text: "b", marks: { link: "https://example.com/" } },
    ]
    for (const adapter of [basicSchemaAdapter, richAdapter]) {
      expect(
        [...html(adapter, parts).querySelectorAll("a")].map((a) => a.getAttribute("href")),
      ).toEqual([null, "https://example.com/"])
      expect(pmNodeToSpans(adapter, pmDocFromSpans(adapter, spansOf(parts)))[0].marks).toEqual(
        parts[0].marks,
      )
    }
  })

  it("has no markup from a heading level or a block type", () => {
    const markup = '1><img src=x onerror="x">'
    for (const adapter of [basicSchemaAdapter, richAdapter]) {
      const page = html(adapter, [
        block("heading", { level: markup }),
        block(markup),
        embed(markup),
      ])
      expect([...page.querySelectorAll("*")].map(({ localName }) => localName)).toEqual([
        "h1",
        "div",
        "p",
        "span",
      ])
    }
  })

  it("parses back as the same document, unknown content included", () => {
    const parts = [
      block("x", { when: new Date(1) }),
      { text: "a", marks: { hue: 1 } },
      embed("at", { id: 7 }),
      block("code-block", { language: "js" }),
      "b",
    ]
    assertSameDoc(
      DOMParser.fromSchema(basicSchemaAdapter.schema).parse(html(basicSchemaAdapter, parts)),
      pmDocFromSpans(basicSchemaAdapter, spansOf(parts)),
    )
  })
})

describe("updateField", () => {
  const update = (stored, node) =>
    A.change(stored, (draft) => updateField(basicSchemaAdapter, draft, PATH, node))
  const opsOf = (stored) => A.decodeChange(A.getLastLocalChange(stored)).ops.length

  it("writes only the difference, and leaves unknown data alone", () => {
    const parts = (word) => [
      block("paragraph", { align: "right" }),
      { text: `one ${word} three`, marks: { hue: 1 } },
      block("paragraph"),
      "same",
      block("paragraph"),
      word,
    ]
    const stored = update(
      docWith(spansOf(parts("two"))),
      doc(p("one too three"), p("same"), p("too")),
    )
    expect(A.spans(stored, PATH)).toMatchObject(
      spansOf(parts("too")).map(({ type, value, marks }) =>
        marks?.hue ? { type, value, marks } : { type, value },
      ),
    )
    expect(opsOf(stored)).toBe(4)
    const heads = A.getHeads(stored)
    expect(A.getHeads(update(stored, readField(basicSchemaAdapter, stored, PATH)))).toEqual(heads)
  })

  it("keeps what is unchanged when every one of many blocks differs", () => {
    const many = (word) => doc(...Array.from({ length: 500 }, (_, i) => p(`${word} line ${i}`)))
    expect(opsOf(update(update(A.from({ text: "" }), many("a")), many("b")))).toBe(1000)
  })

  it("shows its result to the rest of the change, and reads past versions", () => {
    const first = A.from({ text: "a" })
    const heads = A.getHeads(first)
    const second = A.change(first, (draft) => {
      expect(draft.text).toBe("a")
      updateField(basicSchemaAdapter, draft, PATH, doc(p("ab")))
      expect([draft.text, readField(basicSchemaAdapter, draft, PATH).textContent]).toEqual([
        "ab",
        "ab",
      ])
    })
    assertSameDoc(readField(basicSchemaAdapter, A.view(second, heads), PATH), doc(p("a")))
  })

  it("stores the blocks of a fixed shape in an empty field, for peers to type in", () => {
    const adapter = adapters.titled
    const { schema } = adapter
    const empty = schema.topNodeType.createAndFill()
    const stored = A.change(A.from({ text: "" }), (draft) =>
      updateField(adapter, draft, PATH, empty),
    )
    const peers = ["a", "b"].map((letter) =>
      new Peer(handleOn(stored), { adapter }).select(3).type(letter).select(1).type(letter),
    )
    expect(String(settle(peers))).toMatch(/^doc\(title\("(ab|ba)"\), paragraph\("(ab|ba)"\)\)$/)
    expect(update(A.from({ text: "" }), doc(p())).text).toBe("")
  })

  it("refuses an invalid tree, and a document outside a change", () => {
    expect(() => update(A.from({ text: "" }), doc(li(p())))).toThrow(
      expect.objectContaining({ code: "invalid-document" }),
    )
    expect(() => updateField(basicSchemaAdapter, A.from({ text: "" }), PATH, doc(p()))).toThrow(
      expect.objectContaining({ code: "read-only" }),
    )
  })
})
