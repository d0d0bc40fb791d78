import * as commands from "prosemirror-commands"
import { closeHistory, redo, undo } from "prosemirror-history"
import * as lists from "prosemirror-schema-list"
import { EditorState } from "prosemirror-state"
import * as tables from "prosemirror-tables"
import { builders } from "prosemirror-test-builder"
import { Step, StepResult } from "prosemirror-transform"
import { inspect, readField } from "spantree"
import { restoreVersion } from "spantree/collab"
import {
  acceptAllSuggestions,
  acceptSuggestion,
  acceptSuggestionsInSelection,
  getSuggestions,
  isSuggesting,
  rejectAllSuggestions,
  rejectSuggestion,
  rejectSuggestionsInSelection,
  resolveSuggestions,
  setSuggesting,
  suggestionsPlugin,
} from "spantree/suggestions"
import { describe, expect, it } from "vitest"
import { peersOn } from "../support/peer.js"
import { adapters, richAdapter, richBuilders, richSchema } from "../support/schemas.js"
import { described, suggesters } from "./support.js"

const { doc, p, h1, quote, pre, ul, li, hr, img, br, strong, table, row, td } = richBuilders
const { nodes, marks } = richAdapter.schema
const options = { adapter: richAdapter }
const open = (content, count) => suggesters(content, options, count)
const backspace = (peer) => peer.edit((tr) => tr.delete(tr.selection.from - 1, tr.selection.from))
const remove = (peer, text) => peer.over(text).edit((tr) => tr.deleteSelection())
const as = (verdict, peer) => String(resolveSuggestions(peer.doc, verdict))
const idOf = (peer, index = 0) => getSuggestions(peer.state)[index].id
const edit = (make) => (state, dispatch) => (dispatch(make(state.tr)), true)

const grid = (...rows) => table(...rows.map((cells) => row(...cells.map((text) => td(p(text))))))
const square = () => doc(grid(["a<a>", "b"], ["c", "d"]))

