import * as A from "@automerge/automerge"
import { Repo } from "@automerge/automerge-repo"
import { splitBlock } from "prosemirror-commands"
import { basicSchemaAdapter, init, SchemaAdapter, SpantreeError, updateField } from "spantree"
import { describe, expect, it, vi } from "vitest"
import { assertQuiet, assertTrue, settle } from "../../support/laws.js"
import { handleOn, Peer, peersOn } from "../../support/peer.js"
import { basicBuilders, richAdapter, richBuilders, richSchema } from "../../support/schemas.js"
import { block, PATH, str } from "../../support/stored.js"
import { isRepo26 } from "../../support/releases.js"

const { doc, p, quote, schema } = basicBuilders
const codes = (peer) => peer.errors.splice(0).map(({ code }) => code)

describe("fields", () => {
  it("shows one field in two editors, and two fields in their own", () => {
    const handle = handleOn(A.from({ text: "a", "other/field": "b" }))
    const editors = [PATH, PATH, ["other/field"]].map((path) => new Peer(handle, { path }))
    editors.forEach((editor, index) => editor.select(1).type(String(index)))
    editors[2].run(splitBlock)
    expect(editors.map(({ doc }) => String(doc))).toEqual(
      [doc(p("10a")), doc(p("10a")), doc(p("2"), p("b"))].map(String),
    )
    for (const editor of editors) assertTrue(editor)
  })

  it("stays on its text while the list around it changes", () => {
    const handle = handleOn(A.from({ items: [{ text: "a" }, { text: "b" }] }))
    const me = new Peer(handle, { path: ["items", 1, "text"] })
    handle.change((draft) => {
      A.splice(draft, ["items", 1, "text"], 1, 0, "1")
      draft.items.unshift({ text: "x" }, { text: "y" })
      A.splice(draft, ["items", 1, "text"], 1, 0, "no")
    })
    handle.change((draft) => {
      A.splice(draft, ["items", 3, "text"], 2, 0, "2")
      draft.items.splice(0, 1)
    })
    me.type("!")
    expect(me.doc.textContent).toBe("!b12")
    expect(handle.doc().items.map(({ text }) => text)).toEqual(["yno", "a", "!b12"])

    handle.change((draft) => draft.items.splice(2, 1, { text: "another" }))
    expect([me.view.editable, me.doc.textContent, codes(me)]).toEqual([
      false,
      "!b12",
      ["field-missing"],
    ])
  })

  it("shows the new text when the field, or its parent, is replaced", () => {
    const handle = handleOn(A.from({ note: { text: "old" } }))
    const me = new Peer(handle, { path: ["note", "text"] })
    handle.change((draft) => void (draft.note.text = "new"))
    expect(me.select(1).type("1").doc.textContent).toBe("1new")
    handle.change((draft) => void (draft.note = { text: "newer" }))
    me.select(1).type("2")
    expect(handle.doc().note.text).toBe("2newer")
    assertTrue(me)
  })

  it.each([
    ["is deleted", (draft) => delete draft.note.text, "field-missing"],
    ["loses its parent", (draft) => delete draft.note, "field-missing"],
    ["stops being text", (draft) => (draft.note.text = 5), "field-not-text"],
  ])("is read-only and reported while the field %s", (_, remove, code) => {
    const handle = handleOn(A.from({ note: { text: "a" } }))
    const me = new Peer(handle, { path: ["note", "text"] })
    handle.change(remove)
    expect([me.view.editable, codes(me)]).toEqual([false, [code]])
    assertQuiet(me, () => me.type("x"))
    expect([me.doc.textContent, codes(me)]).toEqual(["a", [code]])
    handle.change((draft) => void (draft.note = { text: "back" }))
    expect([me.view.editable, me.doc.textContent]).toEqual([true, "back"])
  })

  it("is read-only and reported once the document is deleted", async () => {
    const repo = new Repo()
    const me = new Peer(await repo.find(repo.create({ text: "a" }).url))
    await new Promise((resolve) => setTimeout(resolve))
    repo.delete(me.handle.url)
    await Promise.resolve()
    expect([me.view.editable, codes(me)]).toEqual([false, ["handle-not-ready"]])
  })

  it("is read-only on a view of past heads", () => {
    const [me] = peersOn(doc(p("a")))
    const heads = me.handle.heads()
    const past = new Peer(me.type("x").handle.view(heads)).type("y")
    expect([past.view.editable, past.doc.textContent, codes(past)]).toEqual([
      false,
      "a",
      ["read-only"],
    ])
  })

  it("works on a handle with nothing but doc, change, on and off", () => {
    const real = handleOn(A.from({ text: "a" }))
    const handle = Object.fromEntries(
      ["doc", "change", "on", "off"].map((name) => [name, real[name].bind(real)]),
    )
    const me = new Peer(handle).type("x")
    real.change((draft) => A.splice(draft, PATH, 2, 0, "b"))
    expect(me.doc.textContent).toBe("xab")
    assertTrue(me)
  })
})

