import * as A from "@automerge/automerge"
import fc from "fast-check"
import { undo } from "prosemirror-history"
import { Schema } from "prosemirror-model"
import { builders } from "prosemirror-test-builder"
import { Transform } from "prosemirror-transform"
import { pmNodeToSpans, readField, SchemaAdapter, updateField } from "spantree"
import { describe, it } from "vitest"
import { randomNode } from "../support/generate.js"
import { assertSameDoc, settle } from "../support/laws.js"
import { peersOn } from "../support/peer.js"
import { check, Random, seeds } from "../support/random.js"
import { richSchema } from "../support/schemas.js"
import { docWith, PATH } from "../support/stored.js"

const { marks } = richSchema.spec
const nodes = richSchema.spec.nodes.update("image", {
  group: "block",
  attrs: { src: { default: "" } },
  toDOM: () => ["img"],
})
const without = (...names) =>
  SchemaAdapter.fromSchema(
    new Schema({ nodes: names.reduce((rest, name) => rest.remove(name), nodes), marks }),
  )
const large = without()
const small = {
  images: without("image"),
  "any block leaf": without("image", "video", "horizontal_rule"),
  "images and containers": without("image", "blockquote", "callout", "task_list", "task_item"),
  "images and lists": without("image", "bullet_list", "ordered_list", "list_item"),
  "images and textblocks": without("image", "heading", "note", "code_block"),
}

const written = (adapter, node) =>
  A.change(A.from({ text: "" }), (draft) => updateField(adapter, draft, PATH, node))

/** What the large schema reads, once a smaller one has copied a document to a new field. */
const copied = (adapter, node) =>
  readField(large, written(adapter, readField(adapter, written(large, node), PATH)), PATH)

const {
  doc,
  paragraph: p,
  bullet_list: ul,
  list_item: li,
  blockquote: quote,
  code_block: code,
  horizontal_rule: hr,
  image,
} = builders(large.schema)

describe("a field that a smaller schema copies to another document", () => {
  it.each([
    ["after a list", doc(ul(li(p("a"))), image())],
    ["in an item", doc(ul(li(p("a"), image()), li(p("b"))))],
    ["after an inner list", doc(ul(li(p("a"), ul(li(p("b"))), image())))],
    ["after a quote", doc(quote(p("a")), image(), p("b"))],
    ["first in a quote", doc(p("a"), quote(image(), p("b")))],
    ["first of all", doc(image(), image(), p("a"))],
    ["after an empty paragraph", doc(p(), image())],
    ["after code and a rule", doc(code("a"), image(), hr(), image())],
  ])("keeps a block image %s", (_, start) => {
    assertSameDoc(copied(small.images, start), start)
    const spans = pmNodeToSpans(small.images, readField(small.images, written(large, start), PATH))
    assertSameDoc(readField(large, docWith(spans), PATH), start)
  })

  it.each(Object.keys(small))("is the same if the schema lacks %s", (name) => {
    const property = fc.property(seeds, (seed) => {
      const random = new Random(seed)
      const tr = new Transform(randomNode(random, large.schema.topNodeType, 3))
      for (let pos = tr.doc.content.size; pos >= 0; pos--) {
        const $pos = tr.doc.resolve(pos)
        const fits = $pos.parent.canReplaceWith($pos.index(), $pos.index(), image().type)
        if (fits && random.oneIn(3)) tr.insert(pos, image())
      }
      const start = tr.doc
      assertSameDoc(copied(small[name], start), start)
    })
    check(property, 60)
  })
})

describe("a block image that an editor does not know", () => {
  const start = doc(ul(li(p("a"))), image(), quote(p("b"), p("c")))
  const pair = () => peersOn(start, [{ adapter: large }, { adapter: small.images }])

  it("is back in its place when its deletion is undone", () => {
    const peers = pair()
    peers[1].edit((tr) => tr.delete(4, 5)).run(undo)
    settle(peers, start)
  })

  it("goes into the container that the user puts it in", () => {
    const peers = pair()
    const leaf = peers[1].doc.nodeAt(4)
    peers[1].edit((tr) => tr.insert(peers[1].find("b") + 1, leaf))
    settle(peers, doc(ul(li(p("a"))), image(), quote(p("b"), image(), p("c"))))
  })
})
