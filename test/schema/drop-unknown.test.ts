import * as A from "@automerge/automerge"
import fc from "fast-check"
import { Schema } from "prosemirror-model"
import {
  basicSchemaAdapter,
  placeholderSpecs,
  pmNodeToSpans,
  readField,
  SchemaAdapter,
  suggestEdit,
} from "spantree"
import { describe, expect, it } from "vitest"
import { randomNode } from "../support/generate.js"
import { handleOn } from "../support/peer.js"
import { check, Random, seeds } from "../support/random.js"
import { adapters } from "../support/schemas.js"
import { block, docWith, embed, PATH, spansOf, textOfDoc } from "../support/stored.js"

const DROP = { unknown: "drop" } as const
const stored = (...parts) => docWith(spansOf(parts))
const dropped = (...parts) => String(readField(basicSchemaAdapter, stored(...parts), PATH, DROP))

/** What a schema with no placeholders makes of the JSON. */
function inOwnSchema(nodes, parts, mappings = {}) {
  const schema = new Schema({ nodes: { ...nodes, text: {} } })
  const adapter = SchemaAdapter.fromSchema(schema, { nodes: mappings })
  const node = schema.nodeFromJSON(readField(adapter, stored(...parts), PATH, DROP).toJSON())
  node.check()
  return String(node)
}

const paragraph = { group: "block", content: "text*" }

describe('readField with unknown: "drop"', () => {
  it("gives the content of unknown blocks, at any depth", () => {
    expect(
      dropped(block("x"), "a", block("x/y/heading"), "b", block("blockquote/z/paragraph"), "c"),
    ).toBe('doc(paragraph("a"), heading("b"), blockquote(paragraph("c")))')
  })

  it("gives nothing for an unknown embed, mark or empty block", () => {
    const marked = { text: "b", marks: { glow: true } }
    const bold = { text: "c", marks: { glow: true, strong: true } }
    expect(dropped("a", embed("x"), marked, bold, block("video"), block("paragraph"))).toBe(
      'doc(paragraph("ab", strong("c")), paragraph)',
    )
  })

  it("fills what would be left empty", () => {
    expect(dropped(block("video"))).toBe("doc(paragraph)")
    expect(dropped(block("blockquote/video"))).toBe("doc(blockquote(paragraph))")
  })

  it("keeps the text where a fixed shape has room for one block", () => {
    const nodes = { doc: { content: "block caption" }, paragraph, caption: { content: "text*" } }
    const parts = [block("x/paragraph"), "a", block("x/paragraph"), "b", block("caption"), "c"]
    expect(inOwnSchema(nodes, parts, { caption: "caption" })).toBe(
      'doc(paragraph("a b"), caption("c"))',
    )
  })

  it("keeps the app's own container for unknown blocks only where it is needed", () => {
    const nodes = (content) => ({ doc: { content }, paragraph, box: { content: "block+" } })
    const read = (content) =>
      inOwnSchema(nodes(content), [block("x"), "a"], { box: { unknownBlock: true } })
    expect(read("(block | box)+")).toBe('doc(paragraph("a"))')
    expect(read("box+")).toBe('doc(box(paragraph("a")))')
  })

  it("throws where the schema requires a placeholder", () => {
    const { unknownBlock } = placeholderSpecs
    const nodes = { doc: { content: "unknownBlock+" }, paragraph, unknownBlock }
    expect(() => inOwnSchema(nodes, [block("x"), "a"])).toThrow(
      expect.objectContaining({ code: "invalid-document" }),
    )
  })

  it("reads suggestions as accepted, unless told otherwise", () => {
    const handle = handleOn(stored(block("x"), "gray sky"))
    const { schema } = basicSchemaAdapter
    suggestEdit(
      basicSchemaAdapter,
      handle,
      PATH,
      (tr) => tr.replaceWith(2, 6, schema.text("blue")),
      {
        user: { name: "Ann" },
      },
    )
    const read = (options) => readField(basicSchemaAdapter, handle.doc(), PATH, options)
    expect(String(read(DROP))).toBe('doc(paragraph("blue sky"))')
    expect(String(read({ ...DROP, suggestions: "rejected" }))).toBe('doc(paragraph("gray sky"))')
    expect(read({}).textContent).toBe("grayblue sky")
    expect(String(read({ suggestions: "accepted" }))).toContain("unknownBlock")
  })

  it.each([null, { unknown: "keep" }, { unknown: true }, { ...DROP, suggestions: "all" }])(
    "refuses the options %j",
    (options) => {
      expect(() => readField(basicSchemaAdapter, A.from({ text: "" }), PATH, options)).toThrow(
        expect.objectContaining({ code: "invalid-option" }),
      )
    },
  )

  it("gives a valid document with all the text and no placeholder, whichever schema wrote it", () => {
    const all = Object.values(adapters)
    const property = fc.property(seeds, (seed) => {
      const random = new Random(seed)
      const [writer, reader] = [random.pick(all), random.pick(all)]
      const doc = docWith(pmNodeToSpans(writer, randomNode(random, writer.schema.topNodeType, 3)))
      const node = readField(reader, doc, PATH, DROP)
      node.check()
      expect(JSON.stringify(node.toJSON())).not.toMatch(/"type":"unknown/)
      expect(textOfDoc(node)).toBe(textOfDoc(readField(reader, doc, PATH)))
    })
    check(property, 100)
  })
})
