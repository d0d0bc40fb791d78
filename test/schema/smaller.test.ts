import fc from "fast-check"
import { closeHistory, undo } from "prosemirror-history"
import { basicSchemaAdapter, inspect, inspectField } from "spantree"
import { describe, expect, it } from "vitest"
import { EDITS, randomSelection } from "../simulator/actions.js"
import { randomNode } from "../support/generate.js"
import { settle } from "../support/laws.js"
import { peersOn } from "../support/peer.js"
import { check, Random, seeds } from "../support/random.js"
import { adapters, basicBuilders, richAdapter, richBuilders } from "../support/schemas.js"
import { block, embed, outline, PATH, spansOf } from "../support/stored.js"

const { doc, p, ul, li, br, quote } = basicBuilders

/** A random document of the large schema, with a peer of each schema on it. */
function randomPair(seed, large, small) {
  const random = new Random(seed)
  const start = randomNode(random, adapters[large].schema.topNodeType, 3)
  const peers = peersOn(start, [{ adapter: adapters[large] }, { adapter: adapters[small] }])
  return { random, start, peers }
}

describe("a client with a smaller schema", () => {
  const pairs = [
    "rich basic",
    "rich tiny",
    "rich titled",
    "rich line",
    "odd basic",
    "basic tiny",
    "titled basic",
  ].map((pair) => pair.split(" "))

  it.each(pairs)(
    "gives the %s schema everything back after editing with the %s one",
    (large, small) => {
      const property = fc.property(seeds, (seed) => {
        const { random, start, peers } = randomPair(seed, large, small)
        const places = []
        peers[1].doc.descendants(
          (node, pos) => void (node.isText && places.push(pos, pos + node.nodeSize)),
        )
        if (!places.length) return
        for (const pos of [random.pick(places), random.pick(places)].sort((a, b) => b - a))
          peers[1].select(pos).type("§")
        expect(settle(peers).textContent.match(/§/g)).toHaveLength(2)
        for (let left = 2; left; left--)
          peers[1].edit((tr) => tr.delete(peers[1].find("§"), peers[1].find("§") + 1))
        settle(peers, start)
      })
      check(property, 12)
    },
  )

  /**
   * What does not show as it is stored is not in the undo history. That includes a block image,
   * which a schema with inline images shows in a paragraph.
   */
  const showsAll = ([large, small]) =>
    !inspect(small.state).some(({ kind }) => /hidden|repaired/.test(kind)) &&
    !(large.state.schema.nodes.image?.isBlock && String(large.doc).includes("image"))

  // Emptied, a titled document gets a title of its own, which the other schema does not have.
  it.each(pairs.filter(([, small]) => small !== "titled"))(
    "gives the %s schema everything back after deleting blocks and undoing with the %s one",
    (large, small) => {
      const property = fc.property(seeds, (seed) => {
        const { start, peers } = randomPair(seed, large, small)
        // A lone empty paragraph is stored as nothing, which some schemas show as no block at all.
        if (!showsAll(peers) || peers[1].doc.content.size === 2) return
        peers[1].edit((tr) => tr.delete(0, tr.doc.content.size))
        undo(peers[1].state, peers[1].view.dispatch)
        settle(peers, start)
      })
      check(property, 25)
    },
  )

  it.each(["rich basic", "rich tiny", "basic tiny", "titled basic"].map((pair) => pair.split(" ")))(
    "gives the %s schema everything back after an edit and its undo with the %s one",
    (large, small) => {
      const kinds = "type enter backspace join lift retype wrap indent toggleMark paste".split(" ")
      let edits = 0
      const property = fc.property(seeds, (seed) => {
        const { random, start, peers } = randomPair(seed, large, small)
        const [, peer] = peers
        if (!showsAll(peers)) return
        for (const kind of kinds) {
          const { doc, state } = peer.edit((tr) =>
            closeHistory(tr).setSelection(randomSelection(random, tr.doc)),
          )
          let made
          try {
            EDITS[kind].make({ state, random, tag: () => "§" })?.(state, (tr) => (made = tr))
            made?.doc.check()
          } catch {
            // ProseMirror's own commands throw, or make invalid documents, in some corners.
            continue
          }
          if (!made || made.doc.eq(doc)) continue
          edits++
          settle([peers[0].pull(peer.edit(() => made).run(undo))], start)
        }
      })
      check(property, 12)
      expect(edits).toBeGreaterThan(30)
    },
  )

  it("keeps a list's unknown attribute when its first item goes", () => {
    const tight = block("unordered-list-item", { "__ext__spantree.list.tight": true })
    const [peer] = peersOn([tight, "a", block("unordered-list-item"), "b"])
    peer.edit((tr) => tr.delete(1, 6))
    expect(outline(peer.spans)).toEqual(outline(spansOf([tight, "b"])))
    settle([peer])
  })

  it("puts back an attribute and the order of marks, when a paste over them is undone", () => {
    const { doc, p, schema } = richBuilders
    const marks = ["y", "x"].map((id) => schema.mark("comment", { id }))
    const start = doc(p({ align: "right" }, schema.text("a", marks)))
    const peers = peersOn(start, [{ adapter: richAdapter }, {}])
    peers[1].edit((tr) => tr.replaceWith(0, 3, basicBuilders.p("b")).setMeta("uiEvent", "paste"))
    peers[1].run(undo)
    settle(peers, start)
  })

  it("puts back a title that has no marker, when its deletion is undone", () => {
    const peers = peersOn([], [{ adapter: adapters.titled }, {}])
    peers[0].select(1).type("T").select(4).type("b")
    const start = settle(peers)
    peers[1].edit((tr) => tr.delete(0, 3)).run(undo)
    expect(String(settle(peers, start))).toBe('doc(title("T"), paragraph("b"))')
  })

  it("moves a table, a figure and an inline node with content without harming them", () => {
    const { doc, p, table, row, td, th, figure, picture, caption, math, color } = richBuilders
    const blocks = [
      table(
        row(th({ colspan: 2 }, p("h"))),
        row(td(p({ align: "right" }, color({ hue: 3 }, "a")), p()), td(p(math("x")))),
      ),
      figure(picture({ src: "s" }), caption("c")),
    ]
    const peers = peersOn(doc(...blocks, p("last")), [{ adapter: richAdapter }, {}])
    peers[1].edit((tr) =>
      tr
        .insert(tr.doc.content.size, tr.doc.content.cutByIndex(0, 2))
        .delete(0, peers[1].find("last") - 1),
    )
    settle(peers, doc(p("last"), ...blocks))
  })

  it("can ask what is unknown or repaired", () => {
    const parts = [
      block("paragraph", { align: 1 }),
      { text: "a", marks: { hue: 1 } },
      embed("paragraph/at"),
      block("box"),
      block("code-block"),
      { text: "b", marks: { em: true } },
      block("code-block/heading"),
      "c",
    ]
    const [peer] = peersOn(parts)
    const findings = [
      { kind: "unknown-attribute", name: "align", pos: 0 },
      { kind: "unknown-mark", name: "hue", pos: 1 },
      { kind: "unknown-embed", name: "at", pos: 2 },
      { kind: "unknown-block", name: "box", pos: 4 },
      { kind: "hidden-mark", name: "em", pos: 9 },
      { kind: "repaired", name: "heading", pos: 11 },
    ]
    expect(inspect(peer.state)).toEqual(findings)
    expect(inspectField(basicSchemaAdapter, peer.handle.doc(), PATH)).toEqual(findings)
    expect(inspect(peersOn(doc(quote(p()), ul(li(p(), ul(li(p(br())))))))[0].state)).toEqual([])
  })
})
