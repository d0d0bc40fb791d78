import fc from "fast-check"
import { splitBlock } from "prosemirror-commands"
import { Schema } from "prosemirror-model"
import { inspect, pmDocFromSpans, pmNodeToSpans, SchemaAdapter } from "spantree"
import { describe, expect, it } from "vitest"
import { EDITS, randomSelection } from "../simulator/actions.js"
import { randomNode } from "../support/generate.js"
import { assertSameDoc, assertTrue, converge, settle } from "../support/laws.js"
import { handleOn, Peer, peersOn } from "../support/peer.js"
import { check, Random, seeds } from "../support/random.js"
import { richAdapter, richBuilders, richSchema } from "../support/schemas.js"
import { block, docWith, embed, outline } from "../support/stored.js"

const adapt = (mappings) => SchemaAdapter.fromSchema(richSchema, mappings)
const stored = (peer) => outline(peer.spans)

function open(adapter, ...parts) {
  return peersOn(parts, { adapter }, 1)[0]
}

/** The rich schema, in which a callout's tone has another default, or none. */
function withTone(tone, whenMissing) {
  const { nodes, marks } = richSchema.spec
  const callout = { ...nodes.get("callout"), attrs: { tone } }
  return SchemaAdapter.fromSchema(new Schema({ nodes: nodes.update("callout", callout), marks }), {
    nodes: { callout: { whenMissing } },
  })
}

describe("whenMissing", () => {
  const { doc, p, callout } = richBuilders
  const tones = ({ doc }) => doc.children.map(({ attrs }) => attrs.tone)

  it.each([{ default: "warning" }, {}])("leaves old documents as they were, given %j", (tone) => {
    const adapter = withTone(tone, { tone: "info" })
    const start = doc(callout(p("a")), callout({ tone: "warning" }, p("b")))
    const [old, fresh] = peersOn(start, [{ adapter: richAdapter }, { adapter }])
    expect(tones(fresh)).toEqual(["info", "warning"])
    expect(fresh.cost(() => fresh.after("a").type("x")).ops).toBe(1)
    fresh.edit((tr) => tr.setNodeAttribute(0, "tone", "warning"))
    fresh.edit((tr) => tr.setNodeAttribute(fresh.find("b") - 2, "tone", "info"))
    settle([old, fresh])
    expect([old, fresh].map(tones)).toEqual(Array(2).fill(["warning", "info"]))
  })

  it("holds for a container that only its children name", () => {
    const adapter = withTone({ default: "warning" }, { tone: "info" })
    expect(tones(open(adapter, block("__ext__spantree.node.callout/paragraph"), "a"))).toEqual([
      "info",
    ])
  })

  it("stores a default that each client makes for itself", () => {
    const each = ["Mon", "Tue"].map((day) => ({
      adapter: withTone({ default: day }, { tone: null }),
    }))
    const peers = peersOn(["a"], each)
    peers[0].edit((tr, { nodes }) => tr.insert(0, nodes.callout.createAndFill()))
    settle(peers)
    expect(peers.map((peer) => tones(peer)[0])).toEqual(["Mon", "Mon"])
  })

  it("holds for marks", () => {
    const adapter = adapt({ marks: { color: { markName: "color", whenMissing: { hue: 7 } } } })
    const peer = open(adapter, { text: "a", marks: { color: true } })
    expect(peer.doc.nodeAt(1).marks[0].attrs.hue).toBe(7)
    peer.edit((tr, { marks }) => tr.addMark(1, 2, marks.color.create()))
    expect(peer.spans[0].marks).toEqual({ color: '{"hue":0}' })
    assertTrue(peer)
  })
})

