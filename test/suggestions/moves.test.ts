import { joinBackward, setBlockType, splitBlock, toggleMark } from "prosemirror-commands"
import { undo } from "prosemirror-history"
import { sinkListItem } from "prosemirror-schema-list"
import { flush, suggestEdit } from "spantree"
import { editFieldFromMarkdown, fieldToMarkdown, suggestEditFromMarkdown } from "spantree/markdown"
import {
  acceptAllSuggestions,
  acceptSuggestion,
  getSuggestions,
  rejectAllSuggestions,
  rejectSuggestion,
  resolveSuggestions,
  setSuggesting,
  suggestionsPlugin,
} from "spantree/suggestions"
import { describe, expect, it } from "vitest"
import { assertSameDoc, converge } from "../support/laws.js"
import { around, cut, moveBlock } from "../support/moves.js"
import { peersOn } from "../support/peer.js"
import { doc } from "../support/scenes.js"
import { richAdapter as adapter, richBuilders } from "../support/schemas.js"
import { PATH } from "../support/stored.js"
import { described, suggesters } from "./support.js"

const { p, h2, ul, li, strong, schema } = richBuilders

/** Ann, who suggests, and Bo, who does not. */
const annAndBo = (start, options) =>
  peersOn(
    start,
    ["Ann", "Bo"].map((name) => ({
      adapter,
      plugins: [suggestionsPlugin({ user: { name }, suggesting: name === "Ann" })],
      ...options,
    })),
  )
const erase = (text) => (peer) => peer.over(text).edit((tr) => tr.deleteSelection())
const embolden = (text) => (peer) => peer.over(text).run(toggleMark(schema.marks.strong))
const retype = (peer) => peer.after("Price").run(setBlockType(schema.nodes.heading, { level: 2 }))

it("keeps the formatting that only the copy of a moved text has been given", () => {
  const peers = annAndBo(doc(p("Price is ", strong("100")), "Tickets"))
  const ann = moveBlock(peers[0], "Price")
  const end = ann.doc.content.size - 1
  ann
    .select(end - 3, end)
    .run(toggleMark(schema.marks.strong))
    .run(acceptAllSuggestions)
  assertSameDoc(converge(peers), doc("Tickets", "Price is 100"))
})

describe.each(["after seeing it", "at the same time"])(
  "a correction to the old text of a move, made %s",
  (when) =>
    it.each([
      ["a replacement", "Price is 100", (bo) => bo.over("100").type("250"), "Price is 250"],
      ["a deletion", "Price is 100", erase(" is"), "Price 100"],
      ["a mark", "Price is 100", embolden("100"), p("Price is ", strong("100"))],
      ["a mark that is taken off", p("Price is ", strong("100")), embolden("100"), "Price is 100"],
      ["a type", "Price is 100", retype, h2("Price is 100")],
      [
        "typing at its start",
        "Price is 100",
        (bo) => bo.before("Price").type("The "),
        "The Price is 100",
      ],
      [
        "the deletion of all that has one mark",
        p("Price ", strong("is "), "100"),
        erase("is "),
        "Price 100",
      ],
    ])("goes along when that is accepted: %s", (_, first, correct, expected) => {
      const peers = annAndBo(doc(first, "Tickets", "Hotel"))
      moveBlock(peers[0], "Price")
      if (when === "after seeing it") converge(peers)
      correct(peers[1])
      converge(peers)
      peers[1].run(acceptAllSuggestions)
      assertSameDoc(converge(peers), doc("Tickets", "Hotel", expected))
    }),
)

