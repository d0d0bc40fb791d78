import { setBlockType, splitBlock, wrapIn } from "prosemirror-commands"
import { splitListItem, wrapInList } from "prosemirror-schema-list"
import { describe, expect, it } from "vitest"
import { settle } from "../../support/laws.js"
import { around } from "../../support/moves.js"
import { peersOn } from "../../support/peer.js"
import { richAdapter, richBuilders } from "../../support/schemas.js"
import { block } from "../../support/stored.js"

const { doc, p, h1, ul, ol, li, quote, table, row, td, schema } = richBuilders
const { heading, blockquote, bullet_list, list_item } = schema.nodes
const inCell = (...blocks) => doc(table(row(td(...blocks), td(p("z")))), p("end"))

const inFirst = (peer) =>
  peer.edit((tr) => tr.setSelection(peer.state.selection.constructor.atStart(tr.doc)))
const running = (command) => (peer) => inFirst(peer).run(command)
const retype = running(setBlockType(heading))
const align = (peer) =>
  inFirst(peer).edit((tr) => tr.setNodeAttribute(tr.selection.$from.before(), "align", "right"))
const enter = running(splitBlock)
const right = (...text) => p({ align: "right" }, ...text)

describe.each([1, -1])("two peers, in order %i", (order) => {
  const apart = (content, ...edits) => {
    const peers = peersOn(content, { adapter: richAdapter })
    edits.forEach((edit, index) => edit(peers[order > 0 ? index : 1 - index]))
    return peers
  }

  it.each([
    [
      "align an item's paragraph",
      doc(ul(li(p("a")), li(p("b")))),
      align,
      doc(ul(li(right("a")), li(p("b")))),
    ],
    ["align an empty item's", doc(ul(li(p()))), align, doc(ul(li(right())))],
    ["make a cell's a heading", inCell(p("a")), retype, inCell(h1("a"))],
    ["make an empty cell's a heading", inCell(p()), retype, inCell(h1())],
    ["quote a cell's", inCell(p("a")), running(wrapIn(blockquote)), inCell(quote(p("a")))],
    [
      "make a cell's a list",
      inCell(p("a")),
      running(wrapInList(bullet_list)),
      inCell(ul(li(p("a")))),
    ],
    ["make an empty field a heading", [], retype, doc(h1())],
    ["make an empty field a list", [], running(wrapInList(bullet_list)), doc(ul(li(p())))],
    ["quote an empty field", [], running(wrapIn(blockquote)), doc(quote(p()))],
  ])("both %s", (_, content, edit, expected) => {
    settle(apart(content, edit, edit), expected)
  })

  it("quote a cell's paragraph and make it a heading", () => {
    settle(apart(inCell(p("a")), retype, running(wrapIn(blockquote))), inCell(quote(h1("a"))))
  })

  it.each([
    ["with a marker", doc(p("keep"), p("z")), doc(p(), h1("keep"), p("z"))],
    ["with none", doc(p("keep")), doc(p(), h1("keep"))],
    ["in a cell", inCell(p("keep")), inCell(p(), h1("keep"))],
  ])("press Enter at the start of a block %s and make it a heading", (_, content, expected) => {
    settle(apart(content, enter, retype), expected)
  })

  it("delete a list's first item and press Enter at its start", () => {
    const remove = (peer) => peer.edit((tr) => tr.delete(1, around(peer, "a", 2).to))
    const peers = apart(
      doc(ol({ order: 7 }, li(p("a")), li(p("b")))),
      remove,
      running(splitListItem(list_item)),
    )
    settle(peers, doc(ol({ order: 7 }, li(p()), li(p("b")))))
  })
})

it("leaves a block's unknown attributes with its text on Enter at its start", () => {
  const [me] = peersOn(
    [block("paragraph", { "__ext__acme.id": 7 }), "keep"],
    { adapter: richAdapter },
    1,
  )
  settle([enter(me)], doc(p(), p("keep")))
  expect(me.spans.map(({ value }) => value.attrs ?? value)).toEqual([
    {},
    { "__ext__acme.id": 7 },
    "keep",
  ])
})