/** The rich schema with a new stored name for every mark, and for most nodes. */
function renamed() {
  const nodes = {}
  for (const { blockName, content, outer } of richAdapter.nodeMappings)
    if (!outer && content.name in richSchema.nodes && !/^(doc|.*list.*|task.*)$/.test(content.name))
      nodes[content.name] = { block: `new-${content.name}`, formerNames: [blockName] }
  const items = { bullet_list: "unordered-list-item", ordered_list: "ordered-list-item" }
  nodes.list_item = {
    within: { bullet_list: "new-bullet", ordered_list: "new-number" },
    formerNames: [{ within: items }],
  }
  const marks = {}
  for (const { automergeMarkName, prosemirrorMark } of richAdapter.markMappings)
    if (prosemirrorMark.name in richSchema.marks)
      marks[prosemirrorMark.name] = {
        markName: `new-${prosemirrorMark.name}`,
        formerNames: [automergeMarkName],
      }
  return adapt({ nodes, marks })
}

describe("formerNames", () => {
  const adapter = adapt({
    nodes: {
      callout: { block: "notice", formerNames: ["callout"] },
      note: { block: "memo", formerNames: ["note"] },
      mention: { block: "person", formerNames: ["mention"] },
    },
    marks: {
      color: { markName: "tint", formerNames: ["color"] },
      flag: { markName: "pin", formerNames: ["flag"] },
    },
  })
  const { color, flag, strong } = adapter.schema.marks
  const red = '{"hue":1}'

  it("reads old blocks, embeds and marks, and writes only what is typed in them", () => {
    const peer = open(
      adapter,
      block("callout/note"),
      { text: "a", marks: { color: red } },
      embed("callout/note/mention", { id: 1 }),
    )
    expect(String(peer.doc)).toBe('doc(callout(note(color("a"), mention)))')
    expect(inspect(peer.state)).toEqual([])
    expect(peer.cost(() => peer.after("a").type("b")).ops).toBe(1)
    expect(stored(peer).slice(0, 2)).toEqual(["callout/note", '"ab" color'])
    assertTrue(peer)
  })

  it("keeps an inline node with content whole, under either name", () => {
    const own = adapt({ nodes: { math: { block: "formula", formerNames: ["math"] } } })
    const end = embed("paragraph/__ext__spantree.end", { "__ext__spantree.of": "math" })
    const peer = open(own, block("paragraph"), embed("paragraph/math"), "ab", end, "c")
    const edit = (tr) => tr.addNodeMark(1, own.schema.mark("em")).insertText("x", 4)
    assertTrue(peer.edit(edit))
    expect(String(peer.doc)).toBe('doc(paragraph(em(math("abx")), "c"))')
    assertTrue(peer.edit((tr) => tr.split(3)))
    expect(String(peer.doc)).toBe('doc(paragraph(em(math("a")), em(math("bx")), "c"))')
  })

  it("gives a new block the new name, in the container of the old one", () => {
    const peer = open(adapter, block("callout/note"), "ab").after("a").run(splitBlock)
    expect(String(peer.doc)).toBe('doc(callout(note("a"), note("b")))')
    expect(stored(peer)).toEqual(["callout/note", '"a"', "notice/memo", '"b"'])
    assertTrue(peer)
  })

  it("keeps unknown attributes and a peer's typing when an attribute changes", () => {
    const peers = peersOn([block("note", { by: "Ann", extra: 1 }), "a"], { adapter })
    peers[0].edit((tr) => tr.setNodeAttribute(0, "by", "Bo"))
    peers[1].after("a").type("b")
    settle(peers)
    expect(stored(peers[1])).toEqual(['memo {"by":"Bo","extra":1}', '"ab"'])
  })

  it.each([{ color: red }, { color: red, tint: red }, { color: red, tint: '{"hue":2}' }])(
    "removes a mark that is stored as %j, and keeps it under other edits",
    (marks) => {
      const peer = open(adapter, { text: "ab", marks })
      peer.edit((tr) => tr.addMark(1, 3, strong.create()))
      expect(peer.spans[0].marks).toEqual({ ...marks, strong: true })
      peer.edit((tr) => tr.removeMark(1, 2, color))
      expect(peer.spans.map((span) => span.marks)).toEqual([
        { strong: true },
        { ...marks, strong: true },
      ])
      peer.edit((tr) => tr.addMark(2, 3, color.create({ hue: 3 })))
      expect(peer.spans[1].marks).toEqual({ strong: true, tint: '{"hue":3}' })
      assertTrue(peer)
    },
  )

  it("removes a mark of a block", () => {
    const peer = open(adapter, block("memo", { "__ext__spantree.marked.flag": true }), "a")
    peer.edit((tr) => tr.setNodeAttribute(0, "by", "Bo"))
    expect(stored(peer)[0]).toBe('memo {"__ext__spantree.marked.flag":true,"by":"Bo"}')
    peer.edit((tr) => tr.removeNodeMark(0, flag))
    expect(stored(peer)[0]).toBe('memo {"by":"Bo"}')
    assertTrue(peer)
  })

  it("reads any document as the old names gave it", () => {
    const fresh = renamed()
    const property = fc.property(seeds, (seed) => {
      const doc = randomNode(new Random(seed), richAdapter.schema.topNodeType, 3)
      const read = pmDocFromSpans(fresh, pmNodeToSpans(richAdapter, doc))
      assertSameDoc(read, fresh.schema.nodeFromJSON(doc.toJSON()))
    })
    check(property, 50)
  })
})

