import * as A from "@automerge/automerge"
import * as old from "@automerge/prosemirror"
import fc from "fast-check"
import { joinBackward, splitBlock } from "prosemirror-commands"
import { undo } from "prosemirror-history"
import { inspect, pmDocFromSpans, SchemaAdapter } from "spantree"
import { describe, expect, it } from "vitest"
import { assertTrue } from "../support/laws.js"
import { caretAfter, element, oldEditor, specWith } from "../support/old.js"
import { handleOn, peersOn } from "../support/peer.js"
import { block, docWith, outline, PATH, spansOf } from "../support/stored.js"

// The mappings that @automerge/prosemirror accepts, tried on both libraries.

const plainText = (automerge) => ({
  nodes: {
    doc: { content: "paragraph+" },
    paragraph: element("p", { content: "text*", automerge }),
    text: {},
  },
})
const textblock = (automerge, spec) =>
  element("div", { group: "block", content: "inline*", automerge, ...spec })
const inline = (automerge) => ({ group: "inline", inline: true, toDOM: () => ["br"], automerge })

const stored = [block("paragraph"), "ab", block("note", { by: "me" }), "cd"]

describe.each([
  ["alone", () => plainText({ unknownBlock: true })],
  ["with a name", () => plainText({ unknownBlock: true, block: "paragraph" })],
  [
    "in a group",
    () =>
      specWith({
        paragraph: textblock({ unknownBlock: true, block: "paragraph" }),
        other: textblock(),
      }),
  ],
])("unknownBlock on the paragraph, %s", (_, spec) => {
  const adapter = new SchemaAdapter(spec())

  it("shows unknown blocks as paragraphs, and keeps them through typing and Enter", () => {
    const [me] = peersOn([...stored, block("box/heading", { level: 2 }), "ef"], { adapter }, 1)
    expect(String(me.doc)).toBe('doc(paragraph("ab"), paragraph("cd"), paragraph("ef"))')
    expect(inspect(me.state)).toContainEqual(
      expect.objectContaining({ kind: "unknown-block", name: "note" }),
    )
    me.after("c").type("1").run(splitBlock).type("2").after("e").type("3")
    assertTrue(me)
    expect(outline(me.spans)).toEqual([
      "paragraph",
      '"ab"',
      'note {"by":"me"}',
      '"c1"',
      "paragraph",
      '"2d"',
      'box/heading {"level":2}',
      '"e3f"',
    ])
  })

  it("puts an unknown block back when joining it is undone", () => {
    const [me] = peersOn(stored, { adapter }, 1)
    me.before("cd").run(joinBackward).run(undo)
    expect(outline(me.spans)).toEqual(outline(spansOf(stored)))
  })

  it("stays true to the store through any typing, Enter and deleting", () => {
    const start = [block("box", { a: 1 }), block("box/note"), "ab", block("rule"), ...stored]
    fc.assert(
      fc.property(fc.array(fc.tuple(fc.nat(2), fc.nat(40))), (edits) => {
        const [me] = peersOn(start, { adapter }, 1)
        for (const [kind, at] of edits) {
          const pos = at % me.doc.content.size
          if (!me.doc.resolve(pos).parent.isTextblock) continue
          me.select(pos)
          if (kind) [splitBlock, joinBackward][kind - 1](me.state, me.view.dispatch)
          else me.type("x")
          assertTrue(me)
        }
      }),
      { numRuns: 30 },
    )
  })

  it("edits one document together with the old binding", () => {
    const [me] = peersOn(stored, { adapter }, 1)
    const theirs = oldEditor(me.handle, old, { schemaAdapter: new old.SchemaAdapter(spec()) })
    me.after("a").run(splitBlock).type("1")
    caretAfter(theirs, "c").dispatch(theirs.state.tr.insertText("2"))
    me.after("d").type("3").after("2").run(splitBlock)
    assertTrue(me)
    expect(String(me.doc)).toBe(
      'doc(paragraph("a"), paragraph("1b"), paragraph("c2"), paragraph("d3"))',
    )
    expect(String(theirs.state.doc)).toBe(String(me.doc))
    expect(outline(me.spans)).toContain('note {"by":"me"}')
  })

  it("can be adapted again", () => {
    expect(SchemaAdapter.fromSchema(adapter.schema).schema).toBe(adapter.schema)
  })
})