describe("init", () => {
  const handle = handleOn(A.from({ count: 1, name: str("x"), list: ["a"] }))
  const unloaded = new Repo().create({ text: "" })
  unloaded[isRepo26 ? "delete" : "unload"]()

  it.each([
    ["handle-not-ready", /whenReady/, unloaded, PATH],
    ["handle-not-ready", /Await repo.find/, Promise.resolve(handle), PATH],
    ["field-missing", /\["text"\].*empty string/, handle, PATH],
    ["field-missing", /\["list",3\]/, handle, ["list", 3]],
    ["field-missing", /\["count","text"\]/, handle, ["count", "text"]],
    ["field-not-text", /\["count"\].*plain string/, handle, ["count"]],
    ["field-not-text", /ImmutableString/, handle, ["name"]],
    ["invalid-option", /array/, handle, "text"],
    ["invalid-option", /batchMs/, handle, ["list", 0], { batchMs: -1 }],
  ])("throws %s, naming the cause and the remedy: %s", (code, message, ...args) => {
    expect(() => init(...args)).toThrow(SpantreeError)
    expect(() => init(...args)).toThrow(
      expect.objectContaining({ code, message: expect.stringMatching(message) }),
    )
  })
})

describe("faults", () => {
  it("takes an edit back when the write throws, and goes on", () => {
    const [me, peer] = peersOn(doc(p("a")))
    const cause = new Error("disk full")
    vi.spyOn(me.handle, "change").mockImplementationOnce(() => {
      throw cause
    })
    me.type("x")
    expect(me.errors.splice(0)).toMatchObject([{ code: "write-failed", cause }])
    assertTrue(me)
    settle([me.type("y"), peer.after("a").type("z")], doc(p("yaz")))
  })

  const picky = (value) => {
    if (value === "bad") throw new Error("picky")
    return value
  }
  const adapterWith = (read, write) =>
    SchemaAdapter.fromSchema(richSchema, {
      nodes: {
        callout: {
          attrParsers: {
            fromAutomerge: ({ attrs }) => ({ tone: read(attrs.tone) }),
            fromProsemirror: ({ attrs }) => ({ tone: write(attrs.tone) }),
          },
        },
      },
      marks: {
        color: {
          parsers: {
            fromAutomerge: (hue) => ({ hue: read(hue) }),
            fromProsemirror: ({ attrs }) => write(attrs.hue),
          },
        },
      },
    })
  const start = richBuilders.doc(richBuilders.callout(richBuilders.p("a")))
  const spoil = (tr, { marks }) =>
    tr
      .setNodeAttribute(0, "tone", "bad")
      .insertText("x", 2)
      .addMark(2, 3, marks.color.create({ hue: "bad" }))

  it("keeps the text of an edit when a parser throws on writing", () => {
    const [me, peer] = peersOn(start, { adapter: adapterWith(String, picky) })
    me.edit(spoil)
    expect(codes(me)).toEqual(["parser-failed", "parser-failed"])
    expect(String(settle([me, peer]))).toBe('doc(callout(paragraph("xa")))')
    expect(me.doc.firstChild.attrs.tone).toBe("info")
  })

  it("keeps a new node's attributes when its parser throws on writing", () => {
    const attrParsers = {
      fromAutomerge: ({ attrs }) => ({ id: attrs.user }),
      fromProsemirror: ({ attrs }) => ({ user: picky(attrs.id) }),
    }
    const adapter = SchemaAdapter.fromSchema(richSchema, { nodes: { mention: { attrParsers } } })
    const [me, peer] = peersOn(start, { adapter })
    me.edit((tr, { nodes }) => tr.insert(2, nodes.mention.create({ id: "bad" })))
    expect(codes(me)).toEqual(["parser-failed"])
    expect(settle([me, peer]).nodeAt(2).attrs).toEqual({ id: "bad" })
  })

  it("shows a placeholder, and keeps the data, when a parser throws on reading", () => {
    const [me, peer] = peersOn(start, [
      { adapter: adapterWith(picky, String) },
      { adapter: adapterWith(String, String) },
    ])
    me.pull(peer.edit(spoil)).after("a").type("y")
    expect(codes(me)).toEqual(["parser-failed", "parser-failed"])
    expect(String(settle([me, peer]))).toBe('doc(unknownBlock(paragraph("xay")))')
    expect(String(peer.doc)).toBe('doc(callout(paragraph(color("x"), "ay")))')
  })
})

