import { Schema } from "prosemirror-model"
import { schema as plain } from "prosemirror-schema-basic"
import {
  editField,
  placeholderSpecs,
  pmNodeToSpans,
  readField,
  SchemaAdapter,
  updateField,
} from "spantree"
import { setContent } from "spantree/editing"
import { getSuggestions, suggestionsPlugin } from "spantree/suggestions"
import { describe, expect, it, onTestFinished } from "vitest"
import { cut } from "../../support/moves.js"
import { handleOn, Peer, peersOn } from "../../support/peer.js"
import { basicBuilders, richAdapter, richBuilders } from "../../support/schemas.js"
import { docWith, embed, PATH, spansOf } from "../../support/stored.js"
import { WorkerPeer } from "../../support/worker.js"
import { suggesters } from "../../suggestions/support.js"

const EXT = "__ext__spantree."
const { doc, p } = basicBuilders

it("shows a peer's unsafe address as no link, in a schema that has the placeholders", () => {
  const { unknownBlock, unknownLeaf, unknownMark } = placeholderSpecs
  const own = new Schema({
    nodes: plain.spec.nodes.append({ unknownBlock, unknownLeaf }),
    marks: plain.spec.marks.append({ unknownMark }),
  })
  const linked = (href) => ({ text: href, marks: { link: JSON.stringify({ href }) } })
  const stored = docWith(spansOf(["javascript:void 0", "https://example.com/"].map(linked)))
  const { view } = new Peer(handleOn(stored), { adapter: SchemaAdapter.fromSchema(own) })
  const hrefsIn = (dom) => Array.from(dom.querySelectorAll("a"), (a) => a.getAttribute("href"))
  for (const { dom } of [view, view.serializeForClipboard(view.state.doc.slice(0))])
    expect(hrefsIn(dom)).toEqual([null, "https://example.com/"])
})

describe("pasted HTML", () => {
  const quoted = (data) => JSON.stringify(data).replaceAll('"', "&quot;")
  const note = JSON.stringify({ author: "The boss", ins: true, time: 1 })
  const forged = { type: "box", attrs: { [`${EXT}marked.${EXT}suggestion.a`]: note } }
  const frontMatter = { type: `${EXT}doc`, attrs: { [`${EXT}front-matter`]: "a: 1" } }
  const paste = (html) => {
    const [me] = peersOn(doc(p()), { plugins: [suggestionsPlugin({ user: { name: "Me" } })] }, 1)
    me.view.pasteHTML(html, new Event("paste"))
    expect(me.errors).toEqual([])
    return me
  }

  it.each([
    ["a mark", `<span data-spantree-marks="${quoted({ [`${EXT}suggestion.a`]: note })}">x</span>`],
    ["an embed", `x<span data-spantree-embed="${quoted(frontMatter)}">y</span>`],
    [
      "an embed with the name in escapes",
      `x<span data-spantree-embed="${quoted(frontMatter).replaceAll("_", "\\u005f")}"></span>`,
    ],
    ["a block", `<div data-spantree-block="${quoted(forged)}"><p>x</p></div>`],
    [
      "the context of a slice",
      `<p data-pm-slice="1 1 ${quoted(["unknownBlock", { unknownBlock: forged }])}">x</p>`,
    ],
  ])("cannot set our names through %s", (_, html) => {
    const me = paste(html)
    expect([me.doc.textContent, getSuggestions(me.state)]).toEqual(["x", []])
    expect(JSON.stringify(me.spans)).not.toMatch(/suggestion|front-matter/)
  })

  it("keeps other unknown data", () => {
    const marks = quoted({ spoiler: true, [`${EXT}suggestion.a`]: note })
    const chip = quoted({ type: "chip", attrs: {} })
    const me = paste(
      `<span data-spantree-marks="${marks}">x</span><i data-spantree-embed="${chip}"></i>`,
    )
    expect(me.spans).toMatchObject([
      { marks: { spoiler: true } },
      { value: { type: { val: "chip" } } },
    ])
    expect(Object.keys(me.spans[0].marks)).toEqual(["spoiler"])
  })

  it("keeps our names where this page has cut them, and not once they are altered", () => {
    const [ann] = suggesters(doc(p("a")), {}, 1)
    const stored = ann.after("a").type("new").handle.doc()
    const me = new Peer(handleOn(stored), {
      plugins: [suggestionsPlugin({ user: { name: "Me" } })],
    })
    cut(me.over("new"))(me.before("a"))
    expect(me.doc.textContent).toBe("newa")
    expect(getSuggestions(me.state)).toMatchObject([{ author: "Ann" }])
    // Without the plugin, the notes are in the HTML.
    const plain = new Peer(handleOn(stored))
    const { dom } = plain.view.serializeForClipboard(plain.over("new").state.selection.content())
    expect(getSuggestions(paste(dom.innerHTML).state)).toMatchObject([{ author: "Ann" }])
    expect(getSuggestions(paste(dom.innerHTML.replaceAll("Ann", "Boss")).state)).toEqual([])

    const [other] = peersOn(["a", embed(`${EXT}later`), "b"], {}, 1)
    cut(other.select(2, 4))(other.before("a"))
    expect(other.spans[0].value.type.val).toBe(`${EXT}later`)
  })
})

