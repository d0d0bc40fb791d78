import * as commands from "prosemirror-commands"
import { closeHistory, undo } from "prosemirror-history"
import { Slice } from "prosemirror-model"
import * as lists from "prosemirror-schema-list"
import { TextSelection } from "prosemirror-state"
import * as tables from "prosemirror-tables"
import { moveBlock, moveColumn, schemaCommands } from "spantree/editing"
import {
  acceptAllSuggestions,
  acceptSuggestion,
  getSuggestions,
  rejectAllSuggestions,
  rejectSuggestion,
  resolveSuggestions,
  setSuggesting,
  skipDeleted,
  suggestionsPlugin,
} from "spantree/suggestions"
import { describe, expect, it } from "vitest"
import { peersOn } from "../support/peer.js"
import { richAdapter, richBuilders } from "../support/schemas.js"
import { described, suggesters } from "./support.js"

const { doc, p, h1, quote, pre, ul, li, hr, strong, em, table, row, td, th } = richBuilders
const { nodes, marks } = richAdapter.schema
const options = { adapter: richAdapter }
const edit = (make) => (state, dispatch) => (dispatch(make(state.tr)), true)
const grid = (...rows) => table(...rows.map((cells) => row(...cells.map((text) => td(p(text))))))

/** What the view dispatches when the browser has deleted the letter before the caret. */
const backspace = edit((tr) => tr.delete(tr.selection.from - 1, tr.selection.from).scrollIntoView())
const forwardDelete = edit((tr) =>
  tr.delete(tr.selection.from, tr.selection.from + 1).scrollIntoView(),
)

/** Announce Backspace or Delete as a phone does, with no key. */
function onPhone(peer, way) {
  peer.view.dom.dispatchEvent(new InputEvent("beforeinput", { inputType: `deleteContent${way}` }))
  return peer
}