describe("limits", () => {
  const nested = (depth, inner = p("deep")) => (depth ? quote(nested(depth - 1, inner)) : inner)

  it("allows 100 levels, and refuses an edit that goes deeper", () => {
    const [me, peer] = peersOn(doc(p("a")))
    me.edit((tr) => tr.insert(0, nested(100)))
    const before = settle([me, peer], doc(nested(100), p("a")))
    me.before("deep").edit((tr) =>
      tr.wrap(tr.selection.$from.blockRange(), [{ type: schema.nodes.blockquote }]),
    )
    me.edit((tr) => tr.insert(0, nested(101)))
    expect(codes(me)).toEqual(["too-deep", "too-deep"])
    settle([me, peer], before)
  })

  it("shows a deeper marker at the limit, reports it and keeps it", () => {
    const [me] = peersOn([block(`${"blockquote/".repeat(5000)}paragraph`), "deep"], {}, 1)
    expect(codes(me)).toEqual(["too-deep"])
    me.after("deep").type("er")
    codes(me)
    settle([me], doc(nested(100, p("deeper"))))
    expect(me.spans[0].value.parents).toHaveLength(5000)
  })

  const deepValue = (depth) => JSON.parse("[".repeat(depth) + "]".repeat(depth))

  it("allows 100 levels in an attribute, and refuses more", () => {
    const [me, peer] = peersOn(doc(p("a")), { adapter: richAdapter })
    const setBoth = (depth) => {
      me.edit((tr) => tr.setNodeAttribute(0, "align", deepValue(depth)))
      me.edit((tr, { marks }) => tr.addMark(1, 2, marks.color.create({ hue: deepValue(depth) })))
    }
    setBoth(100)
    const { doc: wanted } = me
    expect([wanted.firstChild.attrs.align, wanted.nodeAt(1).marks[0].attrs.hue]).toEqual([
      deepValue(100),
      deepValue(100),
    ])
    setBoth(101)
    expect(codes(me)).toEqual(["too-deep", "too-deep"])
    settle([me, peer], wanted)
  })

  it.each([
    ["nested too deep", `{"href":${"[".repeat(5000)}${"]".repeat(5000)}}`],
    ["long and not JSON", `{"${"x".repeat(12_000_000)}`],
  ])("opens text whose mark has a value that is %s, and keeps it", (_, link) => {
    const [me] = peersOn([{ text: "ab", marks: { link } }], {}, 1)
    expect(settle([me.after("a").type("x")]).textContent).toBe("axb")
    expect(me.spans.map(({ marks }) => marks.link === link)).toEqual([true])
  })

  it("opens a block whose attribute is nested too deep, reports it and keeps it", () => {
    const [me] = peersOn([block("heading", { level: 2, tree: deepValue(150) }), "a"], {}, 1)
    expect(codes(me)).toEqual(["too-deep"])
    me.edit((tr) => tr.setNodeAttribute(0, "level", 3))
    codes(me)
    expect(settle([me]).firstChild.attrs).toEqual({ level: 3 })
    expect(me.spans[0].value.attrs).toEqual({ level: 3, tree: deepValue(150) })
  })

  it("refuses an update of over ten million characters, in one word too", () => {
    const update = (draft) =>
      updateField(basicSchemaAdapter, draft, PATH, doc(p("x".repeat(10_000_001))))
    expect(() => A.change(A.from({ text: "a" }), update)).toThrow(
      expect.objectContaining({ code: "field-too-large" }),
    )
  })

  it("refuses an edit that takes the field over ten million characters", () => {
    const [me] = peersOn(doc(p("a")))
    assertQuiet(me, () => me.edit((tr) => tr.insertText("x".repeat(10_000_001))))
    expect([codes(me), me.doc.textContent]).toEqual([["field-too-large"], "a"])
  })

  it("refuses to open such a field, before reading it", () => {
    const handle = handleOn(A.from({ text: "a" }))
    const backend = A.getBackend(handle.doc())
    // Automerge takes minutes and gigabytes to make a real one.
    vi.spyOn(backend, "length").mockReturnValue(10_000_001)
    const spans = vi.spyOn(backend, "spans")
    expect(() => init(handle, PATH)).toThrow(expect.objectContaining({ code: "field-too-large" }))
    expect(spans).not.toHaveBeenCalled()
  })
})
