import * as A from "@automerge/automerge"
import fc from "fast-check"
import { baseKeymap, setBlockType, toggleMark } from "prosemirror-commands"
import { Slice } from "prosemirror-model"
import { SchemaAdapter } from "spantree"
import { expect, it } from "vitest"
import { assertTrue, settle } from "../../support/laws.js"
import { handleOn, Peer, peersOn } from "../../support/peer.js"
import { checkSlow, Random, seeds } from "../../support/random.js"
import {
  adapters,
  basicBuilders,
  richAdapter,
  richBuilders,
  richSchema,
} from "../../support/schemas.js"
import { block, embed, outline, PATH, spansOf, writeSpans } from "../../support/stored.js"

const { doc, p, strong, em, a, img, pre, code, schema } = basicBuilders
const bold = toggleMark(schema.marks.strong)

it.each([
  [
    "switching bold off at its end",
    doc(p(strong("b<a>"))),
    (peer) => peer.run(bold).type("xy"),
    doc(p(strong("b"), "xy")),
  ],
  [
    "typing bold, deleting it and switching it off",
    doc(p("a<a>")),
    (peer) =>
      peer
        .run(bold)
        .type("b")
        .edit((tr) => tr.delete(2, 3).setStoredMarks([]))
        .type("x"),
    doc(p("ax")),
  ],
  [
    "typing before bold",
    doc(p("a<a>", strong("b"))),
    (peer) => peer.type("x"),
    doc(p("ax", strong("b"))),
  ],
  [
    "typing at the start of a bold block",
    doc(p("<a>", strong("b"))),
    (peer) => peer.type("x"),
    doc(p(strong("xb"))),
  ],
  ["typing after a link", doc(p(a("l"), "<a>")), (peer) => peer.type("x"), doc(p(a("l"), "x"))],
  [
    "typing in a new block after bold",
    doc(p(strong("b<a>"))),
    (peer) => peer.run(baseKeymap.Enter).type("x"),
    doc(p(strong("b")), p("x")),
  ],
  [
    "replacing a bold word",
    doc(p("a ", strong("<a>bb<b>"), " c")),
    (peer) => peer.type("xy"),
    doc(p("a ", strong("xy"), " c")),
  ],
  [
    "pasting marked text into bold",
    doc(p(strong("a<a>b"))),
    (peer) => peer.edit((tr) => tr.replace(2, 2, new Slice(p("x", em("y")).content, 0, 0))),
    doc(p(strong("a"), "x", em("y"), strong("b"))),
  ],
  [
    "linking an image",
    doc(p("<a>", img(), "<b>")),
    (peer) => peer.run(toggleMark(schema.marks.link, { href: "https://example.com/" })),
    doc(p(a(img()))),
  ],
  [
    "unlinking an image",
    doc(p("<a>", a(img()), "<b>")),
    (peer) => peer.run(toggleMark(schema.marks.link)),
    doc(p(img())),
  ],
  [
    "inserting a plain image into bold",
    doc(p(strong("ab"))),
    (peer) => peer.edit((tr) => tr.insert(2, img())),
    doc(p(strong("a"), img(), strong("b"))),
  ],
])("shows the marks that ProseMirror does after %s", (_, start, action, expected) => {
  const peers = peersOn(start)
  action(peers[0])
  settle(peers, expected)
})

it("types plain text beside marks that another binding wrote to expand both ways", () => {
  const spans = spansOf(["a", { text: "b", marks: { strong: true, link: "/" } }, "c"])
  const peer = new Peer(
    handleOn(
      A.change(A.from({ text: "" }), (draft) => writeSpans(draft, PATH, spans, () => "both")),
    ),
  )
  peer.after("b").type("y").after("a").type("x")
  settle([peer], doc(p("ax", a({ href: "/" }, strong("b")), strong("y"), "c")))
})

it("shows a mark that a script puts on an image, live and after several changes", () => {
  const peers = peersOn([block("paragraph"), embed("paragraph/image", { src: "a.png" }), "x"])
  const late = new Peer(handleOn(peers[0].handle.doc()), { props: { dispatchTransaction() {} } })
  peers[0].script((draft) =>
    A.mark(draft, PATH, { start: 1, end: 2 }, "link", "https://example.com/"),
  )
  peers[0].script((draft) => A.splice(draft, PATH, 3, 0, "y"))
  const expected = settle(peers, doc(p(a(img()), "xy")))
  late.pull(peers[0]).view.setProps({ dispatchTransaction: undefined })
  return expect.poll(() => late.doc.eq(expected)).toBe(true)
})