describe("a suggestion in the old text of a move", () => {
  const start = doc("A cat sat.", "Mid", "End")
  const bold = (text) => (peer) => peer.over(text).run(toggleMark(schema.marks.strong))

  // prettier-ignore
  describe.each([
    ["a replacement", (bo) => bo.over("cat").type("dog"), ["A dog sat."]],
    ["the replacement of all the text", (bo) => bo.over("A cat sat.").type("No"), ["No"]],
    ["a deletion", erase(" sat."), ["A cat"]],
    ["the deletion of all the text", erase("A cat sat."), [p()]],
    ["the deletion of the block", (bo) => bo.edit((tr) => tr.delete(0, 12)), []],
    ["bold", bold("cat"), [p("A ", strong("cat"), " sat.")]],
    ["a new type", (bo) => bo.after("cat").run(setBlockType(schema.nodes.heading, { level: 2 })), [h2("A cat sat.")]],
  ])("that is made at the same time: %s", (_, suggest, edited) =>
    it.each([
      ["accepted after it", { Ann: acceptSuggestion, Bo: acceptSuggestion }, doc("Mid", "End", ...edited)],
      ["accepted before it", { Bo: acceptSuggestion, Ann: acceptSuggestion }, doc("Mid", "End", ...edited)],
      ["rejected after it", { Ann: acceptSuggestion, Bo: rejectSuggestion }, doc("Mid", "End", "A cat sat.")],
      ["accepted without it", { Bo: acceptSuggestion, Ann: rejectSuggestion }, doc(...edited, "Mid", "End")],
      ["accepted with it", null, doc("Mid", "End", ...edited)],
    ])("is %s", (_, verdicts, expected) => {
      const peers = suggesters(start, { adapter })
      moveBlock(peers[0], "A cat")
      suggest(peers[1])
      converge(peers)
      const [ann] = peers
      const ids = Object.fromEntries(getSuggestions(ann.state).map(({ author, id }) => [author, id]))
      if (!verdicts) ann.run(acceptAllSuggestions)
      // Nothing is left of the move of a block that has been deleted.
      for (const [author, verdict] of Object.entries(verdicts ?? {})) verdict(ids[author])(ann.state, ann.view.dispatch)
      expect([getSuggestions(ann.state), ann.errors]).toEqual([[], []])
      assertSameDoc(converge(peers), expected)
    }),
  )

  it("is described once, although the copy has it too", () => {
    const [ann, bo] = suggesters(start, { adapter })
    moveBlock(ann.pull(bo.over("cat").type("dog")), "sat")
    expect(described(ann)).toEqual(["Ann: Move “A dog sat.”", "Bo: Replace “cat” with “dog”"])
  })

  it("leaves the copy alone if its author saw the move", () => {
    const peers = suggesters(doc("Top", "A cat sat.", "Mid", "End"), { adapter })
    const [ann, bo] = peers
    moveBlock(ann, "A cat")
    bo.pull(ann)
    bo.select(bo.find("op"), bo.find("id")).edit((tr) => tr.deleteSelection())
    bo.run(acceptAllSuggestions)
    assertSameDoc(converge(peers), doc("Tid", "End", "A cat sat."))
  })

  it("is not brought back to a copy that it was taken off", () => {
    const peers = suggesters(start, { adapter })
    const [ann, bo] = peers
    moveBlock(ann.pull(bold("cat")(bo)), "sat")
    const end = bo.pull(ann).doc.content.size - " sat.".length - 1
    bo.select(end - 3, end)
      .run(toggleMark(schema.marks.strong))
      .run(acceptAllSuggestions)
    assertSameDoc(converge(peers), doc("Mid", "End", "A cat sat."))
  })
})

it("keeps a word in the copy that a peer has dragged out of the old text", () => {
  const peers = annAndBo(doc("Price is 100", "Tickets", "Hotel"))
  moveBlock(peers[0], "Price")
  converge(peers)
  const [, bo] = peers
  const slice = bo.over("100").state.selection.content()
  const to = bo.find("Tickets")
  bo.edit((tr) => tr.deleteSelection().insert(tr.mapping.map(to), slice.content.firstChild.content))
  bo.run(acceptAllSuggestions)
  expect(converge(peers).lastChild.textContent).toBe("Price is 100")
})

describe("a word that is cut and pasted", () => {
  const moved = () => {
    const [ann] = annAndBo(doc("red fox", "runs"))
    const paste = cut(ann.over("red "))
    return [paste(ann.before("runs")), paste]
  }

  it.each([
    [acceptAllSuggestions, doc("fox", "red runs")],
    [rejectAllSuggestions, doc("red fox", "runs")],
  ])("is one suggestion, a move", (verdict, expected) => {
    const [ann] = moved()
    expect(getSuggestions(ann.state).map(({ type }) => type)).toEqual(["move"])
    assertSameDoc(ann.run(verdict).doc, expected)
  })

  it("is an insertion when it is pasted again", () => {
    const [ann, paste] = moved()
    paste(ann.after("runs"))
    expect(getSuggestions(ann.state).map(({ type }) => type)).toEqual(["move", "insertion"])
  })
})

