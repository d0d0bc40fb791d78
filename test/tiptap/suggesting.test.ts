import { getSuggestions, resolveSuggestions, suggestionsPlugin } from "spantree/suggestions"
import { describe, expect, it } from "vitest"
import { input, press } from "../support/keys.js"
import { cut } from "../support/moves.js"
import { handleOn } from "../support/peer.js"
import { block, docWith, spansOf } from "../support/stored.js"
import { TiptapPeer } from "../support/tiptap.js"
import { described, sketch } from "../suggestions/support.js"

// Tiptap's own extensions, while the user is suggesting.

const TEXT = [block("paragraph"), "one two three", block("paragraph"), "end"]
const ITEM = [block("unordered-list-item"), "item"]

async function open(parts, suggesting = true) {
  const plugins = [suggestionsPlugin({ user: { name: "Ann" }, suggesting })]
  const peer = new TiptapPeer(handleOn(docWith(spansOf(parts))), { plugins })
  await Promise.resolve()
  return peer
}

/** Make an edit with and without suggesting, compare the verdicts, and give the peer who suggested. */
async function twin(parts, edit) {
  const [plain, peer] = [await open(parts, false), await open(parts)]
  const { doc } = peer
  for (const each of [plain, peer]) edit(each)
  expect(resolveSuggestions(peer.doc, "accepted").toJSON()).toEqual(plain.doc.toJSON())
  expect(resolveSuggestions(peer.doc, "rejected").toJSON()).toEqual(doc.toJSON())
  expect([peer.reloaded().toJSON(), peer.errors]).toEqual([peer.doc.toJSON(), []])
  return peer
}

describe("an input rule", () => {
  it.each([
    ["## ", "Change paragraph to heading, set level to 2"],
    ["- ", "Wrap in bullet list"],
    ["[x] ", "Wrap in task list"],
    ["> ", "Wrap in blockquote"],
    ["**big** ", "Add “big ”"],
  ])("makes one suggestion of %j", async (keys, description) => {
    const peer = await twin(TEXT, (each) => input(each.before("one"), keys))
    expect(described(peer)).toEqual([`Ann: ${description}`])
  })

  it("is taken back by Backspace", async () => {
    const peer = await twin(
      TEXT,
      (each) => (input(each.before("one"), "- "), press(each, "Backspace")),
    )
    expect(described(peer)).toEqual(["Ann: Add “- ”"])
  })
})

it.each([
  ["over a word", (peer) => input(peer.over("two"), "example.com ")],
  ["before Enter", (peer) => (input(peer.after("three"), " example.com"), press(peer, "Enter"))],
])("links an address that is typed %s", async (_, edit) => {
  const peer = await twin(TEXT, edit)
  expect(JSON.stringify(peer.doc)).toContain('"href":"http://example.com"')
})

it("suggests a join for Backspace after a list", async () => {
  const peer = await twin([...ITEM, ...TEXT], (each) => press(each.before("one"), "Backspace"))
  expect(sketch(peer.doc.firstChild)).toBe(
    "bulletList(listItem(paragraph(item) -~paragraph(one two three)))",
  )
})

it("suggests no trailing paragraph for typing, or for a verdict", async () => {
  const peer = await open([...TEXT, ...ITEM])
  input(peer.after("one"), "!")
  expect(described(peer)).toEqual(["Ann: Add “!”"])
  peer.editor.commands.acceptAllSuggestions()
  expect(getSuggestions(peer.state)).toEqual([])
})

it.each(["applyInputRules", "applyPasteRules"])(
  "runs %s on what replaces a word",
  async (option) => {
    const peer = await open(TEXT)
    peer.over("two").editor.commands.insertContent("x **bold**", { [option]: true })
    await expect
      .poll(() => sketch(resolveSuggestions(peer.doc, "accepted").firstChild))
      .toBe("paragraph(one x  bold:bold  three)")
  },
)

it("copies one reading, and keeps the suggestion through a cut and a paste", async () => {
  const peer = await open(TEXT)
  peer.over("two").type("dos").editor.commands.setSuggesting(false)
  const copy = () => peer.view.serializeForClipboard(peer.state.selection.content())
  expect((peer.over("two"), copy().text)).toBe("")
  const { text, dom } = (peer.select(1, 17), copy())
  expect([text, dom.textContent]).toEqual(["one dos three", "one dos three"])
  cut(peer)(peer.after("end"))
  expect(sketch(peer.doc.lastChild)).toBe("paragraph(endone  -two +dos  three)")
})

it("makes a suggestion of each word that setContent changes, and none once it is back", async () => {
  const peer = await open(TEXT)
  peer.editor.commands.setContent("<p>one too three</p><p>ends</p>")
  expect(described(peer)).toEqual([
    "Ann: Replace “two” with “too”",
    "Ann: Replace “end” with “ends”",
  ])
  peer.editor.commands.setContent("<p>one two three</p><p>end</p>")
  expect([described(peer), peer.errors]).toEqual([[], []])
})

it("runs a command as if deleted text were gone, also in a chain", async () => {
  const peer = await open(TEXT)
  const { editor } = peer
  peer.over("one").editor.commands.toggleBold()
  peer.over(" two").editor.commands.deleteSelection()
  const toggle = ({ commands }) => commands.toggleBold()
  expect(editor.can().skipDeleted(toggle)).toBe(true)
  editor.chain().setTextSelection({ from: 1, to: 8 }).skipDeleted(toggle).run()
  expect(described(peer)).toEqual(["Ann: Delete “ two”"])
  editor
    .chain()
    .insertContentAt(1, "A")
    .setTextSelection({ from: 2, to: 9 })
    .skipDeleted(toggle)
    .run()
  expect(sketch(peer.doc.firstChild)).toBe("paragraph(+A ~bold:one - two  three)")
})
