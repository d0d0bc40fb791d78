import * as A from "@automerge/automerge"
import fc from "fast-check"
import { inspect as show } from "node:util"
import { splitBlock } from "prosemirror-commands"
import { DOMParser, DOMSerializer } from "prosemirror-model"
import { flush, inspect, readField } from "spantree"
import { diffVersions, listVersions } from "spantree/collab"
import { fieldToMarkdown } from "spantree/markdown"
import { describe, expect, it } from "vitest"
import { assertTrue, settle } from "../../support/laws.js"
import { handleOn, Peer, peersOn } from "../../support/peer.js"
import { checkSlow } from "../../support/random.js"
import { basicBuilders, richAdapter, richBuilders } from "../../support/schemas.js"
import { docWith, markWith, PATH, spansOf, str } from "../../support/stored.js"
import { TiptapPeer } from "../../support/tiptap.js"
import { anyJson, anyStoredScalar, anyStoredValue } from "../../support/values.js"

const { doc, p } = basicBuilders
const EXT = "__ext__spantree."
const NANOSECONDS = 1.7e18

describe("a change that also holds an integer above 2^53", () => {
  const type = (draft) => A.splice(draft, PATH, 0, 0, "x")
  const image = { type: str("image"), parents: [], isEmbed: true }

  it.each([
    ["beside the field", (draft) => (draft.savedAt = NANOSECONDS), "xa12"],
    [
      "in a marker",
      (draft) => A.splitBlock(draft, PATH, 0, { ...image, attrs: { id: 2n ** 60n } }),
      "xa12",
    ],
  ])("arrives like any other, with the integer %s", (_, store, text) => {
    for (const batchMs of [undefined, 1000]) {
      const [me, peer] = peersOn(doc(p("a<a>")), [{ batchMs }, {}])
      peer.script((draft) => void (type(draft), store(draft)))
      flush(me.type("1").pull(peer).type("2").view)
      expect(settle([me, peer]).textContent).toBe(text)
    }
  })
})

const storingLink = (value) => docWith(spansOf([{ text: "a", marks: { link: value } }]))

it.each([
  ["a tagged value", '{"$":"text","value":{"toString":0}}', Peer],
  ["a class, in Tiptap", '{"href":"/","class":{"toString":0}}', TiptapPeer],
])("opens a link with %s that cannot be a string, and keeps it", (_, value, Editor) => {
  const me = new Editor(handleOn(storingLink(value)))
  assertTrue(me.after("a").type("b"))
  expect(me.spans[0].marks.link).toBe(value)
})

/** Have a failure print what a change stores. */
const named = (value, change) =>
  Object.assign(change, { [fc.toStringMethod]: () => show(value, { depth: 6 }) })

/** A change that puts any value in any place that the binding reads, for an editor's schema. */
function anyChange({ nodeMappings, markMappings }) {
  const attrsOf = (type) => Object.keys(type.spec.attrs ?? {})
  const jsonFor = (type) =>
    fc.oneof(anyJson, fc.dictionary(fc.constantFrom("$", ...attrsOf(type)), anyJson))
  const mark = fc
    .constantFrom(
      ...markMappings.map(({ automergeMarkName, prosemirrorMark }) => [
        automergeMarkName,
        prosemirrorMark,
      ]),
      ...["__ext__acme.hue", `${EXT}order`].map((name) => [name, { spec: {} }]),
    )
    .chain(([name, type]) =>
      fc
        .oneof(
          anyStoredScalar,
          jsonFor(type).map((json) => JSON.stringify(json)),
        )
        .map((value) =>
          named([name, value], (draft) => markWith(draft, PATH, { start: 1, end: 3 }, name, value)),
        ),
    )
  const ours = ["row", "column", "wraps", "adopts", "of", "new-list", "list.start", "attr.src"]
  const marked = ["link", "strong", `${EXT}order`, "acme"].map((name) => `marked.${name}`)
  const marker = fc
    .constantFrom(
      ...nodeMappings.map(({ blockName, content }) => [blockName, attrsOf(content)]),
      ...["__ext__acme.x", `${EXT}end`, `${EXT}inner`].map((name) => [name, ["x"]]),
      [`${EXT}doc`, ["lang", "meta"]],
    )
    .chain(([type, attrs]) => {
      const keys = fc.oneof(
        fc.constantFrom("x", ...attrs),
        fc.constantFrom(...[...ours, ...marked].map((key) => EXT + key)),
      )
      const mostly = (usual) => fc.oneof({ arbitrary: usual, weight: 6 }, anyStoredValue)
      return fc.record(
        {
          type: mostly(fc.constant(str(type))),
          parents: mostly(fc.constant([])),
          attrs: mostly(fc.dictionary(keys, anyStoredValue, { maxKeys: 3, noNullPrototype: true })),
          isEmbed: mostly(fc.boolean()),
        },
        { noNullPrototype: true },
      )
    })
    .map((value) => named(value, (draft) => A.splitBlock(draft, PATH, 2, value)))
  const elsewhere = anyStoredValue.map((value) => named(value, (draft) => (draft.other = value)))
  return fc.oneof({ arbitrary: mark, weight: 3 }, { arbitrary: marker, weight: 5 }, elsewhere)
}