describe("a command", () => {
  const twoItems = () => doc(ul(li(p("a")), li(p("<a>b"))))
  const drag = edit((tr) =>
    tr.insert(tr.doc.content.size, tr.doc.firstChild).delete(0, tr.doc.firstChild.nodeSize),
  )
  const merge = (state, dispatch) => {
    const selection = tables.CellSelection.create(state.doc, 2, 7)
    return tables.mergeCells(EditorState.create({ doc: state.doc, selection }), (tr) =>
      dispatch(tr.steps.reduce((own, step) => own.step(step), state.tr)),
    )
  }

  // prettier-ignore
  it.each([
    ["insertion", "Add “x”", doc(p("a<a>b")), edit((tr) => tr.insertText("x"))],
    ["insertion", "Add “x”", doc(pre("a<a>b")), edit((tr) => tr.insertText("x"))],
    ["deletion", "Delete “b”", doc(p("a<a>b<b>c")), commands.deleteSelection],
    ["deletion", "Delete “b ¶ c”", doc(h1("a<a>b"), p("c<b>d")), commands.deleteSelection],
    ["replacement", "Replace “b” with “x”", doc(p("a<a>b<b>c")), edit((tr) => tr.insertText("x"))],
    ["insertion", "Add “x ¶ y”", doc(p("a<a>b")), edit((tr) => tr.replaceSelection(doc(p("x"), p("y")).slice(1, 5)))],
    ["formatting", "Add bold", doc(p("a<a>b"), p("c<b>d")), commands.toggleMark(marks.strong)],
    ["formatting", "Remove bold", doc(p(strong("<a>ab<b>"))), commands.toggleMark(marks.strong)],
    ["formatting", "Add link to /x", doc(p("<a>ab<b>")), commands.toggleMark(marks.link, { href: "/x" })],
    ["insertion", "Add paragraph break", doc(p("a<a>b")), commands.splitBlock],
    ["deletion", "Delete paragraph break", doc(p("a"), p("<a>b")), commands.joinBackward],
    ["block", "Change paragraph to heading, set level to 2", doc(p("<a>a")), commands.setBlockType(nodes.heading, { level: 2 })],
    ["block", "Set align to \"right\"", doc(p("a")), edit((tr) => tr.setNodeAttribute(0, "align", "right"))],
    ["deletion", "Delete image, change paragraph to code block, remove bold", doc(p("<a>a", img(), strong("b"))), commands.setBlockType(nodes.code_block)],
    ["block", "Wrap in blockquote", doc(p("<a>a"), p("b<b>")), commands.wrapIn(nodes.blockquote)],
    ["block", "Lift out of blockquote", doc(quote(p("a"), p("<a>b"), p("c"))), commands.lift],
    ["block", "Wrap in bullet list", doc(p("<a>a"), p("b<b>")), lists.wrapInList(nodes.bullet_list)],
    ["block", "Indent", twoItems(), lists.sinkListItem(nodes.list_item)],
    ["block", "Regroup blocks", twoItems(), commands.joinBackward],
    ["insertion", "Add list item", doc(ul(li(p("a<a>")))), lists.splitListItem(nodes.list_item)],
    ["insertion", "Add image", doc(p("a<a>")), edit((tr) => tr.replaceSelectionWith(img()))],
    ["block", "Set alt to \"x\"", doc(p(img())), edit((tr) => tr.setNodeAttribute(1, "alt", "x"))],
    ["deletion", "Delete horizontal rule", doc(p("a"), hr(), p("<a>b")), commands.joinBackward],
    ["move", "Move “ab”", doc(p("ab"), p("c", br())), drag],
    ["insertion", "Add table row", square(), tables.addRowAfter],
    ["insertion", "Add table column", square(), tables.addColumnBefore],
    ["deletion", "Delete table row “a ¶ b”", square(), tables.deleteRow],
    ["deletion", "Delete table column “a ¶ c”", square(), tables.deleteColumn],
    ["replacement", "Replace table “a ¶ b ¶ c ¶ d” with table “a ¶ b ¶ c ¶ d”", square(), merge],
  ])("becomes one %s: %s", (type, description, content, command) => {
    const [plain] = peersOn(content, options, 1)
    const [ann, bo, cy] = open(content, 3)
    plain.run(command)
    ann.run(command)
    expect(getSuggestions(bo.pull(ann).state)).toMatchObject([{ type, description, author: "Ann" }])
    expect(inspect(bo.state)).toEqual([])
    bo.run(acceptSuggestion(idOf(bo)))
    cy.pull(ann).run(rejectSuggestion(idOf(cy)))
    expect(bo.reloaded().toJSON()).toEqual(plain.doc.toJSON())
    expect(cy.reloaded().toJSON()).toEqual(content.toJSON())
    expect(ann.run(undo).reloaded().toJSON()).toEqual(content.toJSON())
    expect(described(ann.run(redo))).toEqual([`Ann: ${description}`])
    expect(described(bo.run(undo))).toEqual([`Ann: ${description}`])
    expect(described(cy.run(undo))).toEqual([`Ann: ${description}`])
    expect([ann, bo, cy].flatMap(({ errors }) => errors)).toEqual([])
  })

  it("is refused with a code if it cannot be tracked", () => {
    const [ann] = open(doc(p("a")))
    const cost = ann.cost(() => ann.edit((tr) => tr.insertText("x").setDocAttribute("lang", "de")))
    expect(ann.errors.map(({ code }) => code)).toEqual(["untrackable-edit"])
    expect([cost.ops, String(ann.doc)]).toEqual([0, 'doc(paragraph("a"))'])
  })

  it("is tracked in a field of one line, and in text whose mark excludes all others", () => {
    const titled = builders(adapters.titled.schema)
    for (const [adapter, content] of [
      [adapters.line, builders(adapters.line.schema).doc("ab")],
      [adapters.titled, titled.doc(titled.title(), titled.paragraph(titled.code("ab")))],
    ]) {
      const [ann, bo] = suggesters(content, { adapter })
      ann.over("b").type("x")
      expect(described(bo.pull(ann))).toEqual(["Ann: Replace “b” with “x”"])
      expect(bo.run(rejectAllSuggestions).reloaded().toJSON()).toEqual(content.toJSON())
    }
  })

  it("is tracked where the new block has no place for what it deletes, and lets nothing follow it", () => {
    const odd = builders(adapters.odd.schema)
    const content = odd.doc(odd.paragraph("a", odd.unknownLeaf()))
    const [ann, bo] = suggesters(content, { adapter: adapters.odd })
    ann.edit((tr) => tr.replaceWith(0, tr.doc.content.size, odd.footer(odd.icon(), "a")))
    expect(String(bo.pull(ann).run(acceptAllSuggestions).reloaded())).toBe('doc(footer(icon, "a"))')
    expect(ann.run(rejectAllSuggestions).reloaded().toJSON()).toEqual(content.toJSON())
  })

  it("needs no node or mark beyond the adapter's placeholders", () => {
    const added = (kind) =>
      Object.keys(richAdapter.schema[kind]).filter((name) => !richSchema[kind][name])
    expect([added("nodes"), added("marks")]).toEqual([
      ["unknownBlock", "unknownLeaf"],
      ["unknownMark"],
    ])
  })
})