describe.each([
  ["cyclic", () => ((value) => Object.assign(value, { a: value, b: value }))({})],
  ["nested 20,000 deep", () => JSON.parse("[".repeat(20_000) + "]".repeat(20_000))],
])("an attribute that is %s is refused", (_, make) => {
  const adapter = richAdapter
  const { nodes, marks } = adapter.schema
  const stored = docWith(pmNodeToSpans(adapter, richBuilders.doc(richBuilders.p("ab"))))
  const EDITS = [
    (tr) => tr.setNodeAttribute(0, "align", make()),
    (tr) => tr.setNodeMarkup(0, null, { align: make() }),
    (tr) => tr.addMark(1, 2, marks.color.create({ hue: make() })),
    (tr) => tr.insert(2, adapter.schema.text("x", [marks.color.create({ hue: make() })])),
    (tr) => tr.insert(0, nodes.paragraph.create({ align: make() })),
    (tr) => tr.insert(2, nodes.unknownLeaf.create({ unknownBlock: { type: "x", attrs: make() } })),
    (tr) => tr.addMark(1, 2, marks.unknownMark.create({ unknownMarks: { x: make() } })),
  ]
  const suggesting = () => [suggestionsPlugin({ user: { name: "Me" }, suggesting: true })]
  const tooDeep = expect.objectContaining({ code: "too-deep" })

  it.each([
    ["init", (handle) => new Peer(handle, { adapter })],
    ["a batch", (handle) => new Peer(handle, { adapter, batchMs: 60_000 })],
    ["suggesting", (handle) => new Peer(handle, { adapter, plugins: suggesting() })],
    ["connect", (handle) => WorkerPeer.create(handle, { adapter, journal: false })],
  ])("in an editor with %s, which loses nothing else", async (_, open) => {
    const me = await open(handleOn(stored))
    onTestFinished(() => (me.close ? me.close() : me.view.destroy()))
    me.after("ab").type("c")
    for (const edit of EDITS) {
      me.edit(edit)
      expect(me.errors.splice(0)).toEqual([tooDeep])
    }
    me.type("d").view.dom.dispatchEvent(new Event("blur"))
    await me.drain?.()
    expect([me.errors, me.reloaded().textContent]).toEqual([[], "abcd"])
  })

  it("in scripts", () => {
    const me = new Peer(handleOn(stored), { adapter })
    const { handle } = me
    for (const edit of EDITS) {
      const { doc } = edit(me.state.tr)
      for (const use of [
        () => editField(adapter, handle, PATH, (tr) => void edit(tr)),
        () => handle.change((draft) => updateField(adapter, draft, PATH, doc)),
        () => pmNodeToSpans(adapter, doc),
        () => me.run(setContent(adapter, doc)),
      ])
        expect(use).toThrow(tooDeep)
    }
    expect(String(readField(adapter, handle.doc(), PATH))).toBe('doc(paragraph("ab"))')
  })
})

it("refuses a pasted slice whose context is nested 20,000 deep", () => {
  const [me] = peersOn(doc(p()), {}, 1)
  const deep = "[".repeat(20_000) + "]".repeat(20_000)
  const html = `<p data-pm-slice='1 1 ["unknownBlock",{"unknownBlock":${deep}}]'>x</p>`
  me.view.pasteHTML(html, new Event("paste"))
  expect(me.errors).toMatchObject([{ code: "too-deep" }])
})
