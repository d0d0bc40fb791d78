import * as A from "@automerge/automerge"
import * as old from "@automerge/prosemirror"
import { splitBlock, toggleMark } from "prosemirror-commands"
import { TextSelection } from "prosemirror-state"
import * as ours from "spantree"
import { expect, it } from "vitest"
import { assertSameDoc, assertTrue } from "../support/laws.js"
import { element, oldEditor } from "../support/old.js"
import { handleOn, Peer, peersOn } from "../support/peer.js"
import { basicBuilders } from "../support/schemas.js"
import { PATH } from "../support/stored.js"

const { doc, p, h2, quote, aside, ul, ol, li, pre, img, a, strong, em, code, hr, br } =
  basicBuilders

const shared = [
  doc(p("one"), p(), h2(strong("two"), em("three")), pre("four\n")),
  doc(p(a({ title: "t" }, "link"), img({ alt: "A" }), "after")),
  doc(quote(p("a"), p("b")), quote(h2("c")), aside(p("d"))),
  doc(ul(li(p("a"), p("b"), ol(li(p("c", img())))), li(p())), ol(li(p("d"), quote(p("e"))))),
]

it.each(shared.map((node) => [String(node), node]))(
  "each opens what the other wrote: %s",
  (_, node) => {
    const [peer] = peersOn([])
    peer.edit((tr) => tr.replaceWith(0, 2, node.content))
    const theirs = oldEditor(handleOn(peer.handle.doc())).state.doc
    assertSameDoc(node.type.schema.nodeFromJSON(theirs.toJSON()), node)

    const spans = old.pmNodeToSpans(
      old.basicSchemaAdapter,
      old.basicSchemaAdapter.schema.nodeFromJSON(node.toJSON()),
    )
    const stored = A.change(A.from({ text: "" }), (draft) =>
      A.updateSpans(draft, PATH, spans, old.basicSchemaAdapter.updateSpansConfig()),
    )
    assertSameDoc(new Peer(handleOn(stored)).doc, node)
  },
)

it("follows its live edits, inline code included", () => {
  const [peer] = peersOn(doc(p("one two"), p("three")))
  const view = oldEditor(peer.handle)
  const select = (from, to) =>
    view.dispatch(view.state.tr.setSelection(TextSelection.create(view.state.doc, from, to)))
  select(4)
  splitBlock(view.state, view.dispatch)
  view.dispatch(view.state.tr.insertText("x"))
  peer.after("three").type("!")
  select(1, 4)
  toggleMark(view.state.schema.marks.code)(view.state, view.dispatch)
  assertTrue(peer)
  assertSameDoc(peer.doc, doc(p(code("one")), p("x two"), p("three!")))
  expect(view.state.doc.textContent).toBe(peer.doc.textContent)
})

it("gets back what only it can show, after the other has typed", () => {
  const make = (text) =>
    doc(
      p(text, code("c")),
      hr(),
      ol({ order: 7 }, li(p("a"))),
      ol(li(p("b"))),
      pre({ language: "js" }, "d"),
    )
  const [peer] = peersOn(make("x"))
  const view = oldEditor(peer.handle)
  view.dispatch(view.state.tr.insertText("y", 2))
  assertSameDoc(peer.doc, make("xy"))
})

it("writes a hard break that the other opens as an unknown embed", () => {
  const [peer] = peersOn(doc(p("a", br(), "b")))
  expect(String(old.init(peer.handle, PATH).pmDoc)).toBe('doc(paragraph("a", unknownLeaf, "b"))')
})

it("has all of its exports, and the names of its default schema", () => {
  expect(Object.keys(ours)).toEqual(expect.arrayContaining(Object.keys(old)))
  const namesOf = ({ schema }) =>
    [...Object.values(schema.nodes), ...Object.values(schema.marks)].flatMap(({ name, spec }) => [
      name,
      ...Object.keys(spec.attrs ?? {}).map((attr) => `${name}.${attr}`),
    ])
  const kept = namesOf(old.basicSchemaAdapter).filter(
    (name) => !/\.(isAmgBlock|unknownAttrs|unknownParentBlock)$/.test(name),
  )
  expect(
    namesOf(ours.basicSchemaAdapter)
      .filter((name) => !kept.includes(name))
      .sort(),
  ).toEqual(["code_block.language", "hard_break"])
  expect(namesOf(ours.basicSchemaAdapter)).toEqual(expect.arrayContaining(kept))
})

it("runs a program with a schema of its own on either library, to the same stored result", () => {
  const [theirs, mine] = [old, ours].map((library) => {
    const schemaAdapter = new library.SchemaAdapter({
      nodes: {
        doc: { content: "block+" },
        text: { group: "inline" },
        para: element("p", {
          group: "block",
          content: "inline*",
          automerge: { block: "paragraph" },
        }),
        other: element("div", {
          group: "block",
          content: "block+",
          automerge: { unknownBlock: true },
        }),
        steps: element("ol", { group: "block", content: "step+" }),
        step: element("li", {
          content: "para block*",
          automerge: { block: { within: { steps: "ordered-list-item" } } },
        }),
        tag: {
          inline: true,
          group: "inline",
          attrs: { label: { default: "" } },
          toDOM: () => ["kbd"],
          automerge: {
            block: "__ext__tag",
            isEmbed: true,
            attrParsers: {
              fromAutomerge: ({ attrs }) => ({ label: attrs.name }),
              fromProsemirror: ({ attrs }) => ({ name: attrs.label }),
            },
          },
        },
      },
      marks: {
        size: element("big", {
          attrs: { px: {} },
          automerge: {
            markName: "__ext__size",
            parsers: { fromAutomerge: (px) => ({ px }), fromProsemirror: ({ attrs }) => attrs.px },
          },
        }),
      },
    })
    const { schema } = schemaAdapter
    const para = (...content) => schema.node("para", null, content)
    const handle = handleOn(A.from({ text: "" }))
    const start = schema.node("doc", null, [
      para(schema.text("a", [schema.mark("size", { px: 20 })]), schema.node("tag", { label: "t" })),
      schema.node("steps", null, schema.node("step", null, para(schema.text("b")))),
    ])
    handle.change((draft) =>
      A.updateSpans(
        draft,
        PATH,
        library.pmNodeToSpans(schemaAdapter, start),
        schemaAdapter.updateSpansConfig(),
      ),
    )
    const view = oldEditor(handle, library, { schemaAdapter })
    view.dispatch(view.state.tr.insertText("c", view.state.doc.content.size - 3))
    expect(library.syncPluginKey.get(view.state)).toBe(view.state.plugins[0])
    return [String(view.state.doc), A.spans(handle.doc(), PATH)]
  })
  expect(mine).toEqual(theirs)
})