describe("typing", () => {
  it("is one suggestion for a run, with its Enters, and another somewhere else", () => {
    const [ann] = open(doc(p("a<a>b")))
    ann.type("xy").run(commands.splitBlock).type("z").before("a").type("w")
    expect(described(ann)).toEqual(["Ann: Add “w”", "Ann: Add “xy ¶ z”"])
    expect(getSuggestions(ann.state).map(({ from, to }) => [from, to])).toEqual([
      [1, 2],
      [3, 8],
    ])
  })

  it("is one suggestion with what it replaces, by a selection or by Backspace", () => {
    const [ann] = open(doc(p("one two")))
    ann.over("one").type("12").after("two")
    backspace(backspace(ann)).type("en")
    expect(described(ann)).toEqual(["Ann: Replace “one” with “12”", "Ann: Replace “wo” with “en”"])
    expect(as("accepted", ann)).toBe('doc(paragraph("12 ten"))')
  })

  it("goes on deleting with each Backspace or Delete, across blocks, and is undone at once", () => {
    const [ann, bo] = open(doc(p("ab"), p("cd")))
    backspace(backspace(ann.after("c")).run(commands.joinBackward))
    const forward = (peer) => peer.edit((tr) => tr.delete(tr.selection.from, tr.selection.from + 1))
    forward(forward(bo.before("b")).run(commands.joinForward))
    expect([...described(ann), ...described(bo)]).toEqual([
      "Ann: Delete “b ¶ c”",
      "Bo: Delete “b ¶ c”",
    ])
    expect([described(ann.run(undo)), described(bo.run(undo))]).toEqual([[], []])
  })

  it("passes over deleted text when Backspace is pressed", () => {
    const [ann] = open(doc(p("abcd")))
    remove(ann, "bc").view.dom.dispatchEvent(new KeyboardEvent("keydown", { key: "Backspace" }))
    expect(described(backspace(ann))).toEqual(["Ann: Delete “abc”"])
  })

  it("keeps the stored marks that were set for it", () => {
    const [ann] = open(doc(p("a<a>")))
    ann.run(commands.toggleMark(marks.strong)).type("xy")
    expect(as("accepted", ann)).toBe('doc(paragraph("a", strong("xy")))')
  })

  it("leaves the deleted text where it is stored", () => {
    const [ann] = open(doc(p("a<a>bcd<b>e")))
    expect(ann.cost(() => ann.run(commands.deleteSelection))).toEqual({ ops: 2, changes: 1 })
    expect(ann.handle.doc().text).toBe("abcde")
  })
})

