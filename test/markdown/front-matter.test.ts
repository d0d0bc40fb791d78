import * as A from "@automerge/automerge"
import { AllSelection } from "prosemirror-state"
import { inspectField, pmDocFromSpans, pmNodeToSpans, readField, updateField } from "spantree"
import {
  fieldToMarkdown,
  parseMarkdown,
  toMarkdown,
  updateFieldFromMarkdown,
} from "spantree/markdown"
import { describe, expect, it } from "vitest"
import { peersOn } from "../support/peer.js"
import { adapters, basicBuilders, richAdapter, richBuilders } from "../support/schemas.js"
import { docWith, embed, outline, PATH, spansOf } from "../support/stored.js"

const { basic } = adapters
const { doc, p, hr, h2 } = basicBuilders
const YAML = "---\n# A comment\ntitle: '*Notes* <b>'\ntags:\n  - a\n\nbody: |\n  ---\n---\n\n"
const OTHER = "---\ntitle: Other\n---\n"
const KEY = "__ext__spantree.front-matter"

const change = (before, edit) => A.load(A.save(A.change(A.clone(before), edit)))
const updated = (before, source, adapter = basic) =>
  change(before, (draft) => updateFieldFromMarkdown(adapter, draft, PATH, source))
const imported = (source, adapter) => updated(A.from({ text: "" }), source, adapter)
const rewritten = (before, node, adapter = basic) =>
  change(before, (draft) => updateField(adapter, draft, PATH, node))
const exported = (stored, adapter = basic) => fieldToMarkdown(adapter, stored, PATH)