describe("after a suggested deletion, a command", () => {
  const joined = () => doc(h1("a<a>x"), p("y<b>bc"), p("d"))
  const inList = () => doc(ul(li(p("z")), li(p("a<a>x"))), p("y<b>bc"), p("d"))
  const [inSecond, inFirst] = [(peer) => peer.after("b"), (peer) => peer.after("a")]
  const align = edit((tr) => tr.setNodeAttribute(tr.selection.$from.before(), "align", "right"))

  // prettier-ignore
  it.each([
    ["retypes both halves of a join", joined(), inSecond, commands.setBlockType(nodes.paragraph)],
    ["takes the marks off both for code", doc(p("a<a>x"), p(em("y<b>bc"))), inFirst, commands.setBlockType(nodes.code_block)],
    ["aligns both", doc(p("a<a>x"), p("y<b>bc")), inSecond, align],
    ["wraps both", joined(), inSecond, commands.wrapIn(nodes.blockquote)],
    ["makes one item of both", doc(p("a<a>x"), h1("y<b>bc")), inSecond, lists.wrapInList(nodes.bullet_list)],
    ["lifts both", doc(quote(p("a<a>x"), p("y<b>bc"), p("d"))), inSecond, commands.lift],
    ["lifts, and is not taken for Backspace", doc(quote(p("a<a>")), p("x<b>"), quote(p("b"))), (peer) => peer.before("b"), commands.lift],
    ["indents both", inList(), inSecond, lists.sinkListItem(nodes.list_item)],
    ["splits the item that the second half has joined", inList(), inSecond, lists.splitListItem(nodes.list_item)],
    ["splits a heading where its halves meet", joined(), inFirst, commands.splitBlock],
    ["puts a rule where the halves meet", joined(), inFirst, edit((tr) => tr.replaceSelectionWith(hr()))],
    ["moves both", joined(), inFirst, moveBlock(1)],
    ["starts a paragraph after a heading whose end is deleted", doc(h1("a<a>x<b>")), inFirst, commands.splitBlock],
    ["leaves no empty paragraph behind a rule", doc(p("a<a>x<b>"), p("d")), inFirst, edit((tr) => tr.replaceSelectionWith(hr()))],
    ["types without the deleted text's marks", doc(p("a", strong("<a>x<b>"), "b")), (peer) => peer.before("b"), edit((tr) => tr.insertText("n"))],
    ["toggles a mark that only the deleted text has", doc(p("a", strong("<a>x<b>"), "b")), (peer) => peer.select(peer.find("a"), peer.find("b") + 1), skipDeleted(commands.toggleMark(marks.strong))],
    ["of spantree/editing toggles it unwrapped", doc(p("a", strong("<a>x<b>"), "b")), (peer) => peer.select(peer.find("a"), peer.find("b") + 1), schemaCommands(richAdapter).strong.run],
    ["deletes the letter before it", doc(p("a<a>xy<b>b")), (peer) => onPhone(peer.before("b"), "Backward"), backspace],
    ["deletes the letter after it", doc(p("a<a>xy<b>b")), (peer) => onPhone(peer.after("a"), "Forward"), forwardDelete],
    ["lifts an item whose start is deleted", doc(ul(li(p("<a>x<b>b")))), (peer) => onPhone(peer.before("b"), "Backward"), commands.chainCommands(commands.joinBackward, backspace)],
    ["indents under the item before a deleted one", doc(ul(li(p("a<a>")), li(p("x<b>")), li(p("b")))), inSecond, lists.sinkListItem(nodes.list_item)],
    ["types over the end of a code block", doc(pre("ac"), p("db", strong("<a>x<b>"))), (peer) => peer.select(peer.find("c"), peer.find("b")), edit((tr) => tr.insertText("n"))],
  ])("%s", (_, content, select, command) => {
    const [plain] = peersOn(content, options, 1)
    const [ann, bo, cy] = suggesters(content, options, 3)
    for (const peer of [plain, ann]) peer.run(commands.deleteSelection).edit(closeHistory)
    const [deleted, shown] = [plain.doc, ann.doc]
    for (const peer of [plain, ann]) select(peer).run(command)
    expect(plain.doc.eq(deleted)).toBe(false)
    expect(bo.pull(ann).run(acceptAllSuggestions).reloaded().toJSON()).toEqual(plain.doc.toJSON())
    expect(cy.pull(ann).run(rejectAllSuggestions).reloaded().toJSON()).toEqual(content.toJSON())
    expect(ann.run(undo).reloaded().toJSON()).toEqual(shown.toJSON())
    expect([ann, bo, cy].flatMap(({ errors }) => errors)).toEqual([])
  })

  it.each([
    [
      "wraps",
      (tr, range) => tr.wrap(range, [{ type: nodes.blockquote }]),
      doc(quote(p("z"), quote(p("abc")), p("d"))),
    ],
    ["lifts", (tr, range) => tr.lift(range, 0), doc(quote(p("z")), p("abc"), quote(p("d")))],
    [
      "retypes",
      (tr, { start }) => tr.setNodeMarkup(start, nodes.heading),
      doc(quote(p("z"), h1("abc"), p("d"))),
    ],
  ])("that the plugin does not know %s both halves, from the second", (_, make, expected) => {
    const content = doc(quote(p("z"), p("a<a>x"), p("y<b>bc"), p("d")))
    const [ann] = suggesters(content, options)
    inSecond(ann.run(commands.deleteSelection)).edit((tr) =>
      make(tr, tr.selection.$from.blockRange()),
    )
    expect(String(resolveSuggestions(ann.reloaded(), "accepted"))).toBe(String(expected))
    expect(String(ann.run(rejectAllSuggestions).reloaded())).toBe(String(content))
  })

  it("does nothing where it would not apply once that is accepted", () => {
    const [ann] = suggesters(doc(ul(li(p("a")), li(p("b")))), options)
    ann.edit((tr) => tr.delete(1, 6)).after("b")
    expect(ann.cost(() => ann.run(lists.sinkListItem(nodes.list_item))).ops).toBe(0)
  })

  it("pastes what was copied, and not what fitting it behind the deleted text left", () => {
    const list = doc(ul(li(p("one")), li(p("two"))))
    const peers = [peersOn, suggesters].map((open) => open(doc(p("<a>x<b>b")), options, 1)[0])
    for (const peer of peers) {
      let slice = Slice.maxOpen(list.content)
      const { view } = peer.run(commands.deleteSelection).before("b")
      view.someProp("transformPasted", (transform) => void (slice = transform(slice, view)))
      peer.edit((tr) => tr.replaceSelection(slice).setMeta("uiEvent", "paste"))
    }
    expect(String(resolveSuggestions(peers[1].doc, "accepted"))).toBe(String(peers[0].doc))
  })

  it("of the app's own acts so if the plugin is given it", () => {
    const content = doc(table(row(td({ colspan: 2 }, p("<a>a"))), row(th({ colspan: 2 }, p("b")))))
    const user = { name: "Ann" }
    const plugins = [suggestionsPlugin({ user, suggesting: true, commands: [tables.deleteRow] })]
    const [ann] = peersOn(content, { ...options, plugins }, 1)
    ann.run(tables.deleteRow).after("b").run(tables.deleteRow)
    expect(described(ann)).toEqual(["Ann: Delete table row “a”"])
    expect(() => suggestionsPlugin({ user, commands: [1] })).toThrow(
      expect.objectContaining({ code: "invalid-option" }),
    )
  })
})