describe("my own suggestion", () => {
  it("loses the text and the breaks that I delete", () => {
    const [ann] = open(doc(p("a<a>b")))
    ann.type("xy").run(commands.splitBlock).run(commands.joinBackward)
    expect(backspace(ann).doc.textContent).toBe("axb")
    expect(String(backspace(ann).reloaded())).toBe('doc(paragraph("ab"))')
  })

  it("goes when I change the formatting or the nesting back", () => {
    const [ann] = open(doc(p("<a>a"), p("b<b>")))
    ann.run(commands.toggleMark(marks.strong)).run(commands.toggleMark(marks.strong))
    ann.run(commands.wrapIn(nodes.blockquote)).run(commands.lift)
    expect(String(ann.reloaded())).toBe('doc(paragraph("a"), paragraph("b"))')
  })

  it("takes in what I do to its text", () => {
    const [ann] = open(doc(p("a<a>")))
    ann.type("xy").over("y").run(commands.toggleMark(marks.em))
    expect(described(ann)).toEqual(["Ann: Add “xy”"])
  })
})

describe("inside another's suggestion", () => {
  const nested = () => {
    const [ann, bo] = open(doc(p("a<a>b")))
    ann.type("wxyz")
    remove(bo.pull(ann).after("w").type("!"), "y")
    return bo
  }

  it("I suggest too", () => {
    const bo = nested()
    expect(described(bo)).toEqual(["Ann: Add “wxyz”", "Bo: Add “!”", "Bo: Delete “y”"])
    expect(as("accepted", bo)).toBe('doc(paragraph("aw!xzb"))')
  })

  it("my text outlasts its rejection", () => {
    const bo = nested()
    expect(described(bo.run(rejectSuggestion(idOf(bo))))).toEqual(["Bo: Add “!”"])
  })

  it("each change of formatting is judged by itself", () => {
    const [ann, bo] = open(doc(p("<a>a<b>")))
    ann.run(commands.toggleMark(marks.strong)).run(commands.setBlockType(nodes.heading))
    bo.pull(ann).over("a").run(commands.toggleMark(marks.em)).run(commands.wrapIn(nodes.blockquote))
    for (const { id, author } of getSuggestions(bo.state))
      bo.run((author === "Bo" ? acceptSuggestion : rejectSuggestion)(id))
    expect(String(bo.reloaded())).toBe('doc(blockquote(paragraph(em("a"))))')
  })

  it.each([
    ["addRowAfter", "addColumnBefore"],
    ["deleteColumn", "addRowBefore"],
    ["addColumnAfter", "deleteRow"],
    ["deleteRow", "addColumnAfter"],
    ["addColumnBefore", "addColumnBefore"],
  ])("%s and %s leave a rectangle after any two verdicts", (first, second) => {
    for (const accepted of [[], [first], [second], [first, second]].map((names, i) => ({
      names,
      i,
    }))) {
      const [ann, bo] = open(square())
      bo.pull(ann.run(tables[first])).after("a").run(tables[second])
      for (const { id, author } of getSuggestions(bo.state))
        bo.run((accepted.i & (author === "Ann" ? 1 : 2) ? acceptSuggestion : rejectSuggestion)(id))
      const change = (part) =>
        accepted.names
          .filter((name) => name.includes(part))
          .reduce((sum, name) => sum + (name.startsWith("add") ? 1 : -1), 2)
      const { width, height, problems } = tables.TableMap.get(bo.doc.firstChild)
      expect([width, height, problems]).toEqual([change("Column"), change("Row"), null])
    }
  })
})

