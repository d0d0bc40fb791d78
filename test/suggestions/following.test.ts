import { closeHistory, undo } from "prosemirror-history"
import { addThread, commentsPlugin, getThreads, restoreVersion } from "spantree/collab"
import { linkPlugins } from "spantree/editing"
import {
  acceptAllSuggestions,
  acceptSuggestion,
  getSuggestions,
  rejectSuggestion,
  resolveSuggestions,
  setSuggesting,
  suggestionsPlugin,
} from "spantree/suggestions"
import { describe, expect, it } from "vitest"
import { input } from "../support/keys.js"
import { converge } from "../support/laws.js"
import { cut, moveBlock } from "../support/moves.js"
import { handleOn, Peer, peersOn } from "../support/peer.js"
import { doc } from "../support/scenes.js"
import { richAdapter as adapter } from "../support/schemas.js"
import { described, NAMES, sketch, suggesters } from "./support.js"

// What goes on inside a suggestion, or beside it, until its verdict.

function open(stored, name) {
  const handle = handleOn(stored)
  const plugins = [
    commentsPlugin({ handle, path: ["comments"] }),
    suggestionsPlugin({ user: { name }, suggesting: name === "Ann" }),
  ]
  return new Peer(handle, { adapter, plugins })
}

const commented = ({ state }) =>
  getThreads(state).map(({ range }) => [range.from, state.doc.textBetween(range.from, range.to)])

describe("an accepted move", () => {
  /** Bo has commented on "banana" and has his caret in it. Ann is suggesting. */
  function start() {
    const [{ handle }] = peersOn(doc("ripe banana", "two", "three"), { adapter }, 1)
    const [ann, bo] = NAMES.slice(0, 2).map((name) => open(handle.doc(), name))
    addThread(bo.over("banana").state, "Which?")
    return [ann.pull(bo), bo.after("ban")]
  }
  const expectThreadOn = (peers, text) => {
    converge(peers)
    for (const peer of [...peers, open(peers[0].handle.doc(), "Cy")])
      expect(commented(peer)).toEqual([[peer.find(text), text]])
  }

  it.each([
    ["a drag", (ann) => moveBlock(ann, "ripe")],
    ["a cut and paste", (ann) => cut(ann.over("ripe banana"))(ann.after("three"))],
  ])("takes comments and carets along, after %s", (_, move) => {
    const [ann, bo] = start()
    move(ann)
    expectThreadOn([ann, bo], "banana")
    ann.run(acceptAllSuggestions)
    expectThreadOn([ann, bo], "banana")
    expect(bo.type("!").doc.textContent).toBe("twothreeripe ban!ana")
  })

  it("gives a comment back when the accept is undone", () => {
    const [ann, bo] = start()
    converge([moveBlock(ann, "ripe").run(acceptAllSuggestions), bo])
    ann.run(undo)
    expectThreadOn([ann, bo], "banana")
    expect(described(bo)).toEqual(["Ann: Move “ripe banana”"])
  })

  it.each([true, false])("keeps a comment through one more move (suggested: %s)", (isOn) => {
    const [ann, bo] = start()
    moveBlock(ann, "ripe").run(acceptAllSuggestions).run(setSuggesting(isOn))
    moveBlock(ann, "ripe", 5)
    acceptAllSuggestions(ann.state, ann.view.dispatch)
    expectThreadOn([ann, bo], "banana")
    expect(bo.doc.textContent).toBe("tworipe bananathree")
  })

  it.each([1, 2])("takes along what a peer typed in the old text, when %i accept", (count) => {
    const peers = start()
    moveBlock(peers[0], "ripe")
    peers[1].after("ripe").type(" yellow")
    converge(peers)
    for (const peer of peers.slice(0, count)) peer.run(acceptAllSuggestions)
    converge(peers, doc("two", "three", "ripe yellow banana"))
  })
})

describe("a suggested move", () => {
  const start = () => suggesters(doc("one two three", "four", "five"), { adapter })

  it("stays one suggestion when it is moved again", () => {
    const [ann] = start()
    moveBlock(ann, "one")
    const { lastChild: copy, content } = ann.doc
    const from = content.size - copy.nodeSize
    ann.edit((tr) => tr.delete(from, content.size).insert(ann.find("five") - 1, copy))
    expect(described(ann)).toEqual(["Ann: Move “one two three”"])
  })

  it("takes a peer's typing along from the edges of a block, and into a reworded copy", () => {
    const [ann, bo] = start()
    moveBlock(ann, "one")
    ann.select(ann.doc.content.size - 1).type(" more")
    bo.run(setSuggesting(false))
      .before("one")
      .type("<")
      .after("two")
      .type("!")
      .after("three")
      .type(">")
    converge([ann, bo])
    converge([ann.run(acceptAllSuggestions), bo], doc("four", "five", "<one two! three more>"))
  })

  it("of the start of a block leaves the rest of that block where it is", () => {
    const [ann] = start()
    const [from, to] = [ann.find("four") - 2, ann.find("ur")]
    const slice = ann.doc.slice(from, to)
    ann.edit((tr) =>
      tr.replace(tr.doc.content.size - 1, tr.doc.content.size - 1, slice).delete(from, to),
    )
    expect(String(ann.run(acceptAllSuggestions).doc)).toBe(
      String(doc("one two threeur", "five", "fo")),
    )
  })
})

it.each([0, 1])("suggests an earlier version beside an open suggestion, by peer %i", (index) => {
  const peers = suggesters(doc("one two three"), { adapter })
  const { heads, doc: original } = peers[0]
  converge([peers[0].over("two").type("dos"), peers[1]])
  peers[index].run(restoreVersion(heads))
  for (const verdict of ["accepted", "rejected"])
    expect(String(resolveSuggestions(peers[index].doc, verdict))).toBe(String(original))
})

describe("typing inside my own suggestion", () => {
  function start() {
    const [ann, bo] = suggesters(doc("one", "other"), { adapter })
    converge([ann.after("one").type("dos"), bo])
    return [ann, bo, getSuggestions(ann.state)[0].id]
  }

  it("is part of it, and shares its verdict", () => {
    for (const [verdict, text] of [
      [acceptSuggestion, "onedoX1Ys"],
      [rejectSuggestion, "one"],
    ]) {
      const [ann, bo, id] = start()
      converge([ann.after("do").type("XY").after("X").type("1"), bo])
      expect(described(bo)).toEqual(["Ann: Add “doX1Ys”"])
      expect(bo.view.dom.querySelectorAll(`ins:not([data-suggestion="${id}"])`)).toHaveLength(0)
      converge([bo.run(verdict(id)), ann], doc(text, "other"))
    }
  })

  it.each([0, 40])("stays a suggestion if a peer with %i more edits accepts meanwhile", (count) => {
    const [ann, bo, id] = start()
    bo.run(setSuggesting(false)).after("other").type("#".repeat(count)).edit(closeHistory)
    converge([ann.after("do").type("XY"), bo.run(acceptSuggestion(id))])
    expect(sketch(bo.doc.firstChild)).toBe("paragraph(onedo +XY s)")
    expect(described(bo)).toEqual(["Ann: Add “XY”"])
  })
})

it("links an address that is typed over a word, without that word", () => {
  const [ann] = suggesters(doc("one two"), { adapter, plugins: linkPlugins() }, 1)
  input(ann.over("two"), "www.example.com ")
  const { text, marks } = resolveSuggestions(ann.doc, "accepted").firstChild.child(1)
  expect([text, marks[0].attrs.href]).toEqual(["www.example.com", "https://www.example.com"])
})