it("does not take an app's removal of a mark for a toggle", () => {
  const [ann] = suggesters(doc(p("a", strong("<a>b<b>"), "c")), options)
  ann.run(commands.deleteSelection).select(1, 4)
  ann.edit((tr) => tr.removeMark(1, 4, marks.strong).scrollIntoView())
  expect(String(ann.run(acceptAllSuggestions).doc)).toBe('doc(paragraph("ac"))')
})

it.each([
  ["Backspace", (peer) => peer.before("b").run(backspace)],
  ["Delete", (peer) => peer.after("a").run(forwardDelete)],
])("does not take an app's deletion of a deleted letter for %s", (_, erase) => {
  const [ann] = suggesters(doc(p("a<a>x<b>b")), options)
  expect(described(erase(ann.run(commands.deleteSelection)))).toEqual(["Ann: Delete “x”"])
})

it("takes an app's deletion of deleted text, and its removal of a mark there, at their word", () => {
  const [ann] = suggesters(doc(p("a", strong("<a>x<b>"), "b")), options)
  ann.run(commands.deleteSelection).before("b")
  ann.edit((tr) => tr.delete(2, 3)).select(1, 4)
  ann.edit((tr) => tr.removeMark(1, 4, marks.strong))
  expect(String(resolveSuggestions(ann.doc, "accepted"))).toBe('doc(paragraph("ab"))')
})

it.each([
  ["Backspace", (peer) => peer.before("c"), 3],
  ["Delete", (peer) => peer.after("b"), 8],
])("lets %s pass over a suggested join, and the deleted rule in it", (key, select, head) => {
  const [ann] = suggesters(doc(p("ab<a>x"), hr(), p("y<b>cd")), options)
  const { view } = select(ann.run(commands.deleteSelection))
  view.dom.dispatchEvent(new KeyboardEvent("keydown", { key }))
  expect(view.state.selection.head).toBe(head)
})

it("keeps deleted text deleted in a copy that is pasted", () => {
  const [ann] = suggesters(doc(p("a<a>x<b>b"), p("c")), options)
  const slice = ann.run(commands.deleteSelection).doc.slice(1, 4)
  ann.after("c").edit((tr) => tr.replaceSelection(slice).setMeta("uiEvent", "paste"))
  expect(String(ann.run(acceptAllSuggestions).doc)).toBe('doc(paragraph("ab"), paragraph("cab"))')
})

