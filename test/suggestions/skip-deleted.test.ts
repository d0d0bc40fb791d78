import * as commands from "prosemirror-commands"
import { closeHistory, undo } from "prosemirror-history"
import { Plugin, TextSelection } from "prosemirror-state"
import * as tables from "prosemirror-tables"
import { moveBlock, schemaCommands } from "spantree/editing"
import {
  acceptSuggestion,
  getSuggestions,
  resolveSuggestions,
  setSuggesting,
  skipDeleted,
  suggestionsPlugin,
} from "spantree/suggestions"
import { describe, expect, it } from "vitest"
import { handleOn, Peer, peersOn } from "../support/peer.js"
import { richAdapter as adapter, richBuilders } from "../support/schemas.js"
import { described, replaceAll, suggesters } from "./support.js"

const { doc, p, h1, ul, li, strong, table, row, td, th } = richBuilders
const { marks } = adapter.schema
const edit = (make) => (state, dispatch) => (dispatch?.(make(state.tr)), true)
const accepted = (peer) => String(resolveSuggestions(peer.reloaded(), "accepted"))
const grid = (...rows) => table(...rows.map((cells) => row(...cells.map((text) => td(p(text))))))
const struck = (content, options) =>
  suggesters(content, { adapter, ...options }, 1)[0]
    .run(commands.deleteSelection)
    .edit(closeHistory)

/** An app's own command, which writes the length of the caret's block at its end. */
const count = edit((tr) => {
  const { $head } = tr.selection
  return tr.insertText(`(${$head.parent.textContent.length})`, $head.end())
})
const cellsFrom = (a, b) => (peer) =>
  peer.edit((tr) =>
    tr.setSelection(tables.CellSelection.create(tr.doc, peer.find(a) - 2, peer.find(b) - 2)),
  )

describe.each([true, false])("a wrapped command (suggesting: %s)", (isOn) => {
  const erase = commands.deleteSelection
  // prettier-ignore
  it.each([
    ["counts across a join", doc(h1("a<a>xx"), p("y<b>bc")), erase, (peer) => peer.after("a"), count],
    ["replaces far from the selection", doc(p("egg"), p("1"), p("2"), p("<a>egg <b>egg")), erase, (peer) => peer.select(1), edit(replaceAll("egg", "fig"))],
    ["moves a block far from what is deleted", doc(p("<a>x<b>1"), p("2"), p("3"), p("a"), p("b"), p("4")), erase, (peer) => peer.after("a"), moveBlock(1)],
    ["toggles a mark", doc(p("a", strong("<a>x<b>"), "b")), erase, (peer) => peer.select(1, peer.find("b") + 1), commands.toggleMark(marks.strong)],
    ["applies where deleted letters follow", doc(p("a<a>x<b>"), p("b")), erase, (peer) => peer.after("a"), commands.joinForward],
    ["toggles headers", doc(table(row(th(p("<a>x")), td(p("a"))), row(th(p("y")), td(p("b"))))), tables.deleteColumn, (peer) => peer.after("a"), tables.toggleHeaderRow],
    ["adds a column across a deleted row", doc(grid(["a", "b"], ["<a>x", "y"], ["c", "d"])), tables.deleteRow, (peer) => peer.after("a"), tables.addColumnAfter],
    ["takes selected cells", doc(grid(["a", "<a>x", "b"], ["c", "y", "d"], ["e", "z", "f"])), tables.deleteColumn, cellsFrom("a", "d"), tables.deleteRow],
  ])("%s", (_, content, strike, select, command) => {
    const [plain] = peersOn(content, { adapter }, 1)
    const [ann] = suggesters(content, { adapter }, 1)
    for (const peer of [plain, ann]) select(peer.run(strike).edit(closeHistory))
    const shown = ann.run(setSuggesting(isOn)).doc
    expect(skipDeleted(command)(ann.state)).toBe(true)
    for (const peer of [plain, ann]) peer.run(skipDeleted(command))
    expect(accepted(ann)).toBe(String(plain.doc))
    if (isOn) expect(String(resolveSuggestions(ann.doc, "rejected"))).toBe(String(content))
    else expect(described(ann)).toHaveLength(1)
    expect([String(ann.run(skipDeleted(undo)).reloaded()), ann.errors]).toEqual([String(shown), []])
  })

  // prettier-ignore
  it.each([
    ["at its end", [p("One<a> old<b>"), p("Two")], [p("Two"), p("One old")]],
    ["at its start", [p("<a>Well, <b>One"), p("Two")], [p("Two"), p("Well, One")]],
    ["in its middle", [p("One<a> old<b> cat"), p("Two")], [p("Two"), p("One old cat")]],
    ["of an item", [ul(li(p("One<a> old<b>")), li(p("Two")))], [ul(li(p("Two")), li(p("One old")))]],
    ["of the block that it passes", [p("One more"), p("Two<a> old<b>")], [p("Two old"), p("One more")]],
    ...(isOn ? [] : [
      ["of a join", [h1("One<a> x"), p("y <b>cat"), p("Two")], [p("Two"), h1("One x"), p("y cat")]],
      ["of joined items", [ul(li(p("One<a> x")), li(p("y <b>cat")), li(p("Two")))], [ul(li(p("Two")), li(p("One x")), li(p("y cat")))]],
    ]),
  ])("moves a block with the deleted text %s", (_, blocks, expected) => {
    const [ann, bo] = suggesters(doc(...blocks), { adapter })
    bo.pull(ann.run(erase)).run(setSuggesting(isOn)).after("On").run(skipDeleted(moveBlock(1)))
    const move = getSuggestions(bo.state).find(({ author }) => author === "Bo")
    if (isOn) bo.run(acceptSuggestion(move.id))
    expect(String(resolveSuggestions(bo.reloaded(), "rejected"))).toBe(String(doc(...expected)))
    expect([described(bo), bo.errors]).toEqual([described(ann), []])
  })

  it("reads and dispatches through its view, more than once", () => {
    const ann = struck(doc(p("a<a>xx<b>b"))).run(setSuggesting(isOn))
    const twice = (_, __, view) =>
      count(view.state, view.dispatch) && count(view.state, view.dispatch)
    skipDeleted(twice)(ann.state, ann.view.dispatch, ann.view)
    expect(accepted(ann)).toBe('doc(paragraph("ab(2)(5)"))')
  })
})

