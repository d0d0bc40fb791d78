import { editFieldFromMarkdown, fieldToMarkdown, suggestEditFromMarkdown } from "spantree/markdown"
import {
  acceptAllSuggestions,
  getSuggestions,
  rejectAllSuggestions,
  suggestionsPlugin,
} from "spantree/suggestions"
import { describe, expect, it } from "vitest"
import { assertSameDoc, converge } from "../support/laws.js"
import { cut, moveBlock } from "../support/moves.js"
import { peersOn } from "../support/peer.js"
import { doc } from "../support/scenes.js"
import { richAdapter as adapter, richBuilders } from "../support/schemas.js"
import { PATH } from "../support/stored.js"

const { p, h2, strong, schema } = richBuilders

/** Ann, who suggests, and Bo, who does not. */
const annAndBo = (start) =>
  peersOn(
    start,
    ["Ann", "Bo"].map((name) => ({
      adapter,
      plugins: [suggestionsPlugin({ user: { name }, suggesting: name === "Ann" })],
    })),
  )
const erase = (text) => (peer) => peer.over(text).edit((tr) => tr.deleteSelection())

describe.each(["after seeing it", "at the same time"])(
  "a correction to the old text of a move, made %s",
  (when) =>
    it.each([
      ["a replacement", "Price is 100", (bo) => bo.over("100").type("250"), "Price is 250"],
      ["a deletion", "Price is 100", erase(" is"), "Price 100"],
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