describe("while editing", () => {
  const suggested = () => {
    const [ann, bo] = open(doc(p("one two"), p("end")))
    remove(ann, "one").after("two").type("xy").run(commands.splitBlock).type("zw")
    return bo.pull(ann).run(setSuggesting(false))
  }

  it("edits are made at once, and stay whatever the verdict on the suggestion around them", () => {
    const bo = suggested()
    expect(isSuggesting(bo.state)).toBe(false)
    bo.after("o").type("!").after("x").type("?").after("z").run(commands.splitBlock)
    expect(described(bo)).toEqual(["Ann: Delete “one”", "Ann: Add “xy ¶ zw”"])
    expect(as("accepted", bo)).toBe(
      'doc(paragraph("! twox?y"), paragraph("z"), paragraph("w"), paragraph("end"))',
    )
    expect(as("rejected", bo)).toBe('doc(paragraph("o!ne two?"), paragraph, paragraph("end"))')
    expect(bo.reloaded().eq(bo.doc)).toBe(true)
  })

  it("suggestions outlast cleared formatting, a code block, and a cut and paste", () => {
    const bo = suggested()
    const before = described(bo)
    bo.edit((tr) => tr.removeMark(0, tr.doc.content.size))
      .select(1)
      .run(commands.setBlockType(nodes.code_block))
    const cut = bo.over("one").state.selection.content()
    bo.run(commands.deleteSelection)
      .select(1)
      .edit((tr) => tr.replaceSelection(cut).setMeta("uiEvent", "paste"))
    expect(described(bo)).toEqual(before)
  })
})

it("restores a version with the suggestions that were open in it, or suggests restoring it", () => {
  const [ann] = open(doc(p("<a>old<b>")))
  const clean = ann.heads
  const suggested = ann.type("new").heads
  ann.run(setSuggesting(false)).run(restoreVersion(clean))
  expect(String(ann.reloaded())).toBe('doc(paragraph("old"))')
  expect(described(ann.run(restoreVersion(suggested)))).toEqual(["Ann: Replace “old” with “new”"])
  ann.run(acceptAllSuggestions).run(setSuggesting(true)).run(restoreVersion(clean))
  expect(described(ann)).toEqual(["Ann: Replace “new” with “old”"])
})

it("keeps an app's own step that leaves the document alone", () => {
  class Signal extends Step {
    apply = (doc) => StepResult.ok(doc)
    invert = () => this
    map = () => this
  }
  const [ann] = open(doc(p("<a>old<b>")))
  const tr = ann.state.tr.step(new Signal()).deleteSelection()
  ann.view.dispatch(tr)
  expect(described(ann)).toEqual(["Ann: Delete “old”"])
  expect(tr.steps.filter((step) => step instanceof Signal)).toHaveLength(1)
})

describe("verdicts", () => {
  const three = () =>
    open(doc(p("a b c")))[0]
      .after("a")
      .type("1")
      .after("b")
      .type("2")
      .after("c")
      .type("3")

  it("are given for the selection, or for all", () => {
    const ann = three().over("b").run(acceptAllSuggestions)
    expect(acceptAllSuggestions(ann.state)).toBe(false)
    expect(String(ann.doc)).toBe('doc(paragraph("a1 b2 c3"))')
    const other = three().after("1").run(acceptSuggestionsInSelection)
    other.select(other.find("b"), other.find("c")).run(rejectSuggestionsInSelection)
    expect([other.doc.textContent, described(other)]).toEqual(["a1 b c3", ["Ann: Add “3”"]])
  })

  it("are undone one by one, apart from the typing before them", () => {
    const ann = three().edit(closeHistory).type("4")
    ann.run(rejectSuggestion(idOf(ann))).run(acceptSuggestion(idOf(ann)))
    expect(described(ann.run(undo))).toEqual(["Ann: Add “2”", "Ann: Add “34”"])
    expect(described(ann.run(undo))).toHaveLength(3)
  })

  it("do not apply to an id that is not there", () => {
    expect(acceptSuggestion("gone")(three().state)).toBe(false)
  })

  it("can be assumed when reading", () => {
    const [ann] = open(doc(p("<a>old<b>")))
    ann.type("new")
    const read = (suggestions) =>
      readField(richAdapter, ann.handle.doc(), ann.path, { suggestions }).textContent
    expect([read(), read("accepted"), read("rejected")]).toEqual(["oldnew", "new", "old"])
    expect(() => read("maybe")).toThrow(expect.objectContaining({ code: "invalid-option" }))
  })
})

