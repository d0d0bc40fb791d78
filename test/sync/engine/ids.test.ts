import * as A from "@automerge/automerge"
import fc from "fast-check"
import { joinBackward, splitBlock, wrapIn } from "prosemirror-commands"
import { redo, undo } from "prosemirror-history"
import { Schema } from "prosemirror-model"
import { liftListItem, wrapInList } from "prosemirror-schema-list"
import { tableEditing } from "prosemirror-tables"
import { editField, flush, pmNodeToSpans, readField, SchemaAdapter, updateField } from "spantree"
import { createAnchor, docAt, restoreVersion } from "spantree/collab"
import { updateFieldFromMarkdown } from "spantree/markdown"
import { suggestionsPlugin } from "spantree/suggestions"
import { expect, it, vi } from "vitest"
import { scenarios, simulate } from "../../simulator/simulator.js"
import { assertUniqueIds, idsIn } from "../../support/ids.js"
import { assertQuiet, assertTrue, settle } from "../../support/laws.js"
import { cut } from "../../support/moves.js"
import { handleOn, Peer, peersOn } from "../../support/peer.js"
import { checkSlow } from "../../support/random.js"
import { grid } from "../../support/scenes.js"
import { richAdapter, richBuilders } from "../../support/schemas.js"
import { block, docWith, outline, PATH } from "../../support/stored.js"
import { WorkerPeer } from "../../support/worker.js"
import { besidePeer, settled } from "../../worker/beside.js"

/** The schema with tables, and an id on every block. */
const adapter = (() => {
  const { nodes, marks } = richAdapter.schema.spec
  const specs = nodes.toObject()
  for (const { name, isBlock, spec } of Object.values(richAdapter.schema.nodes))
    if (isBlock && name !== "doc")
      specs[name] = {
        ...spec,
        attrs: { ...spec.attrs, uid: { default: null } },
        automerge: { ...spec.automerge, uniqueId: "uid" },
      }
  return new SchemaAdapter({ nodes: specs, marks })
})()
const { nodes } = adapter.schema
const ids = ({ doc }) => idsIn(doc, "uid")
const p = (text, attrs) => [block("paragraph", attrs), text]
const pair = (...parts) => peersOn(parts.flat(), { adapter })

function agree(peers) {
  assertUniqueIds(settle(peers), "uid")
  return ids(peers[0])
}

const { doc, ul, li, blockquote, table, row, td, p: para } = richBuilders
const withoutIds = doc(
  para("one"),
  ul(li(para("two")), li(para("three"), ul(li(para("four"))))),
  blockquote(para("five")),
  table(row(td(para("a")), td(para("b"))), row(td(para("c")), td(para()))),
)
const bare = docWith(pmNodeToSpans(richAdapter, withoutIds))

it.each([
  ["a new field", A.from({ text: "" })],
  ["a document without ids", bare],
])("shows the same ids on every peer in %s, and writes nothing", (_, stored) => {
  const peers = [1, 2].map(() => new Peer(handleOn(stored), { adapter }))
  expect(agree(peers).length).toBeGreaterThan(0)
  expect(peers[0].heads).toEqual(A.getHeads(stored))
})

it("gives two fields different ids", () => {
  const stored = A.from({ a: "", b: "" })
  const [a, b] = ["a", "b"].map((key) => idsIn(readField(adapter, stored, [key]), "uid"))
  expect(a).not.toEqual(b)
})

it("shows a stored id once, and another in place of a repeated or unusable one", () => {
  const values = ["a", "a", 7, "", { not: "an id" }]
  const shown = agree(pair(...values.map((uid) => p("x", { uid }))))
  expect([shown[0], shown[2]]).toEqual(["a", 7])
})