/** Select everything, and paste it at the end, by way of the clipboard's HTML. */
function duplicate({ state, view }) {
  const { schema, doc } = state
  const html = DOMSerializer.fromSchema(schema).serializeFragment(doc.content)
  const pasted = DOMParser.fromSchema(schema).parse(html)
  for (const { content } of [pasted, doc])
    view.dispatch(view.state.tr.insert(view.state.doc.content.size, content))
}

describe.each([
  ["a ProseMirror view", (handle) => new Peer(handle, { adapter: richAdapter })],
  ["Tiptap", (handle) => new TiptapPeer(handle)],
])("%s", (_, open) => {
  it("opens, receives, types, exports and lists versions, whatever is stored", () => {
    const start = docWith(spansOf(["abcd"]))
    const property = fc.property(anyChange(open(handleOn(start)).adapter), (store) => {
      const [me, peer] = [open(handleOn(start)), { handle: handleOn(start) }]
      const { adapter, heads } = me
      peer.handle.change((draft) => void (store(draft), A.splice(draft, PATH, 0, 0, "x")))
      me.after("a").type("1").pull(peer).before("d").type("2")
      const later = open(handleOn(me.handle.doc()))
      for (const each of [me, later]) {
        expect([...each.doc.textContent].sort().join("")).toBe("12abcdx")
        splitBlock(each.before("d").state, each.view.dispatch)
        duplicate(each)
        inspect(each.state)
        // What nests past the limit is reported, and so is an edit that would store it again.
        each.errors = each.errors.filter(({ code }) => code !== "too-deep")
        assertTrue(each)
      }
      const stored = me.handle.doc()
      expect(fieldToMarkdown(adapter, stored, PATH)).toContain("d")
      expect(listVersions(stored, PATH).length).toBeGreaterThan(1)
      expect(diffVersions(adapter, stored, PATH, heads).changes.length).toBeGreaterThan(1)
      for (const { view } of [me, later]) view.destroy()
    })
    checkSlow(property, 150)
  })
})

it("stores any JSON that is pasted as unknown data, or passes it over", () => {
  const { schema } = richBuilders
  const property = fc.property(anyJson, (value) => {
    const [me] = peersOn(richBuilders.doc(richBuilders.p("a")), { adapter: richAdapter }, 1)
    const marks = [schema.mark("unknownMark", { unknownMarks: { "__ext__acme.hue": value } })]
    const unknownBlock = { type: "__ext__acme.x", attrs: { value } }
    me.edit((tr) =>
      tr.insert(1, [schema.text("b", marks), schema.node("unknownLeaf", { unknownBlock })]),
    )
    expect(me.errors.filter(({ code }) => code !== "too-deep")).toEqual([])
    expect(readField(richAdapter, me.handle.doc(), PATH).eq(me.doc)).toBe(true)
    if (!me.errors.length) expect(me.doc.textContent).toBe("ba")
  })
  checkSlow(property, 150)
})