it.each([
  [
    "unknownBlock on another textblock",
    () => specWith({ other: textblock({ unknownBlock: true }) }),
  ],
  [
    "unknownBlock on a textblock of that name",
    () => specWith({ other: textblock(), unknownBlock: textblock({ unknownBlock: true }) }),
  ],
  [
    "unknownBlock on a container with a name",
    () =>
      specWith({ other: textblock({ unknownBlock: true, block: "box" }, { content: "block+" }) }),
  ],
  [
    "unknownBlock on a document of one line",
    () => ({ nodes: { doc: { content: "text*", automerge: { unknownBlock: true } }, text: {} } }),
  ],
  ["an empty mapping on text", () => specWith({ text: { group: "inline", automerge: {} } })],
  ["a null name", () => specWith({ x: textblock({ block: null }) })],
])("accepts %s", (_, spec) => {
  expect(() => new old.SchemaAdapter(spec())).not.toThrow()
  const [me] = peersOn(stored, { adapter: new SchemaAdapter(spec()) }, 1)
  assertTrue(me.after("c").type("1"))
  expect(outline(me.spans)).toEqual(["paragraph", '"ab"', 'note {"by":"me"}', '"c1d"'])
})

it.each([old, { SchemaAdapter, pmDocFromSpans }])(
  "reads attributes by name without fromAutomerge: %#",
  (library) => {
    const attrParsers = { fromProsemirror: ({ attrs }) => ({ by: attrs.by }) }
    const note = textblock({ block: "note", attrParsers }, { attrs: { by: { default: "" } } })
    const doc = library.pmDocFromSpans(
      new library.SchemaAdapter(specWith({ note })),
      spansOf(stored),
    )
    expect(String(doc.lastChild.attrs.by)).toBe("me")
  },
)

describe("refuses what the old binding", () => {
  function oldAdapter(spec) {
    expect(() => new SchemaAdapter(spec)).toThrow(
      expect.objectContaining({ code: "invalid-mapping" }),
    )
    return new old.SchemaAdapter(spec)
  }
  const para = (...content) => ({ type: "paragraph", content })
  const text = (marks) => ({ type: "text", text: "a", marks })
  const list = () => textblock(undefined, { content: "item+" })
  const bold = () => element("b", { automerge: { markName: "strong" } })

  it.each([
    [
      specWith({ x: textblock({ block: "paragraph" }) }),
      { type: "x", content: [text()] },
      'paragraph("a")',
    ],
    [specWith({}, { b: bold(), c: bold() }), para(text([{ type: "c" }])), 'paragraph(b("a"))'],
    [
      specWith({
        ul: list(),
        ol: list(),
        item: element("li", {
          content: "paragraph+",
          automerge: { block: { within: { ul: "x", ol: "x" } } },
        }),
      }),
      { type: "ol", content: [{ type: "item", content: [para(text())] }] },
      'ul(item(paragraph("a")))',
    ],
  ])("reads back as something else: %#", (spec, json, back) => {
    const adapter = oldAdapter(spec)
    const node = adapter.schema.nodeFromJSON({ type: "doc", content: [json] })
    expect(String(old.pmDocFromSpans(adapter, old.pmNodeToSpans(adapter, node)))).toBe(
      `doc(${back})`,
    )
  })

  function edit(spec) {
    const schemaAdapter = oldAdapter(spec)
    const handle = handleOn(docWith(spansOf([block("paragraph"), "a", block("x"), "b"])))
    return () => {
      const view = caretAfter(oldEditor(handle, old, { schemaAdapter }), "a")
      splitBlock(view.state, view.dispatch)
      return outline(A.spans(handle.doc(), PATH))
    }
  }

  it.each([
    { x: textblock({ block: "" }) },
    { x: textblock({ block: { within: {} } }) },
    { x: textblock({ blok: "x" }) },
    { text: { group: "inline", automerge: { block: "text" } } },
  ])("ignores: %j", (nodes) => {
    expect(edit(specWith(nodes))()).toEqual(["paragraph", '"a"', "paragraph", "x", '"b"'])
  })

  it.each([
    { other: { group: "block", toDOM: () => ["hr"], automerge: { unknownBlock: true } } },
    { other: inline({ unknownBlock: true }) },
    { x: textblock({ block: "x", isEmbed: true }) },
    { x: inline({ isEmbed: true, block: { within: { paragraph: "x" } } }) },
    { x: textblock({ block: { within: { paragraph: "x" } } }) },
    { x: textblock({ block: "x", attrParsers: { fromAutomerge: () => ({}) } }) },
  ])("throws on later: %j", (nodes) => {
    expect(edit(specWith(nodes))).toThrow()
  })

  it.each(["fromAutomerge", "fromProsemirror"])("throws on later: a mark with only %s", (key) => {
    const automerge = { markName: "strong", parsers: { [key]: () => true } }
    const adapter = oldAdapter(specWith({}, { b: element("b", { automerge }) }))
    const spans = spansOf([{ text: "a", marks: { strong: true } }])
    expect(() => old.pmNodeToSpans(adapter, old.pmDocFromSpans(adapter, spans))).toThrow()
  })
})