it("says that a command does not apply where only deleted content would let it", () => {
  const ann = struck(doc(p("a<a>x<b>"))).over("x")
  expect(skipDeleted(commands.deleteSelection)(ann.state)).toBe(false)
})

it("takes the caret out of a row that it deletes", () => {
  const ann = struck(doc(p("<a>x<b>"), grid(["a", "b"], ["c", "d"])))
  ann.after("c").run(skipDeleted(tables.deleteRow)).type("!")
  expect(accepted(ann)).toBe(String(doc(p(), grid(["a", "b!"]))))
})

it("lets a command read a plugin's state, set its meta, and select", () => {
  const search = new Plugin({
    state: { init: () => "bc", apply: (tr, was) => tr.getMeta("find") ?? was },
  })
  const ann = struck(doc(p("ab<a>x<b>cd")), { plugins: [search] })
  const find = (state, dispatch) => {
    const from = state.doc.textContent.indexOf(search.getState(state)) + 1
    dispatch(
      state.tr.setSelection(TextSelection.create(state.doc, from, from + 2)).setMeta("find", "d"),
    )
    return true
  }
  const { from, to } = ann.run(skipDeleted(find)).state.selection
  expect([ann.doc.textBetween(from, to), search.getState(ann.state)]).toEqual(["bxc", "d"])
})

it.each([
  ["suggester", true],
  ["commenter", false],
])("keeps to the role of a %s", (role, applies) => {
  const stored = struck(doc(p("a<a>x<b>b"))).handle.doc()
  const plugins = [suggestionsPlugin({ user: { name: "Bo" } })]
  const bo = new Peer(handleOn(stored), { adapter, plugins, role }).select(1, 4)
  const bold = skipDeleted(schemaCommands(adapter).strong.run)
  expect([bold(bo.state, bo.view.dispatch), described(bo).length, bo.errors]).toEqual([
    applies,
    1 + applies,
    [],
  ])
})

it("takes only a command", () => {
  expect(() => skipDeleted("bold")).toThrow(expect.objectContaining({ code: "invalid-option" }))
})