it("copies plain text, as a code block takes it, without what is deleted", () => {
  const [ann] = suggesters(doc(pre("ab<a>x"), p("y<b>cd")), options)
  const { view } = ann.run(commands.deleteSelection).select(ann.find("b"), ann.find("d"))
  expect(view.serializeForClipboard(view.state.selection.content()).text).toBe("bc")
})

it("leaves the caret where an app puts it after an insertion", () => {
  const [ann] = suggesters(doc(p("a<a>x<b>bc")), options)
  ann.run(commands.deleteSelection).before("b")
  ann.edit((tr) => tr.insertText("()").setSelection(TextSelection.create(tr.doc, 4))).type("n")
  expect(ann.doc.textContent).toBe("ax(n)bc")
})

describe("the second half of a suggested join", () => {
  const shape = (peer) => String(peer.reloaded()).replace(/unknownMark\((\w+\("\w+"\))\)/g, "$1")
  const join = () => {
    const [ann, bo] = suggesters(doc(quote(h1("a<a>")), p("<b>bc"), p("d")), options)
    return [ann, bo.pull(ann.run(commands.deleteSelection))]
  }

  it("looks like the first, which goes without saying", () => {
    const [, bo] = join()
    expect(shape(bo)).toBe('doc(blockquote(heading("a"), heading("bc")), paragraph("d"))')
    expect(described(bo)).toEqual(["Ann: Delete paragraph break"])
  })

  it("follows the first in a suggestion of its own", () => {
    const [ann] = join()
    ann.after("a").run(commands.lift)
    expect(shape(ann)).toBe('doc(heading("a"), heading("bc"), paragraph("d"))')
    const [lift, joining] = getSuggestions(ann.state)
    expect(lift.description).toBe("Lift out of blockquote")
    ann.run(acceptSuggestion(joining.id)).run(rejectSuggestion(lift.id))
    expect(shape(ann)).toBe('doc(blockquote(heading("abc")), paragraph("d"))')
  })

  it.each([true, false])(
    "is back in its place after an indent, if rejected (suggesting: %s)",
    (isOn) => {
      const [ann, bo] = suggesters(doc(ul(li(p("y")), li(p("a<a>"))), p("<b>bc")), options)
      const [{ id }] = getSuggestions(ann.run(commands.deleteSelection).state)
      bo.pull(ann).run(setSuggesting(isOn)).after("b").run(lists.sinkListItem(nodes.list_item))
      acceptAllSuggestions(bo.run(rejectSuggestion(id)).state, bo.view.dispatch)
      expect(shape(bo)).toBe(String(doc(ul(li(p("y"), ul(li(p("a"))))), p("bc"))))
    },
  )

  it("goes back with the first", () => {
    const [ann] = join()
    ann.after("a").run(commands.wrapIn(nodes.blockquote)).run(commands.lift)
    expect(described(ann)).toEqual(["Ann: Delete paragraph break"])
  })

  it("gives its own type and place to what was split off it, when the join is rejected", () => {
    const [, bo] = join()
    bo.run(setSuggesting(false)).after("b").run(commands.splitBlock).run(rejectAllSuggestions)
    expect(shape(bo)).toBe(
      'doc(blockquote(heading("a")), paragraph("b"), paragraph("c"), paragraph("d"))',
    )
  })
})

it("moves a column as one, whatever the lengths of its cells", () => {
  const [ann] = suggesters(doc(grid(["<a>a", "bbbb", "e"], ["cccc", "d", "f"])), options)
  ann.run(moveColumn(1)).after("bbbb").run(tables.deleteColumn).run(acceptAllSuggestions)
  expect(String(ann.reloaded())).toBe(String(doc(grid(["a", "e"], ["cccc", "f"]))))
})
