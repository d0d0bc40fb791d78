import * as A from "@automerge/automerge"
import * as commands from "prosemirror-commands"
import { undo } from "prosemirror-history"
import { AllSelection } from "prosemirror-state"
import { addColumnAfter, addRowAfter, CellSelection, deleteRow } from "prosemirror-tables"
import fc from "fast-check"
import { editField, readField, suggestEdit } from "spantree"
import { moveBlock, moveColumn, moveItem, moveRow, setContent } from "spantree/editing"
import { suggestEditFromMarkdown } from "spantree/markdown"
import {
  getSuggestions,
  rejectSuggestion,
  resolveSuggestions,
  setSuggesting,
  suggestionsPlugin,
} from "spantree/suggestions"
import { describe, expect, it } from "vitest"
import { cut, moveBlock as dragBlock } from "../support/moves.js"
import { check, Random, seeds } from "../support/random.js"
import { doc } from "../support/scenes.js"
import { richAdapter as adapter, richBuilders } from "../support/schemas.js"
import { PATH } from "../support/stored.js"
import { Bare, replaceAll, sketch, suggesters } from "./support.js"

// How many suggestions an edit makes, and of what.

const { p, h1, hr, ul, li, strong, table, row, td } = richBuilders
const { marks, nodes } = adapter.schema
const open = (...blocks) => suggesters(doc(...blocks), { adapter }, 1)[0]
const said = (source) => getSuggestions(source.state ?? source).map((each) => each.description)
const as = (verdict, peer) => String(resolveSuggestions(peer.doc, verdict))
const strike = (peer, text) => peer.over(text).run(commands.deleteSelection).select(1)
const asBo = (peer) => peer.run(setSuggesting(true, { name: "Bo" }))
const grid = (...rows) => table(...rows.map((cells) => row(...cells.map((text) => td(p(text))))))

describe("replacing all", () => {
  it.each([
    ["a caret", (ann) => ann],
    ["a match selected", (ann) => ann.over("egg")],
    ["all selected", (ann) => ann.edit((tr) => tr.setSelection(new AllSelection(tr.doc)))],
  ])("is one suggestion for each place, in whole words, with %s", (_, select) => {
    const ann = select(open("an egg or egg", "middle", "eggplant")).edit(replaceAll("egg", "fig"))
    const one = "Replace “egg” with “fig”"
    expect(said(ann)).toEqual([one, one, "Replace “eggplant” with “figplant”"])
    ann.run(rejectSuggestion(getSuggestions(ann.state)[2].id))
    expect(as("accepted", ann)).toBe(String(doc("an fig or fig", "middle", "eggplant")))
    expect(ann.reloaded().eq(ann.doc)).toBe(true)
  })

  it.each([
    ["One egg. No egg here.", " No egg here.", "One fig.", 2],
    ["egg egg egg", "egg ", "fig fig", 1],
    ["One. No egg here.", " No egg here.", "One.", 1],
  ])("puts nothing into the deleted text of %j", (text, struck, expected, count) => {
    for (const become of [(ann) => ann, asBo]) {
      const ann = become(strike(open(text), struck).select(text.indexOf(struck) ? 1 : 12))
      ann.edit(replaceAll("egg", "fig"))
      expect([as("accepted", ann), as("rejected", ann)]).toEqual(
        [expected, text].map((each) => String(doc(each))),
      )
      expect(said(ann)).toHaveLength(become === asBo && text.startsWith("egg") ? 2 : count)
    }
  })

  it.each([
    ["One egg. No egg here.", " No egg here.", "fig", "One fig.", "One fig. No egg here."],
    ["One egg. No egg", " No egg", "eggs", "One eggs.", "One eggs. No egg"],
    [
      "One egg. No egg here.",
      " No egg here.",
      "big egg",
      "One big egg.",
      "One big egg. No egg here.",
    ],
    ["One. No egg here.", " No egg here.", "fig", "One.", "One. No egg here."],
  ])("that is no suggestion leaves the deleted text of %j alone", (text, struck, word, ...both) => {
    const ann = strike(open(text), struck).run(setSuggesting(false)).select(1)
    const cursor = () =>
      A.getCursor(ann.handle.doc(), PATH, ann.handle.doc().text.lastIndexOf("egg"))
    const before = cursor()
    ann.edit(replaceAll("egg", word))
    expect([as("accepted", ann), as("rejected", ann)]).toEqual(
      both.map((each) => String(doc(each))),
    )
    expect([cursor(), ann.state.selection.head, ann.errors]).toEqual([before, 1, []])
  })

  it("that is a script's, and no suggestion, leaves deleted text alone", () => {
    const ann = strike(open("One egg. No egg here."), " No egg here.")
    editField(adapter, ann.handle, PATH, replaceAll("egg", "fig"))
    expect(sketch(ann.reloaded())).toBe("doc(paragraph(One fig. - No egg here.))")
  })

  it("is not what a user types in deleted text, or new content, while not suggesting", () => {
    const [typing, setting] = [0, 1].map(() =>
      strike(open("One egg. No egg here."), " No egg here.").run(setSuggesting(false)),
    )
    typing.after("No ").type("big ").over("here").type("now")
    setting.run(setContent(adapter, doc("One fig. No fig here.")))
    expect([as("accepted", typing), as("accepted", setting)]).toEqual([
      String(doc("One egg.big now")),
      expect.stringMatching(/One fig\..*fi/),
    ])
  })

  it("does the same from a script", () => {
    const ann = strike(open("One egg. No egg here.", "eggs"), " No egg here.")
    suggestEdit(adapter, ann.handle, PATH, replaceAll("egg", "fig"), { user: { name: "Agent" } })
    expect(said(ann.reloaded())).toEqual([
      "Replace “egg” with “fig”",
      "Delete “ No egg here.”",
      "Replace “eggs” with “figs”",
    ])
  })

  it("with a mark is one for each place too", () => {
    const ann = open("an egg or egg")
    ann.edit((tr) => tr.addMark(4, 7, marks.strong.create()).addMark(11, 14, marks.strong.create()))
    expect(said(ann)).toEqual(["Add bold", "Add bold"])
  })
})