describe.each([
  ["directly", (handle, source) => editFieldFromMarkdown(adapter, handle, PATH, source)],
  [
    "as a suggestion",
    (handle, source) =>
      suggestEditFromMarkdown(adapter, handle, PATH, source, { user: { name: "Agent" } }),
  ],
])("two sections that are swapped in Markdown %s", (_, write) =>
  it.each(["a short one", "a section that is a good deal longer than the one with the atoms"])(
    "keep the mention and the embed, beside %s",
    (text) => {
      const { mention, figure } = schema.nodes
      const first = [
        h2("First"),
        p("Ask ", mention.create({ id: "ann" }), " about it"),
        figure.createAndFill(),
      ]
      const second = [h2("Second"), p(text)]
      const peers = annAndBo(doc(...first, ...second))
      const [, bo] = peers
      const [a, b] = fieldToMarkdown(adapter, bo.handle.doc(), PATH).split(/(?=## Second)/)
      write(bo.handle, `${b}\n${a}`)
      converge(peers)
      acceptAllSuggestions(bo.state, bo.view.dispatch)
      assertSameDoc(converge(peers), doc(...second, ...first))
    },
  ),
)

describe.each(["without having seen the suggestion", "with the suggestion in view"])(
  "an edit of the old text, made apart from the accept of its move, %s",
  (when) => {
    const apart = (moved, edit, ...blocks) => {
      const peers = annAndBo(doc(...blocks))
      moveBlock(peers[0], moved)
      if (when.endsWith("view")) converge(peers)
      edit(peers[1])
      peers[0].run(acceptAllSuggestions)
      return peers
    }

    describe.each([[[]], [["Intro"]]])("after %j", (lead) =>
      it.each([
        ["a replacement", (bo) => bo.over("100").type("250"), ["Price is 250"]],
        ["a deletion", erase(" is"), ["Price 100"]],
        ["typing inside", (bo) => bo.after("is").type(" now"), ["Price is now 100"]],
        ["typing at its start", (bo) => bo.before("Price").type("The "), ["The Price is 100"]],
        ["typing at its end", (bo) => bo.after("100").type(" euros"), ["Price is 100 euros"]],
        ["a split", (bo) => bo.after("Price").run(splitBlock), ["Price", " is 100"]],
      ])("goes along: %s", (_, edit, expected) => {
        const peers = apart("Price", edit, ...lead, "Price is 100", "Tickets", "Hotel")
        const merged = converge(peers)
        expect(getSuggestions(merged)).toEqual([])
        expect(merged.children.map(({ textContent }) => textContent)).toEqual([
          ...[...lead, "Tickets", "Hotel"],
          ...expected,
        ])
        assertSameDoc(merged, doc(...lead, "Tickets", "Hotel", ...expected))
      }),
    )

    it("is not made in the copy if it only joins the old block to its neighbour", () => {
      const join = (bo) => bo.before("Price").run(joinBackward)
      const peers = apart("Price", join, "Intro", "Price", "Tickets", "Hotel")
      assertSameDoc(converge(peers), doc("Intro", "Tickets", "Hotel", "Price"))
    })

    it("takes the whole block away only if that is all its author had", () => {
      const remove = (bo) => bo.edit((tr) => tr.delete(7, 14))
      const peers = apart("Price", remove, "Intro", "Price", "Tickets", "Hotel")
      const left = when.endsWith("view") ? ["Price"] : []
      assertSameDoc(converge(peers), doc("Intro", "Tickets", "Hotel", ...left))
    })

    it("is not made in the copy once it is undone", () => {
      const peers = apart("Price", erase(" is"), "Intro", "Price is 100", "Tickets", "Hotel")
      peers[0].pull(peers[1])
      peers[1].run(undo)
      assertSameDoc(converge(peers), doc("Intro", "Tickets", "Hotel", "Price is 100"))
    })
  },
)

it("what is typed in a block, apart from the accept of its deletion, is not left struck", () => {
  const peers = annAndBo(doc("Intro", "Price is 100", "Hotel"))
  peers[0].edit((tr) => tr.delete(7, 21))
  peers[1].after("Price").type(" is")
  peers[0].run(acceptAllSuggestions)
  const merged = converge(peers)
  expect([merged.textContent, getSuggestions(merged)]).toEqual(["Intro isHotel", []])
})

it("an accept that shares a batch with other edits still takes a peer's typing along", () => {
  const peers = annAndBo(doc("Intro", "Price", "Tickets", "Hotel"), { batchMs: 60_000 })
  const [ann, bo] = peers
  moveBlock(ann, "Price")
  flush(ann.view)
  ann.after("Intro").type("!").run(acceptAllSuggestions)
  bo.after("Pri").type("n")
  for (const { view } of peers) flush(view)
  assertSameDoc(converge(peers), doc("Intro!", "Tickets", "Hotel", "Prince"))
})

describe.each([[[]], [["Intro"]]])("a block after %j that a user has moved", (lead) =>
  it.each(["accepted", "rejected"])(
    "is there once when a script's late suggestion of the same move is %s",
    (verdict) => {
      const [, bo] = annAndBo(doc(...lead, "Price is 100", "Tickets", "Hotel"))
      const { heads } = bo
      moveBlock(bo, "Price")
      const move = (tr) => {
        const from = lead.length * 7
        const node = tr.doc.nodeAt(from)
        tr.insert(tr.doc.content.size, node).delete(from, from + node.nodeSize)
      }
      suggestEdit(adapter, bo.handle, PATH, move, { user: { name: "Bot" }, heads })
      bo.run(verdict === "accepted" ? acceptAllSuggestions : rejectAllSuggestions)
      assertSameDoc(bo.doc, doc(...lead, "Tickets", "Hotel", "Price is 100"))
    },
  ),
)

const MOVES = {
  drags: (bo) => moveBlock(bo, "Price"),
  "cuts and pastes": (bo) => {
    const { from, to } = around(bo, "Price")
    const paste = cut(bo.select(from + 1, to - 1))
    paste(bo.after("Hotel"))
    return bo
  },
}

describe.each(
  ["accepted", "rejected"].flatMap((verdict) => Object.keys(MOVES).map((how) => [verdict, how])),
)("a suggestion that is %s while a peer %s its block", (verdict, how) =>
  it.each([
    ["an insertion", (ann) => ann.after("is").type(" now")],
    ["a deletion", erase(" is")],
    ["a replacement", (ann) => ann.over("is").type("was")],
    ["a mark", (ann) => ann.over("is").run(toggleMark(schema.marks.strong))],
  ])("keeps that verdict: %s", (_, suggest) => {
    for (const [first, second] of [
      [0, 1],
      [1, 0],
    ]) {
      const peers = annAndBo(doc("Intro", "Price is 100", "Tickets", "Hotel"))
      suggest(peers[0])
      converge(peers)
      const mover = peers[first].run(setSuggesting(false))
      const expected = resolveSuggestions(MOVES[how](mover).doc, verdict)
      peers[second].run(verdict === "accepted" ? acceptAllSuggestions : rejectAllSuggestions)
      assertSameDoc(converge(peers), expected)
    }
  }),
)

describe("typing at the edge of a block, apart from the suggestion to move it and its verdict,", () => {
  const list = (...items) => ul(...items.map((text) => li(p(text))))
  it.each([
    [
      "goes along with an item",
      acceptAllSuggestions,
      "one",
      (bo) => bo.before("two").type("X"),
      doc(list("one", "Xtwo"), "Intro", "End"),
    ],
    [
      "stays in an item",
      rejectAllSuggestions,
      "one",
      (bo) => bo.before("one").type("X"),
      doc("Intro", list("Xone", "two"), "End"),
    ],
    [
      "stays in a paragraph",
      rejectAllSuggestions,
      "End",
      (bo) => bo.after("End").type("X"),
      doc("Intro", list("one", "two"), "EndX"),
    ],
  ])("%s", (_, verdict, moved, type, expected) => {
    const peers = annAndBo(doc("Intro", list("one", "two"), "End"))
    moveBlock(peers[0], moved, 0).run(verdict)
    type(peers[1])
    assertSameDoc(converge(peers), expected)
  })
})

it("an accepted indent stays accepted when a peer moves the block after it", () => {
  const peers = annAndBo(doc("Intro", ul(li(p("one")), li(p("two"))), "End"))
  peers[0].after("two").run(sinkListItem(schema.nodes.list_item))
  converge(peers)
  moveBlock(peers[1], "End", 0)
  peers[0].run(acceptAllSuggestions)
  assertSameDoc(converge(peers), doc("End", "Intro", ul(li(p("one"), ul(li(p("two")))))))
})
