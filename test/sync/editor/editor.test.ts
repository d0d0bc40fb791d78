import { setBlockType, splitBlock, toggleMark, wrapIn } from "prosemirror-commands"
import { redo, undo } from "prosemirror-history"
import { wrapInList } from "prosemirror-schema-list"
import { AllSelection, NodeSelection, Plugin, TextSelection } from "prosemirror-state"
import { addColumnBefore, CellSelection, tableEditing } from "prosemirror-tables"
import { ReplaceStep, Step } from "prosemirror-transform"
import { Decoration, DecorationSet } from "prosemirror-view"
import { isRemote } from "spantree"
import { describe, expect, it } from "vitest"
import { assertQuiet, assertSameDoc, settle } from "../../support/laws.js"
import { peersOn } from "../../support/peer.js"
import { basicBuilders, richAdapter, richBuilders } from "../../support/schemas.js"

const { doc, p, h1, ul, li, img, schema } = basicBuilders
const { nodes, marks } = schema

/** A plugin that keeps the transactions that it sees. */
const recorder = (seen) =>
  new Plugin({ state: { init: () => null, apply: (tr) => void seen.push(tr) } })

describe("undo", () => {
  it("takes back only my edit after a peer typed", () => {
    const [me, peer] = peersOn(doc(p("a<a>b")))
    me.type("12")
    me.pull(peer.pull(me).after("12").type("x")).run(undo)
    settle([me, peer], doc(p("axb")))
  })

  it("keeps what a peer typed between my letters, and redoes mine around it", () => {
    const [me, peer] = peersOn(doc(p("a<a>b")))
    me.type("1234")
    me.pull(peer.pull(me).after("12").type("xy")).run(undo)
    settle([me, peer], doc(p("axyb")))
    settle([me.run(redo), peer], doc(p("a12xy34b")))
  })

  it.each([
    ["wrapped my block in a list", wrapInList(nodes.bullet_list), (block) => ul(li(p(block)))],
    ["made my block a heading", setBlockType(nodes.heading), (block) => h1(block)],
  ])("takes back only my edit after a peer %s", (_, command, wrap) => {
    const [me, peer] = peersOn(doc(p("first"), p("a<a>b")))
    me.type("12")
    me.pull(peer.pull(me).after("a1").run(command)).run(undo)
    settle([me, peer], doc(p("first"), wrap("ab")))
  })

  it("does nothing after opening or receiving", () => {
    const [me, peer] = peersOn(doc(p("a")))
    expect(undo(me.state)).toBe(false)
    expect(undo(me.pull(peer.type("x")).state)).toBe(false)
  })
})

