import { baseKeymap, setBlockType, splitBlock, toggleMark, wrapIn } from "prosemirror-commands"
import { wrapInList } from "prosemirror-schema-list"
import { describe, expect, it } from "vitest"
import { settle } from "../../support/laws.js"
import { peersOn } from "../../support/peer.js"
import { basicBuilders, richAdapter, richBuilders } from "../../support/schemas.js"
import { outline } from "../../support/stored.js"

const { doc, p, h1, quote, ul, li, pre, schema } = basicBuilders
const { nodes, marks } = schema

const on = (command) => (peer) => peer.before("text").run(command)
const quoteIt = on(wrapIn(nodes.blockquote))
const headIt = on(setBlockType(nodes.heading))
const listIt = on(wrapInList(nodes.bullet_list))
const typeInIt = (peer) => peer.after("tex").type("!")
const around = (...blocks) => doc(p("before"), ...blocks, p("after"))
const one = around(p("text"))

// Which of two concurrent operations wins depends on the actor, so each pair is tried both ways.
describe.each([
  [0, 1],
  [1, 0],
])("apart, as peers %i and %i", (first, second) => {
  function merge(start, mine, theirs, expected, options) {
    const peers = peersOn(start, options)
    mine(peers[first])
    theirs(peers[second])
    settle(peers, expected)
    return peers
  }

  it.each([
    ["both quote a paragraph", one, quoteIt, quoteIt, around(quote(p("text")))],
    [
      "both quote the paragraph after a quote",
      around(quote(p("q")), p("text")),
      quoteIt,
      quoteIt,
      around(quote(p("q")), quote(p("text"))),
    ],
    ["one quotes, one makes a heading", one, quoteIt, headIt, around(quote(h1("text")))],
    ["both make a heading", one, headIt, headIt, around(h1("text"))],
    ["both make a list", one, listIt, listIt, around(ul(li(p("text"))))],
    ["both quote text that has no marker", doc(p("text")), quoteIt, quoteIt, doc(quote(p("text")))],
    [
      "both make a heading of text that has no marker",
      doc(p("text")),
      headIt,
      headIt,
      doc(h1("text")),
    ],
    [
      "both make a list of text that has no marker",
      doc(p("text")),
      listIt,
      listIt,
      doc(ul(li(p("text")))),
    ],
    [
      "one quotes text that has no marker, one makes it a heading",
      doc(p("text")),
      quoteIt,
      headIt,
      doc(quote(h1("text"))),
    ],
    ["one makes a list, one types", one, listIt, typeInIt, around(ul(li(p("tex!t"))))],
    [
      "one splits, one types",
      one,
      (peer) => peer.before("xt").run(splitBlock),
      typeInIt,
      around(p("te"), p("x!t")),
    ],
    [
      "one deletes the first o, one types",
      doc(p("oooo")),
      (peer) => peer.edit((tr) => tr.delete(1, 2)),
      (peer) => peer.select(3).type("-"),
      doc(p("o-oo")),
    ],
    [
      "one deletes everything, one types",
      one,
      (peer) => peer.run(baseKeymap["Mod-a"]).run(baseKeymap.Delete),
      typeInIt,
      doc(p("!")),
    ],
    [
      "one replaces a word, one deletes it",
      doc(p("red")),
      (peer) => peer.over("red").edit((tr) => tr.insertText("rod")),
      (peer) => peer.edit((tr) => tr.delete(1, 4)),
      doc(p("rod")),
    ],
  ])("%s", (_, ...row) => void merge(...row))

  it("hides bold in what became code, and keeps it stored", () => {
    const [peer] = merge(
      one,
      on(setBlockType(nodes.code_block)),
      (peer) => peer.over("text").run(toggleMark(marks.strong)),
      around(pre("text")),
    )
    expect(outline(peer.spans)).toContain('"text" strong')
  })

  it("drops a quote whose two paragraphs they each delete", () => {
    const remove = (text) => (peer) =>
      peer.edit((tr) => tr.delete(peer.find(text) - 1, peer.find(text) + 2))
    merge(around(quote(p("1"), p("2"))), remove("1"), remove("2"), around())
  })

  it("puts what both type into an empty document in one paragraph", () => {
    const [peer] = merge(
      [],
      (peer) => peer.type("abc"),
      (peer) => peer.type("xyz"),
    )
    expect(String(peer.doc)).toMatch(/^doc\(paragraph\("(abcxyz|xyzabc)"\)\)$/)
  })

  it("can undo the merged restyling of text that had no marker", () => {
    const peers = merge(doc(p("text")), quoteIt, headIt)
    peers[first].before("text").run(setBlockType(nodes.paragraph))
    settle(peers, doc(quote(p("text"))))
  })

  it("wraps once when both wrap in a container with attributes", () => {
    const { doc, p, callout, schema } = richBuilders
    const wrap = on(wrapIn(schema.nodes.callout, { tone: "warn" }))
    merge(doc(p("a"), p("text")), wrap, wrap, doc(p("a"), callout({ tone: "warn" }, p("text"))), {
      adapter: richAdapter,
    })
  })
})