it("shows the marks that an embed gets among live, deleted and concurrent ones", () => {
  const image = embed("paragraph/image", { src: "a.png" }).raw
  const edit = (random) => (draft) => {
    const { length } = draft.text
    const start = random.int(length)
    const end = Math.min(start + 1 + random.int(3), length)
    const range = { start, end, expand: random.pick(["before", "after", "both", "none"]) }
    random.pick([
      () => A.mark(draft, PATH, range, random.pick(["strong", "em"]), true),
      () => A.unmark(draft, PATH, range, "strong"),
      () => A.splice(draft, PATH, start, length > 4 ? end - start : 0, random.pick(["", "x"])),
      () => A.splitBlock(draft, PATH, end, block("paragraph").raw),
      () => A.splitBlock(draft, PATH, end, image),
      () => A.splitBlock(draft, PATH, start, image),
    ])()
  }
  const property = fc.property(seeds, (seed) => {
    const random = new Random(seed)
    const peers = peersOn(doc(p("one two")))
    // Automerge 3.2 panics in a merge if an actor's first change has turned out to be empty.
    for (const peer of peers) peer.script((draft) => void (draft.isOpen = true))
    for (let step = 0; step < 25; step++) {
      const [peer, other] = random.oneIn(2) ? peers : peers.toReversed()
      peer.script((draft) => Array.from({ length: 1 + random.int(2) }, () => edit(random)(draft)))
      if (!random.oneIn(3)) other.pull(peer)
      for (const each of peers) assertTrue(each)
    }
    for (const { view } of peers) view.destroy()
  })
  checkSlow(property, 60)
})

it("keeps a line break out of a link that a peer makes, later, on the word before it", () => {
  // Which head comes first depends on hashes, so there are several tries.
  for (let count = 1; count <= 8; count++) {
    const [writer, linker] = peersOn(doc(p("one<a> two")))
    const tail = "!".repeat(count)
    writer.edit((tr) => tr.replaceSelectionWith(schema.nodes.hard_break.create()))
    linker.after("two").type(tail)
    linker.edit((tr) => tr.addMark(1, 4, schema.mark("link", { href: "/" })))
    const expected = p(a({ href: "/" }, "one"), schema.nodes.hard_break.create(), ` two${tail}`)
    settle([linker, writer], doc(expected))
  }
})

it("takes off inline code that is stored under its unprefixed name", () => {
  const peers = peersOn([{ text: "ab", marks: { code: true } }])
  settle(peers, doc(p(code("ab"))))
  peers[0].over("a").run(toggleMark(schema.marks.code))
  settle(peers, doc(p("a", code("b"))))
})

it("shows a hidden mark again once its block allows it", () => {
  const peers = peersOn([block("code-block"), { text: "a", marks: { strong: true } }, "b"])
  settle(peers, doc(pre("ab")))
  peers[0].run(setBlockType(schema.nodes.paragraph))
  settle(peers, doc(p(strong("a"), "b")))
})

it("keeps bold switched on while a remote edit arrives", () => {
  const peers = peersOn(doc(p("a<a>"), p("z")))
  peers[0].run(bold).pull(peers[1].after("z").type("!")).type("x")
  settle(peers, doc(p("a", strong("x")), p("z!")))
})

it.each([
  [1, 2],
  [2, 1],
])("lets comments %i and %i overlap, made in turn or apart", (first, second) => {
  const { doc, p, schema } = richBuilders
  const [x, y] = [first, second].map((id) => schema.mark("comment", { id }))
  const peers = peersOn(doc(p("ABC")), { adapter: richAdapter })
  peers[0].edit((tr) => tr.addMark(1, 3, x)).edit((tr) => tr.addMark(2, 4, y))
  settle(peers, doc(p(schema.text("A", [x]), schema.text("B", [x, y]), schema.text("C", [y]))))
  peers[0].edit((tr) => tr.removeMark(1, 4, x))
  settle(peers, doc(p("A", schema.text("BC", [y]))))

  const apart = peersOn(doc(p("ABC")), { adapter: richAdapter })
  apart[0].edit((tr) => tr.addMark(1, 3, x))
  apart[1].edit((tr) => tr.addMark(2, 4, y))
  expect(
    settle(apart)
      .nodeAt(2)
      .marks.map(({ attrs }) => attrs.id),
  ).toEqual([1, 2])
})

it("stores a custom mark under its own name, with its value", () => {
  const parsers = { fromAutomerge: (hue) => ({ hue }), fromProsemirror: (mark) => mark.attrs.hue }
  const adapter = SchemaAdapter.fromSchema(richSchema, {
    marks: { color: { markName: "__ext__acme.hue", parsers } },
  })
  const peers = peersOn(["ab"], { adapter })
  peers[0].over("a").run(toggleMark(adapter.schema.marks.color, { hue: 210 }))
  expect(outline(peers[0].spans)).toEqual(['"a" __ext__acme.hue', '"b"'])
  expect(peers[0].spans[0].marks).toEqual({ "__ext__acme.hue": 210 })
  expect(settle(peers).nodeAt(1).marks[0].attrs).toEqual({ hue: 210 })
})

it("does not give plain typing a mark that is hidden on the text before it", () => {
  const marks = { strong: true, "__ext__spantree.code": true }
  const peers = peersOn([block("paragraph"), { text: "a", marks }], { adapter: adapters.titled })
  const type = (peer) => peer.after("a").edit((tr) => tr.setStoredMarks([]).insertText("b"))
  expect(peers[0].cost(type).changes).toBe(1)
  expect(String(settle(peers).lastChild)).toBe('paragraph(code("a"), "b")')
  expect(outline(peers[0].spans)).toEqual(["paragraph", '"a" __ext__spantree.code strong', '"b"'])
})
