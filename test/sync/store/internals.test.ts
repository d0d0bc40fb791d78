import * as A from "@automerge/automerge"
import { setBlockType, wrapIn } from "prosemirror-commands"
import { SchemaAdapter } from "spantree"
import { afterEach, describe, expect, it, vi } from "vitest"
import { areLogged } from "../../../src/sync/store/patch-log.js"
import { settle } from "../../support/laws.js"
import { peersOn } from "../../support/peer.js"
import { basicBuilders, richBuilders, richSchema } from "../../support/schemas.js"
import { docWith, embed, PATH, spansOf, str } from "../../support/stored.js"

// If one of these fails after an upgrade of Automerge, src/sync/store needs a look.

const { doc, p, h1, quote, schema } = basicBuilders

afterEach(() => vi.restoreAllMocks())

it("finds the undocumented methods that it uses", () => {
  const backend = A.getBackend(A.init())
  const used =
    "isolate integrate rollback merge pendingOps getWithType materialize length spans marks splice mark unmark splitBlock updateBlock put putObject insert insertObject insertObjectFromHydrate delete getHeads getActorId diffPath objInfo getAll getCursor getCursorPosition getChangesMeta getChangeMetaByHash getDecodedChangeByHash"
  expect(used.split(" ").filter((name) => typeof backend[name] !== "function")).toEqual([])
})

describe("the patches that Automerge logged", () => {
  const type = (draft) => A.splice(draft, PATH, 0, 0, "a")
  const markImage = (draft) =>
    A.mark(draft, PATH, { start: draft.text.length - 1, end: draft.text.length }, "em", true)
  const start = () => docWith(spansOf(["x", embed("image", { src: "a.png" })]))
  const merging =
    (...edits) =>
    (doc) =>
      A.merge(
        doc,
        edits.reduce((peer, edit) => A.change(peer, edit), A.clone(doc)),
      )

  it.each([
    ["a change", true, (doc) => A.change(doc, type)],
    ["a merged change", true, merging(type)],
    ["a merged mark", true, merging(markImage)],
    ["typing that is merged at once", true, merging(type, type)],
    ["two changes", false, (doc) => A.change(A.change(doc, type), type)],
    ["two merges", false, (doc) => merging(type)(merging(type)(doc))],
    [
      "two merges, the first unseen by diff",
      false,
      (doc) => merging(type)(merging(markImage)(doc)),
    ],
  ])("are told from those that it works out, after %s", (_, isLogged, update) => {
    const first = start()
    const before = A.getHeads(first)
    const second = update(first)
    const after = A.getHeads(second)
    expect(areLogged(second, A.diff(second, before, after), before, after)).toBe(isLogged)
    expect(areLogged(second, A.diff(second, [], after), [], after)).toBe(false)
  })
})

it("edits a marker in place", () => {
  const [peer] = peersOn(doc(p("a"), p("<a>b")))
  const cursor = () => A.getCursor(peer.handle.doc(), PATH, 2)
  const before = cursor()
  peer.run(setBlockType(schema.nodes.heading)).run(wrapIn(schema.nodes.blockquote))
  expect(cursor()).toBe(before)
})

it("falls back on updateBlock where it cannot", () => {
  const peers = peersOn(doc(p("a"), p("<a>b")))
  const backend = A.getBackend(peers[0].handle.doc())
  const updateBlock = vi.spyOn(backend, "updateBlock")
  backend.putObject = undefined
  peers[0].run(setBlockType(schema.nodes.heading)).run(wrapIn(schema.nodes.blockquote))
  expect(updateBlock).toHaveBeenCalledTimes(2)
  settle(peers, doc(p("a"), quote(h1("b"))))
})

it.each([
  ["one new marker", (tr, note) => tr.insert(0, note)],
  ["many new markers", (tr, note) => tr.insert(0, Array(10).fill(note))],
  ["a marker edited in place", (tr, note) => tr.setNodeMarkup(0, note.type, note.attrs)],
])("stores every type of value alike in %s", (_, edit) => {
  const scalars = {
    text: "t",
    string: str("s"),
    int: -2,
    float: 1.5,
    big: 1e300,
    no: false,
    nil: null,
    date: new Date(5),
    bytes: new Uint8Array([1]),
    counter: new A.Counter(3),
  }
  const attrs = { ...scalars, list: Object.values(scalars), map: { inner: scalars } }
  const attrParsers = {
    fromProsemirror: () => ({ ...attrs, left: undefined }),
    fromAutomerge: () => ({ by: 1 }),
  }
  const adapter = SchemaAdapter.fromSchema(richSchema, { nodes: { note: { attrParsers } } })
  const peers = peersOn(richBuilders.doc(richBuilders.p("a"), richBuilders.p("b")), { adapter })
  peers[0].edit((tr, { nodes }) => edit(tr, nodes.note.create({ by: 1 })))
  settle(peers)
  expect(peers[1].spans[0].value.attrs).toStrictEqual(attrs)
})

describe("a draft", () => {
  it("tells a draft by the symbol _am_isProxy (internals.ts)", () => {
    const isDraft = (doc) => doc[Symbol.for("_am_isProxy")]
    const doc = A.change(A.init(), (draft) => expect(isDraft(draft)).toBe(true))
    expect(isDraft(doc)).toBeUndefined()
  })

  it("forgets what a draft has read when told by the symbol _am_clearCache (internals.ts)", () => {
    A.change(A.from({ text: "a" }), (draft) => {
      expect(draft.text).toBe("a")
      A.getBackend(draft).splice("/text", 0, 0, "b")
      expect(draft.text).toBe("a")
      draft[Symbol.for("_am_clearCache")] = true
      expect(draft.text).toBe("ba")
    })
  })
})