it.each([
  [addRowAfter, "Add table row"],
  [deleteRow, "Delete table row “c ¶ d”"],
])("describes a row as one when a peer adds a column across it: %#", (command, description) => {
  const rows = ["ab", "cd"].map(([x, y]) => row(td(p(x)), td(p(y))))
  const [ann, bo] = suggesters(doc(table(...rows)), { adapter })
  ann.after("c").run(command).pull(bo.after("b").run(addColumnAfter))
  expect(said(ann)).toEqual(["Add table column", description])
})

describe("new content", () => {
  it("is one suggestion for each word that it corrects", () => {
    const wrong = ["recieved", "teh", "adress", "alot", "colour"]
    const right = ["received", "the", "address", "a lot", "colours"]
    const text = (words) => words.map((word, i) => `Line ${i} has ${word} in it`)
    const ann = open(...text(wrong)).run(setContent(adapter, doc(...text(right))))
    expect(said(ann)).toEqual(wrong.map((word, i) => `Replace “${word}” with “${right[i]}”`))
    expect(String(ann.run(undo).reloaded())).toBe(String(doc(...text(wrong))))
  })

  it("replaces a whole word also where that is all, and where it has a base", () => {
    const ann = open("I recieved it", "end")
    const base = ann.doc
    ann
      .after("end")
      .type("!")
      .run(setContent(adapter, doc("I received it", "end"), base))
    expect(said(ann)).toEqual(["Replace “recieved” with “received”", "Add “!”"])
  })

  it("leaves open suggestions alone that it has as accepted", () => {
    const ann = open("a gray sky", "old end", "gone").over("gray").type("blue")
    asBo(strike(ann, "gone")).run(setContent(adapter, doc("a blue sky", "new end", "")))
    expect(getSuggestions(ann.state).map(({ author }) => author)).toEqual(["Ann", "Bo", "Ann"])
  })

  it("puts nothing into deleted text that it has too, with other words in it", () => {
    const ann = strike(open("One egg. No egg here."), " No egg here.")
    const json = JSON.stringify(ann.doc).replaceAll("egg", "fig")
    ann.run(setContent(adapter, adapter.schema.nodeFromJSON(JSON.parse(json))))
    expect(said(ann)).toEqual(["Replace “egg” with “fig”", "Delete “ No egg here.”"])
  })

  it("is one for each of a hundred places", () => {
    const text = (word) => Array.from({ length: 100 }, (_, i) => `Line ${i} has ${word} in it`)
    const ann = open(...text("teh")).run(setContent(adapter, doc(...text("the"))))
    expect(said(ann)).toEqual(Array(100).fill("Replace “teh” with “the”"))
  })

  it("swaps two words, and leaves those between them alone", () => {
    const ann = open("a tiger and a horse").run(setContent(adapter, doc("a horse and a tiger")))
    expect(said(ann)).toEqual(["Replace “tiger” with “horse”", "Replace “horse” with “tiger”"])
  })

  it("keeps a moved block as one, beside a correction", () => {
    const ann = open("one", "two words", "three more", "teh end")
    ann.run(setContent(adapter, doc("two words", "three more", "one", "the end")))
    expect(said(ann)).toEqual(["Move “one”", "Replace “teh” with “the”"])
  })

  it("gives each version when accepted, the first when rejected, and only whole words", () => {
    const words = "cat cats cart dog dogs do red reed".split(" ")
    check(
      fc.property(seeds, (seed) => {
        const random = new Random(seed)
        let lines = [0, 1, 2].map(() => [0, 1, 2, 3].map(() => random.pick(words)))
        const version = () => doc(...lines.map((line) => line.join(" ")))
        const first = version()
        const editor = new Bare(first, [
          suggestionsPlugin({ user: { name: "Ann" }, suggesting: true }),
        ])
        for (let round = 0; round < 4; round++) {
          lines = lines.map((line) =>
            line.map((word) => (random.oneIn(5) ? random.pick(words) : word)),
          )
          if (random.oneIn(4)) lines.push(lines.shift())
          if (random.oneIn(4)) asBo(editor)
          setContent(adapter, version())(editor.state, editor.view.dispatch)
          const log = sketch(editor.doc)
          expect([as("accepted", editor), as("rejected", editor)], log).toEqual(
            [version(), first].map(String),
          )
          editor.doc.descendants(({ text = "" }) => {
            expect(words, log).toEqual(expect.arrayContaining(text.match(/\w+/g) ?? []))
          })
        }
      }),
      60,
    )
  })
})

