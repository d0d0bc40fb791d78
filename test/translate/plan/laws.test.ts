import * as A from "@automerge/automerge"
import fc from "fast-check"
import { EditorState } from "prosemirror-state"
import { fixTables } from "prosemirror-tables"
import { pmDocFromSpans, pmNodeToSpans, readField, updateField } from "spantree"
import { describe, expect, it } from "vitest"
import { arbitrarySpans, randomNode } from "../../support/generate.js"
import { assertSameDoc, assertShows } from "../../support/laws.js"
import { check, Random, seeds } from "../../support/random.js"
import { adapters } from "../../support/schemas.js"
import { block, docWith, spansOf, PATH, textOfSpans } from "../../support/stored.js"

describe.each(Object.entries(adapters))("the %s schema", (_, adapter) => {
  const randomDoc = (seed) => randomNode(new Random(seed), adapter.schema.topNodeType, 4)

  it("renders any spans as a valid document with all their text (law 1)", () => {
    const property = fc.property(arbitrarySpans(adapter), (spans) => {
      const doc = pmDocFromSpans(adapter, spans)
      doc.check()
      expect(fixTables(EditorState.create({ doc }))).toBeUndefined()
      assertShows(doc, textOfSpans(spans))
    })
    check(property, 400)
  })

  it("gets any valid document back from its spans (law 2)", () => {
    const property = fc.property(seeds, (seed) => {
      const doc = randomDoc(seed)
      doc.check()
      const spans = pmNodeToSpans(adapter, doc)
      assertSameDoc(pmDocFromSpans(adapter, spans), doc)
      const written = docWith(spans)
      const loaded = A.load(A.save(written))
      assertSameDoc(readField(adapter, loaded, PATH), doc)
      for (const stored of [written, loaded]) A.free(stored)
    })
    check(property, 150)
  })

  it("updates a field from any document to any other", () => {
    const property = fc.property(seeds, seeds, (...pair) => {
      let stored = A.from({ text: "" })
      for (const doc of pair.map((seed) => withoutUnknownMarks(randomDoc(seed)))) {
        stored = A.change(stored, (draft) => updateField(adapter, draft, PATH, doc))
        assertSameDoc(readField(adapter, stored, PATH), doc)
      }
    })
    check(property, 100)
  })
})

/** Unknown marks stay on text that survives, whatever the new document says. */
function withoutUnknownMarks(doc) {
  const isKnown = ({ type }) => type !== "unknownMark"
  const strip = (node) => ({
    ...node,
    marks: node.marks?.filter(isKnown),
    content: node.content?.map(strip),
  })
  return doc.type.schema.nodeFromJSON(strip(doc.toJSON()))
}

it.each([
  [
    "rich",
    [block("~table/~table-row/~table-cell", { "~wraps": true })],
    "table(table_row(table_cell(paragraph)))",
  ],
  ["odd", [block("~node.gallery/paragraph/~end"), "a"], 'gallery(photo), paragraph("a")'],
])("renders a find of the first property on the %s schema", (name, parts, expected) => {
  const spans = JSON.parse(JSON.stringify(spansOf(parts)).replaceAll("~", "__ext__spantree."))
  expect(String(pmDocFromSpans(adapters[name], spans))).toBe(`doc(${expected})`)
})