describe("a remote change", () => {
  const edits = {
    "edits above and below": (peer) =>
      peer.after("above").type("1").run(splitBlock).after("below").type("2"),
    "wraps my block": (peer) =>
      peer
        .before("mine")
        .run(wrapInList(nodes.ordered_list))
        .selectNode(7)
        .run(wrapIn(nodes.blockquote)),
    "retypes my block and types at both ends": (peer) =>
      peer.before("mine").type(">").run(setBlockType(nodes.heading)).after("text").type("<"),
    "splits my block": (peer) => peer.after("m").run(splitBlock),
    "marks my text": (peer) => peer.over("mine text").run(toggleMark(marks.em)),
  }

  it.each(Object.entries(edits))(
    "leaves my caret and decorations on their text when it %s",
    (_, edit) => {
      const highlight = new Plugin({
        state: {
          init: (_, { doc }) =>
            DecorationSet.create(doc, [Decoration.inline(13, 16, { class: "x" })]),
          apply: (tr, set) => set.map(tr.mapping, tr.doc),
        },
      })
      const [me, peer] = peersOn(doc(p("above"), p("mine te<a>xt"), p("below")), [
        { plugins: [highlight] },
        {},
      ])
      me.pull(edit(peer))
      const [{ from, to }] = highlight.getState(me.state).find()
      expect(me.doc.textBetween(from, to)).toBe("tex")
      expect(me.state.selection.from).toBe(me.find("xt"))
      settle([me, peer])
    },
  )

  it("keeps the node views of blocks that it does not touch", () => {
    const made = []
    const nodeViews = { image: () => ({ dom: made[made.push(document.createElement("img")) - 1] }) }
    const [me, peer] = peersOn(doc(p("above"), p("mine", img()), p("below")), [
      { props: { nodeViews } },
      {},
    ])
    me.pull(edits["edits above and below"](peer)).pull(peer.before("mine").type("!"))
    expect(made).toHaveLength(1)
    expect(me.view.dom.contains(made[0])).toBe(true)
  })

  it("arrives as one small step for each place, tagged and kept out of history", () => {
    const seen = []
    const [me, peer] = peersOn(doc(p("above"), p("mine"), p("below")), [
      { plugins: [recorder(seen)] },
      {},
    ])
    me.type("x").pull(peer.after("above").type("1").after("below").type("2"))
    expect(seen.map(isRemote)).toEqual([false, true])
    expect(seen[1].getMeta("addToHistory")).toBe(false)
    expect(
      seen[1].steps.map((step) => [step.constructor, step.to - step.from, step.slice.size]),
    ).toEqual([
      [ReplaceStep, 0, 1],
      [ReplaceStep, 0, 1],
    ])
  })

  it("has steps that invert, map and serialise like any other", () => {
    const seen = []
    const [me, peer] = peersOn(doc(p("a"), p("mine")), [{ plugins: [recorder(seen)] }, {}])
    me.pull(peer.before("mine").run(wrapIn(nodes.blockquote)))
    const [
      {
        steps: [step],
        before,
        doc: after,
      },
    ] = seen
    const copy = Step.fromJSON(schema, JSON.parse(JSON.stringify(step)))
    assertSameDoc(copy.apply(before).doc, after)
    assertSameDoc(copy.invert(before).apply(after).doc, before)
    expect([copy.getMap().map(6), copy.invert(before).getMap().map(7)]).toEqual([7, 6])
    const typed = new ReplaceStep(1, 1, before.slice(1, 2))
    expect(copy.map(typed.getMap()).getMap().map(7)).toBe(8)
  })

  it("keeps a node selection, also when the node's attributes change, and leaves a deleted one nearby", () => {
    const [me, peer] = peersOn(doc(p("a", img(), "b")))
    me.selectNode(2).pull(
      peer
        .before("a")
        .type("x")
        .edit((tr) => tr.setNodeMarkup(3, null, { src: "b.png" })),
    )
    expect(me.state.selection).toBeInstanceOf(NodeSelection)
    expect(me.state.selection.node.attrs.src).toBe("b.png")
    me.pull(peer.edit((tr) => tr.delete(3, 4)))
    expect(me.state.selection.eq(TextSelection.create(me.doc, 3))).toBe(true)
  })

  it("keeps a selection of everything", () => {
    const [me, peer] = peersOn(doc(p("a")))
    me.edit((tr) => tr.setSelection(new AllSelection(tr.doc))).pull(peer.run(splitBlock).type("x"))
    expect(me.state.selection.eq(new AllSelection(me.doc))).toBe(true)
  })

  it("keeps a cell selection on its cells", () => {
    const { doc, p, table, row, td } = richBuilders
    const options = () => ({ adapter: richAdapter, plugins: [tableEditing()] })
    const [me, peer] = peersOn(doc(table(row(td(p("a")), td(p("b")), td(p("c"))))), [
      options(),
      options(),
    ])
    me.edit((tr) => tr.setSelection(CellSelection.create(tr.doc, 2, 7))).pull(
      peer.before("a").run(addColumnBefore),
    )
    const { $anchorCell, $headCell } = me.state.selection
    expect([$anchorCell.nodeAfter.textContent, $headCell.nodeAfter.textContent]).toEqual(["a", "b"])
  })
})

it("writes nothing for a selection, or for a state that is computed and dropped", () => {
  const [me] = peersOn(doc(p("a")))
  assertQuiet(me, () => {
    me.state.apply(me.state.tr.insertText("x"))
    me.select(2)
  })
  settle([me.type("y")], doc(p("ay")))
})