describe("one suggestion comes of", () => {
  const cells = (tr) => tr.setSelection(CellSelection.create(tr.doc, 2, 14))
  // prettier-ignore
  it.each([
    ["bold around bold text", [p("a", strong("b"), "c"), "d"], (ann) => ann.select(1, 7).run(commands.toggleMark(marks.strong))],
    ["retyping two blocks", ["a", "b"], (ann) => ann.select(1, 5).run(commands.setBlockType(nodes.heading))],
    ["clearing a column's cells", [grid(["a", "b"], ["c", "d"])], (ann) => ann.edit(cells).run(commands.deleteSelection)],
    ["moving a short word", ["red fox runs"], (ann) => ann.edit((tr) => tr.insertText("red ", 9).delete(1, 5))],
    ["moving a rule", [hr(), "a", "b"], (ann) => ann.edit((tr) => tr.insert(7, hr()).delete(0, 1))],
  ])("%s", (_, blocks, edit) => expect(said(edit(open(...blocks)))).toHaveLength(1))
})

describe("a suggestion that changes nothing disappears", () => {
  const agent = { user: { name: "Agent" }, suggestions: "accepted" }
  // prettier-ignore
  it.each([
    ["setContent", (ann, word) => ann.run(setContent(adapter, doc(`a ${word} sat`)))],
    ["typing", (ann, word, last) => ann.over(last).type(word)],
    ["Markdown", (ann, word) => suggestEditFromMarkdown(adapter, ann.handle, PATH, `a ${word} sat`, agent)],
    ["a script", (ann, word, last) => suggestEdit(adapter, ann.handle, PATH, replaceAll(last, word), agent)],
  ])("after dog, fox and cat by %s", (_, write) => {
    const ann = open("a cat sat")
    write(ann, "dog", "cat")
    write(ann, "fox", "dog")
    expect(said(ann)).toEqual(["Replace “cat” with “fox”"])
    write(ann, "cat", "fox")
    expect([ann.doc, readField(adapter, ann.handle.doc(), PATH)].map(String)).toEqual(Array(2).fill(String(doc("a cat sat"))))
    expect(ann.errors).toEqual([])
  })

  it("and typing goes on after the word, or is undone", () => {
    const ann = open("a cat sat").over("cat").type("cats")
    expect(sketch(ann.doc)).toBe("doc(paragraph(a cat +s  sat))")
    expect(String(ann.run(undo).reloaded())).toBe(String(doc("a cat sat")))
  })

  it("but not if its marks or its type differ, or another author made half of it", () => {
    const bold = open("a cat").edit((tr) => tr.replaceWith(3, 6, strong("cat").flat))
    const retyped = open("one", "two")
    dragBlock(retyped, "one").edit((tr) => tr.delete(10, 15).insert(5, h1("one")))
    const other = asBo(strike(open("a cat"), "cat"))
      .after("cat")
      .type("cat")
    expect([bold, retyped, other].map((peer) => said(peer).length)).toEqual([1, 1, 2])
  })

  const list = ul(li(p("one")), li(p("two")), li(p("three")))
  it.each([
    ["a block", ["one", "two", "three"], moveBlock],
    ["an item", [list], moveItem],
    ["a row", [grid(["one", "b"], ["c", "d"], ["e", "f"])], moveRow],
    ["a column", [grid(["one", "b", "c"], ["d", "e", "f"])], moveColumn],
  ])("when %s is moved away and back", (_, blocks, move) => {
    for (const steps of [
      [1, -1],
      [1, 1, -1, -1],
    ]) {
      const ann = open(...blocks).after("on")
      for (const step of steps) ann.run(move(step))
      expect(sketch(ann.reloaded())).toBe(sketch(doc(...blocks)))
      expect(ann.state.selection.head).toBe(ann.find("one") + 2)
    }
  })

  it("when new content puts the blocks back, or a cut is pasted where it was", () => {
    const ann = open("one", "two", "end")
    for (const order of [
      ["two", "one"],
      ["one", "two"],
    ])
      ann.run(setContent(adapter, doc(...order, "end")))
    expect(said(ann)).toEqual([])
    expect(said(cut(ann.over("two"))())).toEqual([])
  })
})
