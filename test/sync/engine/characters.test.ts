import * as A from "@automerge/automerge"
import fc from "fast-check"
import { splitBlock, toggleMark } from "prosemirror-commands"
import { closeHistory, redo, undo } from "prosemirror-history"
import { editField, pmNodeToSpans, readField, updateField } from "spantree"
import { createRangeAnchor, resolveRangeAnchor, restoreVersion } from "spantree/collab"
import { setContent } from "spantree/editing"
import { describe, expect, it } from "vitest"
import { editBetween, transformBetween } from "../../../src/translate/diff/transforms.js"
import { changedBy } from "../../../src/translate/diff/step-maps.js"
import { assertSameDoc, converge } from "../../support/laws.js"
import { cut } from "../../support/moves.js"
import { handleOn, Peer, peersOn } from "../../support/peer.js"
import { doc, move, type } from "../../support/scenes.js"
import { richAdapter as adapter, richBuilders } from "../../support/schemas.js"
import { docWith, PATH } from "../../support/stored.js"

const { p, strong, schema } = richBuilders

describe("a comparison keeps to whole characters", () => {
  const ways = {
    setContent: (peer, node) => peer.run(setContent(adapter, node)),
    updateField: (peer, node) => peer.script((draft) => updateField(adapter, draft, PATH, node)),
    "a replaced block": (peer, node) =>
      peer.edit((tr) => tr.replaceWith(0, tr.doc.content.size, node.content)),
  }
  const triples = [
    ["🇮🇹", "🇮🇪", "🇵🇹"],
    ["👍🏽", "👍🏿", "👎🏽"],
    ["👩‍🔬", "👩‍🚀", "👨‍🔬"],
    ["e\u0301", "e\u0300", "a\u0301"],
    ["\u1112\u1161", "\u1112\u1165", "\u1100\u1161"],
  ]

  it.each(Object.keys(ways))("so two writers make no third one, by %s", (way) => {
    for (const [start, ...edits] of triples) {
      const peers = peersOn(doc(`x ${start} y`), { adapter })
      peers.forEach((peer, index) => ways[way](peer, doc(`x ${edits[index]} y`)))
      const both = [edits, edits.toReversed()].map((each) => `x ${each.join("")} y`)
      expect(both).toContain(converge(peers).textContent)
    }
  })

  it("also in restoring a version", () => {
    const peers = peersOn(doc("x 👍🏽 y"), { adapter })
    const [me, other] = peers
    const { heads } = me
    converge([me.over("🏽").edit((tr) => tr.insertText("🏿")), other])
    me.run(restoreVersion(heads))
    ways.setContent(other, doc("x 👎🏿 y"))
    expect(["x 👍🏽👎🏿 y", "x 👎🏿👍🏽 y"]).toContain(converge(peers).textContent)
  })

  it("for any two texts", () => {
    const piece = fc.constantFrom(..."ab 1🇮🇹🇪👍🏽👩🔬\u200d\u0301\ufe0f\r\nकि्")
    const text = fc.array(piece, { minLength: 1, maxLength: 8 }).map((all) => all.join(""))
    const edgesOf = (each) => [
      ...[...new Intl.Segmenter().segment(each)].map(({ index }) => index + 1),
      each.length + 1,
    ]
    fc.assert(
      fc.property(text, text, (a, b) => {
        for (const between of [editBetween, transformBetween]) {
          const { steps, doc: made } = between(adapter.codec, doc(a), doc(b))
          expect(made.textContent).toBe(b)
          // The steps run from the end to the start, so each has the positions of the first text.
          for (const [{ from, to }] of steps.flatMap(changedBy))
            expect(edgesOf(a)).toEqual(expect.arrayContaining([from, to]))
        }
      }),
      { numRuns: 500 },
    )
  })
})