describe("front matter", () => {
  it.each(Object.entries(adapters))("is kept apart and exported as it came: %s", (_, adapter) => {
    const [stored, plain] = [YAML, ""].map((start) => imported(`${start}Text\n`, adapter))
    expect(readField(adapter, stored, PATH).eq(readField(adapter, plain, PATH))).toBe(true)
    expect(exported(stored, adapter)).toBe(`${YAML}Text\n`)
    const kinds = (field) => inspectField(adapter, field, PATH).map(({ kind }) => kind)
    expect(kinds(stored)).toEqual(kinds(plain))
    expect(A.getHeads(updated(stored, `${YAML}Text\n`, adapter))).toEqual(A.getHeads(stored))
  })

  it.each([
    "---\n---\n",
    "---\n# only a comment\n---\n\n\n",
    '--- \n"a b": 1\n...\n',
    '---\n{ "a": 1 }\n---\n',
    "---\n\ntitle: a\n\n---\n",
    "---\nÜber uns:\n  a: b\n---\n",
  ])("can be %j", (start) => {
    for (const source of [start, `${start}# Text\n`])
      expect(exported(imported(source))).toBe(source)
  })

  it("is found after a byte-order mark or blank lines, with any line ends", () => {
    const source = `${YAML}Text\n`
    for (const variant of [`\ufeff${source}`, `\n \n${source}`, source.replaceAll("\n", "\r\n")])
      expect(exported(imported(Buffer.from(variant)))).toBe(source)
    expect(exported(imported(OTHER.trim()))).toBe(OTHER)
  })

  it.each([
    ["---\nTitle\n---\n", doc(hr(), h2("Title"))],
    ["---\n\nNote: this\n\n---\n", doc(hr(), p("Note: this"), hr())],
    ["---\n## Slide\n\n---\n", doc(hr(), h2("Slide"), hr())],
    ["---\nnever: closed\n", doc(hr(), p("never: closed"))],
    [" ---\na: b\n---\n", doc(hr(), h2("a: b"))],
  ])("is not the rule in %j", (source, expected) => {
    expect(parseMarkdown(basic, source).toJSON()).toEqual(expected.toJSON())
  })

  it("is never made of a document's own rules or text", () => {
    for (const node of [
      doc(hr(), p("a: b"), hr()),
      doc(p("---\na: b\n---")),
      doc(hr(), h2("a: b")),
    ])
      expect(parseMarkdown(basic, toMarkdown(basic, node)).toJSON()).toEqual(node.toJSON())
  })

  it("is added, changed and removed by an update, which leaves the text alone", () => {
    let stored = imported("# Text\n")
    const cursor = A.getCursor(stored, PATH, 1)
    for (const start of [YAML, OTHER, "", YAML]) {
      stored = updated(stored, `${start}# Text\n`)
      expect(exported(stored)).toBe(`${start}# Text\n`)
      expect(stored.text.slice(A.getCursorPosition(stored, PATH, cursor))).toBe("Text")
    }
  })

  it("is removed from every marker that peers added at once", () => {
    const start = imported("Text\n")
    const merged = A.merge(updated(start, `${YAML}Text`), updated(start, `${OTHER}Text`))
    expect([`${YAML}Text\n`, `${OTHER}Text\n`]).toContain(exported(merged))
    expect(exported(updated(merged, "---\na: b\n---\nText"))).toBe("---\na: b\n---\nText\n")
    expect(exported(updated(merged, "Text"))).toBe("Text\n")
  })

  it.each(["# One\n\n- two\n", "One\n", ""])("survives deleting all of %j in an editor", (body) => {
    const [peer, other] = peersOn(parseMarkdown(basic, YAML + body))
    peer.edit((tr) => tr.setSelection(new AllSelection(tr.doc)).deleteSelection())
    expect(exported(peer.handle.doc())).toBe(YAML)
    peer.type("New")
    other.pull(peer)
    expect(String(other.doc)).toBe('doc(paragraph("New"))')
    expect(exported(other.handle.doc())).toBe(`${YAML}New\n`)
    expect(toMarkdown(basic, peer.doc)).toBe(`${YAML}New\n`)
  })

  it("is not taken back by an editor that opened before it changed", () => {
    const [peer] = peersOn(parseMarkdown(basic, `${YAML}Text`))
    peer.script((draft) => updateFieldFromMarkdown(basic, draft, PATH, `${OTHER}Text`))
    peer.edit((tr) => tr.insertText("A ", 1))
    peer.script((draft) => updateField(basic, draft, PATH, peer.doc))
    expect(exported(peer.handle.doc())).toBe(`${OTHER}A Text\n`)
  })

  it("survives updateField, also of the document's attributes", () => {
    let stored = imported(`${YAML}Text`, richAdapter)
    for (const attrs of [{ lang: "fr" }, {}]) {
      stored = rewritten(stored, richBuilders.doc(attrs, richBuilders.p("New")), richAdapter)
      expect(exported(stored, richAdapter)).toBe(`${YAML}New\n`)
    }
  })

  it("goes along with a parsed document", () => {
    const source = `${YAML}# Text\n`
    const parsed = parseMarkdown(basic, source)
    const spans = pmNodeToSpans(basic, parsed)
    expect(outline(spans)[0]).toBe(`__ext__spantree.doc ${JSON.stringify({ [KEY]: YAML })}`)
    expect([
      toMarkdown(basic, parsed),
      toMarkdown(richAdapter, parsed),
      toMarkdown(basic, pmDocFromSpans(basic, spans)),
      exported(rewritten(A.from({ text: "" }), parsed)),
      exported(rewritten(imported(`${OTHER}Old`), parsed)),
      exported(rewritten(imported("Old"), readField(basic, docWith(spans), PATH))),
    ]).toEqual(Array(6).fill(source))
    expect(toMarkdown(basic, doc(p("Other")))).toBe("Other\n")
  })

  it.each([
    5n,
    { toString: 0 },
    "<b>",
    "---\na: b\n",
    "---\na: b\n---\n<b>\n",
    "---\na: \r---\r\n---\n",
  ])("is kept but not exported if a peer stored something else: %#", (value) => {
    const stored = docWith(spansOf([embed("__ext__spantree.doc", { [KEY]: value }), "Text"]))
    expect(exported(stored)).toBe("Text\n")
    expect(A.spans(updated(stored, "New"), PATH)).toContainEqual(A.spans(stored, PATH)[0])
  })

  it("counts for the line that an error names", () => {
    expect(() => parseMarkdown(richAdapter, `${OTHER}|a|\n|-|\n|b|lost|`)).toThrow(/line 6 /)
  })
})