it("stores only the text that is typed, and derives no id anew for it", () => {
  const peers = [1, 2].map(() => new Peer(handleOn(bare), { adapter }))
  const before = ids(peers[0])
  const walks = vi.spyOn(Object.getPrototypeOf(peers[0].doc), "descendants")
  peers[0].select(2)
  expect(peers[0].cost((peer) => peer.type("!"))).toEqual({ ops: 1, changes: 1 })
  peers[1].pull(peers[0])
  expect(walks).not.toHaveBeenCalled()
  walks.mockRestore()
  expect(agree(peers)).toEqual(before)
})

it.each([
  ["a split", (peer) => peer.select(peer.find("one") + 1).run(splitBlock)],
  ["a new first item", (peer) => peer.edit((tr) => tr.insert(6, nodes.list_item.createAndFill()))],
  ["a wrapped block", (peer) => peer.after("one").run(wrapInList(nodes.ordered_list))],
  ["a quoted quote", (peer) => peer.after("five").run(wrapIn(nodes.blockquote))],
  ["a retyped block", (peer) => peer.edit((tr) => tr.setBlockType(1, 1, nodes.heading))],
  [
    "a moved list",
    (peer) => {
      const list = peer.doc.child(1)
      peer.edit((tr) => tr.delete(5, 5 + list.nodeSize).insert(0, list))
    },
  ],
  ["an undone deletion", (peer) => peer.edit((tr) => tr.delete(0, 5)).run(undo)],
  [
    "a deletion that is undone twice",
    (peer) =>
      peer
        .edit((tr) => tr.delete(5, tr.doc.content.size))
        .run(undo)
        .run(redo)
        .run(undo),
  ],
  [
    "an undone move",
    (peer) =>
      peer.edit((tr) => tr.insert(tr.doc.content.size, tr.doc.child(0)).delete(0, 5)).run(undo),
  ],
  ["an undone join", (peer) => peer.before("five").run(joinBackward).run(joinBackward).run(undo)],
])("keeps every id through %s", (_, action) => {
  const peers = [1, 2].map(() => new Peer(handleOn(bare), { adapter }))
  const before = ids(peers[0])
  action(peers[0])
  expect(agree(peers)).toEqual(expect.arrayContaining(before))
})

it("keeps the id of a list whose first item leaves it", () => {
  const peers = [1, 2].map(() => new Peer(handleOn(bare), { adapter }))
  const { uid } = peers[0].doc.child(1).attrs
  peers[0].after("two").run(liftListItem(nodes.list_item))
  expect(settle(peers).child(2).attrs.uid).toBe(uid)
})

it("leaves an id with its block when a copy is put above it", () => {
  const peers = pair(p("x", { uid: "a" }))
  peers[0].edit((tr) => tr.insert(0, tr.doc.child(0).type.create({ uid: "a" })))
  expect(agree(peers)[1]).toBe("a")
})

it("stores the id that an edit sets", () => {
  const peers = pair(p("x"))
  peers[0].edit((tr) => tr.setNodeAttribute(0, "uid", "chosen"))
  expect(agree(peers)).toEqual(["chosen"])
  expect(outline(peers[1].spans)).toEqual(['paragraph {"uid":"chosen"}', '"x"'])
})

it("tells apart two blocks that peers gave one id", () => {
  const peers = pair(p("x"))
  for (const peer of peers) peer.edit((tr) => tr.insert(0, nodes.paragraph.create({ uid: "a" })))
  expect(agree(peers)).toHaveLength(3)
})

it("follows a marker that a script replaces with its like", () => {
  const [peer] = pair(p("x"))
  peer.script((draft) => {
    A.joinBlock(draft, PATH, 0)
    A.splitBlock(draft, PATH, 0, block("paragraph").raw)
  })
  assertTrue(peer)
})

it("shows the same ids through a worker", async () => {
  const peers = await besidePeer([...p("one"), ...p("two", { uid: "a" })], { adapter })
  const before = ids(peers[1])
  expect(ids(peers[0])).toEqual(before)
  for (const peer of peers) peer.after("tw").run(splitBlock).after("on").run(splitBlock).type("!")
  await settled(...peers)
  assertUniqueIds(peers[0].doc, "uid")
  expect(ids(peers[0])).toEqual(expect.arrayContaining(before))
})

