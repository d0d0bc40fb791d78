import * as commands from "prosemirror-commands"
import { closeHistory, undo } from "prosemirror-history"
import { AllSelection } from "prosemirror-state"
import { CellSelection, deleteColumn } from "prosemirror-tables"
import { acceptAllSuggestions, resolveSuggestions, setSuggesting } from "spantree/suggestions"
import { describe, expect, it } from "vitest"
import { cut } from "../support/moves.js"
import { doc } from "../support/scenes.js"
import { richAdapter as adapter, richBuilders } from "../support/schemas.js"
import { described, sketch, suggesters } from "./support.js"

const { p, h1, pre, ul, li, hr, table, row, td } = richBuilders
const open = (...blocks) => suggesters(doc(...blocks), { adapter })
const copy = ({ view, state }, slice = state.selection.content()) =>
  view.serializeForClipboard(slice)
const paste = (peer, { dom }) => (peer.view.pasteHTML(dom.innerHTML, new Event("paste")), peer)
const readings = ({ doc }) =>
  ["accepted", "rejected"].map((verdict) =>
    resolveSuggestions(doc, verdict)
      .children.map(({ textContent }) => textContent)
      .join(" / "),
  )

/** Bo, with the sentence selected in which Ann has suggested "blue" for "gray". */
function sky(isSuggesting = false, block = p) {
  const [ann, bo] = open(block("a gray sky"), block("end:"))
  return bo.pull(ann.over("gray").type("blue")).run(setSuggesting(isSuggesting)).select(1, 15)
}

describe("a copy", () => {
  it.each([false, true])(
    "has one reading, as text, as HTML and pasted (suggesting: %s)",
    (isOn) => {
      const bo = sky(isOn)
      const copied = copy(bo)
      expect([copied.text, copied.dom.innerHTML]).toEqual([
        "a blue sky",
        '<p data-pm-slice="1 1 []">a blue sky</p>',
      ])
      expect(paste(bo.after("end:"), copied).doc.lastChild.textContent).toBe("end:a blue sky")
    },
  )

  it("of deleted text alone is empty", () => expect(copy(sky().over("gray")).text).toBe(""))

  const all = (ann) => ann.edit((tr) => tr.setSelection(new AllSelection(tr.doc)))
  const grid = table(
    row(td(p("a")), td(p("x")), td(p("b"))),
    row(td(p("c")), td(p("y")), td(p("d"))),
  )
  const erase = (from, to) => (ann) => ann.edit((tr) => tr.delete(from, to))
  // prettier-ignore
  it.each([
    ["a join", [h1("ax"), hr(), p("yb")], erase(2, 7), (ann) => ann.select(1, 8), '<heading("ab")>(1,1)'],
    ["everything", ["a", "x", hr(), "b"], erase(3, 7), all, '<paragraph("a"), paragraph("b")>(0,0)'],
    ["text from inside a deleted block", ["a", "xy", "b"], erase(3, 7), (ann) => ann.select(5, 9), '<paragraph("b")>(1,1)'],
    ["an item", [ul(li(p("ax")), li(p("b")))], erase(4, 5), (ann) => ann.selectNode(1), '<list_item(paragraph("a"))>(0,0)'],
    ["a deleted rule", ["a", hr(), "b"], erase(3, 4), (ann) => ann.selectNode(3), "<>(0,0)"],
    ["cells", [grid], (ann) => ann.after("x").run(deleteColumn), (ann) => ann.edit((tr) => tr.setSelection(CellSelection.create(tr.doc, 2, 12))), '<table_row(table_cell(paragraph("a")), table_cell(paragraph("b")))>(1,1)'],
  ])("of %s is as accepting leaves it", (_, blocks, strike, select, expected) => {
    const [ann] = open(...blocks)
    expect(String(copy(select(strike(ann))).slice)).toBe(expected)
  })

  it("of any slice lacks what is deleted", () => {
    const bo = sky()
    expect(copy(bo, bo.doc.slice(3, 11)).text).toBe("blue")
  })

  it("has what a peer typed inside the deleted text", () => {
    const [ann, bo] = open("keep old text")
    ann.over("old text").run(commands.deleteSelection)
    bo.run(setSuggesting(false)).after("old ").type("extra").pull(ann)
    expect(copy(bo.select(8, 14)).text).toBe("extr")
  })
})