describe("a later version of a schema", () => {
  const whenMissing = {
    doc: { lang: "fr" },
    paragraph: { align: "left" },
    callout: { tone: "old" },
    ordered_list: { order: 5 },
    task_item: { checked: true },
    video: { src: "none" },
  }
  const missing = adapt({
    nodes: Object.fromEntries(
      Object.entries(whenMissing).map(([name, attrs]) => [name, { whenMissing: attrs }]),
    ),
    marks: { color: { whenMissing: { hue: 7 } } },
  })

  it("gets any document back from its spans, whatever missing attributes read as", () => {
    const property = fc.property(seeds, (seed) => {
      const doc = randomNode(new Random(seed), missing.schema.topNodeType, 3)
      assertSameDoc(pmDocFromSpans(missing, pmNodeToSpans(missing, doc)), doc)
    })
    check(property, 50)
  })

  it.each([
    ["whenMissing", missing],
    ["formerNames", renamed()],
  ])("stores and merges any edits of an old document, with %s", (_, adapter) => {
    const property = fc.property(seeds, (seed) => {
      const random = new Random(seed)
      const start = randomNode(random, richAdapter.schema.topNodeType, 3)
      const doc = docWith(pmNodeToSpans(richAdapter, start))
      const peers = [0, 1].map(() => new Peer(handleOn(doc), { adapter }))
      for (const peer of [...peers, ...peers]) {
        const { state } = peer.edit((tr) => tr.setSelection(randomSelection(random, tr.doc)))
        let made
        try {
          const { make } = random.pick(Object.values(EDITS))
          make({ state, random, tag: () => "§" })?.(state, (tr) => (made = tr))
          made?.doc.check()
        } catch {
          // ProseMirror's own commands throw, or make invalid documents, in some corners.
          continue
        }
        if (made) peer.edit(() => made)
        assertTrue(peer)
      }
      converge(peers)
    })
    check(property, 10)
  })

  it.each([
    { nodes: { callout: { whenMissing: { hue: 1 } } } },
    { nodes: { callout: { whenMissing: { tone: undefined } } } },
    { nodes: { callout: { whenMissing: null } } },
    { nodes: { image: { whenMissing: { src: 1 } } } },
    { nodes: { callout: { formerNames: "old" } } },
    { nodes: { callout: { formerNames: [null] } } },
    { nodes: { callout: { formerNames: ["blockquote"] } } },
    { nodes: { callout: { formerNames: ["__ext__spantree.end"] } } },
    { marks: { color: { whenMissing: { tone: 1 } } } },
    { marks: { color: { formerNames: ["strong"] } } },
    { marks: { color: { formerNames: [1] } } },
  ])("refuses the mapping %j", (mappings) => {
    expect(() => adapt(mappings)).toThrow(expect.objectContaining({ code: "invalid-mapping" }))
  })
})
