import * as A from "@automerge/automerge"
import { joinBackward, setBlockType, splitBlock, toggleMark, wrapIn } from "prosemirror-commands"
import { sinkListItem, splitListItem, wrapInList } from "prosemirror-schema-list"
import { addColumnAfter, addRowAfter } from "prosemirror-tables"
import { SchemaAdapter } from "spantree"
import { afterEach, expect, it, vi } from "vitest"
import { settle } from "../../support/laws.js"
import { connected } from "../../support/network.js"
import { Peer, peersOn } from "../../support/peer.js"
import { basicBuilders, richAdapter, richBuilders, richSchema } from "../../support/schemas.js"

const { doc, p, h1, ul, li, quote, strong, a, img, schema } = basicBuilders
const { nodes, marks } = schema

const middle = (block) => doc(p("first"), block, p("last"))
const backspace = (peer) => peer.edit((tr) => tr.delete(tr.selection.from - 1, tr.selection.from))
const run = (command) => (peer) => peer.run(command)
const type = (peer) => peer.type("x")

afterEach(() => vi.restoreAllMocks())

it.each([
  ["a letter", 1, middle(p("on<a>e")), type],
  ["a letter in an empty document", 1, doc(p("<a>")), type],
  ["a letter in an empty item", 1, middle(ul(li(p("<a>")))), type],
  ["a letter at the end of bold", 1, middle(p(strong("one<a>"), " two")), type],
  ["a letter after a link", 1, middle(p(a("one"), "<a> two")), type],
  ["Backspace", 1, middle(p("on<a>e")), backspace],
  ["Backspace that empties an item", 1, middle(ul(li(p("o<a>"), ul(li(p("inner")))))), backspace],
  ["Enter", 5, middle(p("on<a>e")), run(splitBlock)],
  [
    "Enter at the end of an item",
    5,
    middle(ul(li(p("one<a>")), li(p("two")))),
    run(splitListItem(nodes.list_item)),
  ],
  [
    "a line break in bold",
    7,
    middle(p(strong("on<a>e"))),
    (peer) => peer.edit((tr) => tr.replaceSelectionWith(nodes.hard_break.create())),
  ],
  [
    "a linked image's title",
    1,
    middle(p(a("<a>", img()))),
    (peer) => peer.edit((tr) => tr.setNodeAttribute(tr.selection.from, "title", "new")),
  ],
  ["joining two paragraphs", 1, middle(p("<a>one")), run(joinBackward)],
  ["marking a word", 2, middle(p("<a>one<b> two")), run(toggleMark(marks.strong))],
  [
    "marking across blocks",
    2,
    doc(p("<a>one"), p(), quote(p("two<b>"))),
    run(toggleMark(marks.strong)),
  ],
  ["a heading's level", 1, middle(h1("on<a>e")), run(setBlockType(nodes.heading, { level: 2 }))],
  ["paragraph to heading", 2, middle(p("on<a>e")), run(setBlockType(nodes.heading, { level: 2 }))],
  ["quoting", 2, middle(p("on<a>e")), run(wrapIn(nodes.blockquote))],
  ["making a list", 1, middle(p("on<a>e")), run(wrapInList(nodes.bullet_list))],
  [
    "indenting an item",
    2,
    middle(ul(li(p("one")), li(p("tw<a>o")), li(p("three")))),
    run(sinkListItem(nodes.list_item)),
  ],
])(
  "%s takes %i operations in one change, and nobody reads the whole field",
  (_, ops, start, action) => {
    const peers = peersOn(start)
    const backend = Object.getPrototypeOf(A.getBackend(peers[0].handle.doc()))
    const spies = ["spans", "updateSpans", "marks", "marksAt", "updateBlock"].map((name) =>
      vi.spyOn(backend, name),
    )
    expect(peers[0].cost(action)).toEqual({ ops, changes: 1 })
    peers[1].pull(peers[0])
    expect(spies.map((spy) => spy.mock.calls.length)).toEqual([0, 0, 0, 0, 0])
    settle(peers)
  },
)

it("reads no more than the patches of what a Repo's sync brings", async () => {
  const [{ handle }] = peersOn(middle(p(strong("one"))))
  const { handles, link } = await connected(handle.doc())
  const [writer, reader] = handles.map((each) => new Peer(each))
  const backend = Object.getPrototypeOf(A.getBackend(handle.doc()))
  const spies = ["spans", "marks"].map((name) => vi.spyOn(backend, name))
  for (const action of [
    () => writer.after("on").type("several letters").run(splitBlock),
    () => writer.over("first").run(toggleMark(marks.em)),
    () => writer.script((draft) => (draft.other = 1)),
  ]) {
    action()
    await link.synced()
  }
  expect(spies.map((spy) => spy.mock.calls.length)).toEqual([0, 0])
  expect(reader.doc.eq(writer.doc)).toBe(true)
})

it("writes only the new cells for a new column", () => {
  const { doc, table, row, td, p } = richBuilders
  const peers = peersOn(doc(table(row(td(p("<a>a")), td(p("b"))), row(td(p("c")), td(p("d"))))), {
    adapter: richAdapter,
  })
  // Each cell is a marker with three parents' worth of path and two keys, and an end marker.
  expect(peers[0].cost(run(addColumnAfter))).toEqual({ ops: 2 * (9 + 8), changes: 1 })
  settle(peers)
})

const inRows = (blocks, b) => [b.table(...blocks.map((block) => b.row(b.td(block))))]

it.each([
  ["paragraphs", (blocks) => blocks, splitBlock],
  ["a list", (blocks, b) => [b.ul(...blocks.map((block) => b.li(block)))], splitBlock],
  ["a table", inRows, splitBlock],
  ["a table that gets a row", inRows, addRowAfter],
])("translates as much among 300 blocks as among 10, in %s (law 6)", (_, arrange, command) => {
  const callsFor = (count) => {
    const attrParsers = {
      fromAutomerge: vi.fn(() => ({ align: "left" })),
      fromProsemirror: vi.fn(() => ({ align: 1 })),
    }
    const adapter = SchemaAdapter.fromSchema(richSchema, {
      nodes: { paragraph: { block: "paragraph", attrParsers } },
    })
    const blocks = Array.from({ length: count }, (_, i) =>
      richBuilders.p({ align: "left" }, `text ${i}.`),
    )
    const [writer, reader] = peersOn(richBuilders.doc(...arrange(blocks, richBuilders)), {
      adapter,
    })
    const untouched = reader.doc.resolve(reader.find("text 8.")).parent
    vi.clearAllMocks()
    reader.pull(writer.after("text 5").type("x").run(command))
    expect(reader.doc.resolve(reader.find("text 8.")).parent).toBe(untouched)
    return Object.values(attrParsers).map((parser) => parser.mock.calls.length)
  }
  expect(callsFor(300)).toEqual(callsFor(10))
})