describe("a cut and its paste", () => {
  const moved = [" / end:a blue sky", " / end:a gray sky"]

  it.each([p, pre])("keep the suggestion, though the clipboard has one reading", (block) => {
    const bo = sky(false, block)
    const { text, dom } = copy(bo)
    bo.edit((tr) => tr.deleteSelection().setMeta("uiEvent", "cut")).after("end:")
    if (block === pre) bo.view.pasteText(text, new Event("paste"))
    else paste(bo, { dom })
    expect([text, described(bo)]).toEqual(["a blue sky", ["Ann: Replace “gray” with “blue”"]])
    expect(readings({ doc: bo.reloaded() })).toEqual(moved)
  })

  it("keep it inside a suggested move", () => {
    const bo = sky(true)
    cut(bo)(bo.after("end:"))
    expect(readings(bo)).toEqual([moved[0], "a gray sky / end:"])
    expect(sketch(bo.doc.lastChild)).toBe("paragraph(end: +a  -+gray +blue + sky)")
  })

  it("keep a part of one", () => {
    const bo = sky()
    cut(bo.over("gray"))(bo.after("end:"))
    expect(readings(bo)).toEqual([
      "a blue sky / end:",
      "a blue sky / end:".replace("blue", "") + "gray",
    ])
  })

  it("keep it in another editor of the page", () => {
    const [, other] = open("end:")
    cut(sky())(other.run(setSuggesting(false)).after("end:"))
    expect(described(other)).toEqual(["Ann: Replace “gray” with “blue”"])
  })

  it("keep it once, and again after that paste is undone", () => {
    const bo = sky()
    const put = cut(bo)
    put(bo.before("end:")).run(undo)
    expect(readings(put(bo.after("end:")))).toEqual(moved)
    expect(String(put(bo.select(1)).doc.firstChild)).toBe('paragraph("a blue sky")')
  })

  it.each([
    ["the cut is undone", (bo) => bo.run(undo)],
    [
      "a verdict",
      (bo, put) => put(bo).run(acceptAllSuggestions).type("!").edit(closeHistory).run(undo),
    ],
  ])("bring no second one after %s", (_, go) => {
    const bo = sky()
    const put = cut(bo)
    go(bo, put)
    expect(String(put(bo.after("end:")).doc.lastChild)).toBe('paragraph("end:a blue sky")')
  })

  it("leave other pasted text alone", () => {
    const bo = sky()
    cut(bo)
    expect(paste(bo, { dom: { innerHTML: "<p>other</p>" } }).doc.textContent).toBe("otherend:")
  })
})

it.each([
  [false, ["a blue sky", " / end:a blue sky", " / end:a gray sky"]],
  [true, ["a blue sky", "a blue sky / end:a blue sky", "a gray sky / end:a blue sky"]],
])(
  "drags one reading out, and keeps the suggestion in a move (copying: %s)",
  (copies, expected) => {
    const bo = sky()
    const data = new Map()
    const dataTransfer = {
      files: [],
      clearData() {},
      setData: data.set.bind(data),
      getData: data.get.bind(data),
    }
    const fire = (type, pos, keys) => {
      bo.view.posAtCoords = () => ({ pos, inside: -1 })
      bo.view.dom.dispatchEvent(
        Object.assign(new Event(type, { cancelable: true }), { dataTransfer, ...keys }),
      )
    }
    fire("dragstart", 2)
    fire("drop", bo.doc.content.size - 1, { ctrlKey: copies, altKey: copies })
    expect([data.get("text/plain"), ...readings(bo)]).toEqual(expected)
    expect(data.get("text/html")).not.toContain("gray")
  },
)