describe.each(["👍🏽", "wide"])("%s, stored as one unit", (unit) => {
  const [head, tail] = [unit.slice(0, 2), unit.slice(2)]
  /** Peers on the paragraphs "a", the unit and "b"; and "end". */
  function open(mark) {
    const stored = A.change(docWith(pmNodeToSpans(adapter, doc("ab", "end"))), (draft) => {
      const backend = A.getBackend(draft)
      const at = draft.text.indexOf("b")
      backend.insert(backend.getWithType("_root", "text")[1], at, unit, "str")
      if (mark) A.mark(draft, PATH, { start: at, end: at + 4, expand: "none" }, mark, true)
    })
    return [0, 1].map(() => new Peer(handleOn(stored), { adapter }))
  }
  const erase = (text) => (peer) => peer.over(text).edit((tr) => closeHistory(tr).deleteSelection())

  it.each([
    ["changed in part", (peer) => peer.over(tail).type("🏿"), [`a${head}🏿b`]],
    ["cut short", erase(head), [`a${tail}b`]],
    ["typed in", type(head, "X"), [`a${head}X${tail}b`]],
    ["split", (peer) => peer.after(head).run(splitBlock), [`a${head}`, `${tail}b`]],
    ["deleted", erase(unit), ["ab"]],
    ["typed after", type(unit, "X"), [`a${unit}Xb`]],
    ["deleted beside", erase("b"), [`a${unit}`]],
    [
      "made bold in part",
      (peer) => peer.over(tail).run(toggleMark(schema.marks.strong)),
      [p(`a${head}`, strong(tail), "b")],
    ],
  ])("can be %s, and that undone and redone", (_, edit, blocks) => {
    const peers = open()
    const [me] = peers
    edit(me)
    assertSameDoc(converge(peers), doc(...blocks, "end"))
    me.run(undo)
    assertSameDoc(converge(peers), doc(`a${unit}b`, "end"))
    me.run(redo)
    assertSameDoc(converge(peers), doc(...blocks, "end"))
  })

  it.each([`a${head}`, `a${unit}`, `${tail}b`, tail])("has a range of %s in its place", (text) => {
    const [me] = open()
    const from = me.find(text)
    const anchor = createRangeAnchor(me.state, from, from + text.length)
    const range = resolveRangeAnchor(me.before("a").type("X").state, anchor)
    expect(me.doc.textBetween(range.from, range.to)).toBe(text)
  })

  it("keeps its marks when it is typed in", () => {
    const peers = open("strong")
    type(head, "X")(peers[0])
    assertSameDoc(converge(peers), doc(p("a", strong(`${head}X${tail}`), "b"), "end"))
  })

  it("can be changed by updateField", () => {
    const [me] = open()
    const wanted = doc(`a${head}🏿b`, "end")
    me.script((draft) => updateField(adapter, draft, PATH, wanted))
    assertSameDoc(me.reloaded(), wanted)
  })

  it.each([
    ["types after it", type(unit, "X"), `a${unit}Xb`],
    ["deletes it", erase(unit), "ab"],
    ["moves it too", move("a"), `a${unit}b`],
  ])("moves, while a peer %s", (_, edit, text) => {
    const peers = open()
    move("a")(peers[0])
    edit(peers[1])
    assertSameDoc(converge(peers), doc("end", text))
  })

  it("is cut and pasted, and that undone", () => {
    const peers = open()
    const [me] = peers
    cut(me.over(`${unit}b`))(me.after("end"))
    assertSameDoc(converge(peers), doc("a", `end${unit}b`))
    me.run(undo).run(undo)
    assertSameDoc(converge(peers), doc(`a${unit}b`, "end"))
  })

  it("is changed in part at earlier heads", () => {
    const [me] = open()
    const { heads } = me
    me.before("a").type("X")
    editField(adapter, me.handle, PATH, (tr) => tr.replaceWith(4, 6, schema.text("🏿")), { heads })
    assertSameDoc(readField(adapter, me.handle.doc(), PATH), doc(`Xa${head}🏿b`, "end"))
  })
})