it("keeps ids through scripts and versions", () => {
  const [peer] = pair(p("one", { uid: "a" }), p("two"))
  const [before, { heads, doc }] = [ids(peer), peer]
  assertQuiet(peer, () =>
    peer.script((draft) => updateField(adapter, draft, PATH, readField(adapter, draft, PATH))),
  )
  peer.script((draft) => updateFieldFromMarkdown(adapter, draft, PATH, "one more\n\n# two\n"))
  expect(ids(peer)).toEqual(before)
  for (const options of [{}, { heads }])
    editField(adapter, peer.handle, PATH, (tr) => expect(ids(tr)).toEqual(before), options)
  expect(docAt(adapter, peer.handle.doc(), PATH, heads).eq(doc)).toBe(true)
  peer.edit((tr) => tr.delete(0, tr.doc.content.size)).run(restoreVersion(heads))
  expect(peer.doc.toJSON()).toEqual(doc.toJSON())
  assertTrue(peer)
})

it.each([undefined, 60_000])("keeps the laws, and ids unique, with batchMs %s", async (batchMs) => {
  const afterAction = ({ peers }) => {
    for (const peer of peers) if (!peer.hasBatch) assertUniqueIds(peer.doc, "uid")
  }
  const comparable = (node) =>
    node.isText
      ? node
      : node.type.create({ ...node.attrs, uid: null }, node.children.map(comparable), node.marks)
  const setup = { adapters: [adapter], batchMs, afterAction, comparable }
  await checkSlow(
    fc.asyncProperty(scenarios(), async (scenario) => void (await simulate(scenario, setup))),
    8,
  )
})

it.each([{ uniqueId: "missing" }, { uniqueId: "count" }])("refuses the mapping %j", (paragraph) => {
  const schema = new Schema({
    nodes: {
      doc: { content: "paragraph+" },
      paragraph: { content: "text*", attrs: { count: { default: 0, validate: "number" } } },
      text: {},
    },
  })
  expect(() => SchemaAdapter.fromSchema(schema, { nodes: { paragraph } })).toThrow(
    expect.objectContaining({ code: "invalid-mapping" }),
  )
})

it("restores a version, and makes an anchor in a command, while a batch waits for its ids", async () => {
  const [me] = peersOn(p("one two"), { adapter, batchMs: 500 })
  const { heads } = me
  me.after("one").run(splitBlock).run(restoreVersion(heads)).after("one").run(splitBlock)
  me.run((state, dispatch) => (createAnchor(state, 2), dispatch(state.tr.insertText("X")), true))
  flush(me.view)
  expect(String(me.doc)).toBe('doc(paragraph("one"), paragraph("X two"))')
  assertTrue(me)
})

it.each(["a batch", "a worker"])(
  "suggests the cell that fills up a table, in %s that waits for ids",
  async (way) => {
    const start = richBuilders.doc(richBuilders.p("aa"), grid("c d", "e f"), richBuilders.p("end"))
    const handle = handleOn(docWith(pmNodeToSpans(richAdapter, start)))
    const plugins = [suggestionsPlugin({ user: { name: "Ann" }, suggesting: true }), tableEditing()]
    const me = await (way === "a batch"
      ? new Peer(handle, { adapter, plugins, batchMs: 500 })
      : WorkerPeer.create(handle, { adapter, plugins }))
    me.after("a").run(splitBlock)
    cut(me.select(me.find("c") + 1, me.find("d") + 1))(me.after("end"))
    flush(me.view)
    await me.drain?.()
    me.close?.()
    const rejected = readField(adapter, handle.doc(), PATH, { suggestions: "rejected" })
    expect(String(rejected)).toBe(String(start))
  },
)