describe("the plugin", () => {
  it("needs a user, and its switch needs it", () => {
    expect(() => suggestionsPlugin({})).toThrow(expect.objectContaining({ code: "invalid-option" }))
    const [plain] = peersOn(doc(p("a")), options, 1)
    expect(() => plain.run(setSuggesting(true))).toThrow(
      expect.objectContaining({ code: "plugin-missing" }),
    )
  })

  it("writes what an editor without it writes, while it is off", () => {
    const costs = [[], [suggestionsPlugin({ user: { name: "Ann" } })]].map((plugins) => {
      const [peer] = peersOn(doc(p("a<a>")), { ...options, plugins }, 1)
      return [peer.cost(() => peer.type("xy").run(commands.splitBlock)), peer.spans]
    })
    expect(costs[1]).toEqual(costs[0])
  })

  it("shows kinds and authors by more than colour, and names as text", () => {
    const [ann, bo] = open(doc(p("one two")))
    const name = '<img src=x onerror="alert(1)">'
    remove(ann.run(setSuggesting(true, { name, color: "red;position:fixed" })), "one")
    const { dom } = bo.pull(ann).after("two").type("!").view
    const [del, ins] = ["del", "ins"].map((tag) => dom.querySelector(tag))
    expect([del.textContent, del.title, del.dataset.author]).toEqual([
      "one",
      `Deletion suggested by ${name}`,
      name,
    ])
    expect([ins.textContent, ins.dataset.suggestion]).toEqual(["!", idOf(bo, 1)])
    expect(ins.dataset.look).not.toBe(del.dataset.look)
    expect([dom.querySelector("img[src]"), del.getAttribute("style")]).toEqual([null, null])
  })
})

it("leaves the caret out of a deleted cell", () => {
  const [ann] = open(doc(grid(["a", "b<a>"], ["c", "d"])), 1)
  ann.run(tables.addRowAfter).run(tables.deleteColumn).type("X")
  expect(ann.state.selection.$head.index(2)).toBe(0)
})

it.each([
  ["the indent", "the numbers"],
  ["the numbers", "the indent"],
])("rejects an indent and accepts a later numbering, %s before %s", (first) => {
  const [ann] = open(doc(ul(li(p("a")), li(p("<a>b")))), 1)
  const { list_item, ordered_list } = richAdapter.schema.nodes
  ann.run(lists.sinkListItem(list_item)).run(setSuggesting(true, { name: "Bo" }))
  ann.edit((tr) => tr.setNodeMarkup(0, ordered_list))
  const [indent, numbers] = ["Ann", "Bo"].map(
    (name) => getSuggestions(ann.state).find(({ author }) => author === name).id,
  )
  const verdicts = [rejectSuggestion(indent), acceptSuggestion(numbers)]
  for (const verdict of first === "the indent" ? verdicts : verdicts.reverse()) ann.run(verdict)
  expect(String(ann.doc)).toBe(String(doc(richBuilders.ol(li(p("a")), li(p("b"))))))
})

it("leaves no suggestion in a document that is cleared while editing", () => {
  const [ann] = open(doc(p("one"), p("two")), 1)
  ann.edit((tr) => tr.delete(0, 5)).run(setSuggesting(false))
  ann.run(commands.selectAll).run(commands.deleteSelection)
  expect([String(ann.doc), String(ann.reloaded())]).toEqual(["doc(paragraph)", "doc(paragraph)"])
})
