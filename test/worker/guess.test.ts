import fc from "fast-check"
import { expect, it } from "vitest"
import { check, Random, seeds } from "../support/random.js"
import { basicBuilders } from "../support/schemas.js"
import { block } from "../support/stored.js"
import { besidePeer, offer, settled } from "./beside.js"

// A page that gets a peer's text at the place of an edit of the user's has to guess how they merge.
// These edits are made before the worker has corrected a wrong guess.

/** The user pastes `mine` over a letter. The page shows `theirs` before it, and the store has it after. */
async function guessingWrong(mine, theirs) {
  const [me, other] = await besidePeer([block("paragraph"), "<-"])
  me.edit((tr) => tr.insertText(mine, 2, 3).setMeta("uiEvent", "paste"))
  await offer(me, other.after("<").type(theirs))
  expect(me.doc.textContent).toBe(`<${theirs}${mine}`)
  return [me, other]
}

const bold = (tr, { marks }) =>
  tr.addMark(tr.selection.from, tr.selection.to, marks.strong.create())
const remove = (tr) => tr.deleteSelection()
const split = (tr) => tr.split(tr.selection.from)
const across = (me) => me.select(me.find("Z"), me.find("b"))

it.each([
  ["typing on", (me) => me.after("ab").type("cd"), '"<abcdXYZ"'],
  ["typing inside", (me) => me.after("X").type("12"), '"<abX12YZ"'],
  ["typing over", (me) => me.over("Y").type("12"), '"<abX12Z"'],
  ["a deletion", (me) => me.over("XY").edit(remove), '"<abZ"'],
  ["a deletion across both", (me) => across(me).edit(remove), '"<bXY"'],
  ["a mark", (me) => across(me).edit(bold), '"<", strong("a"), "bXY", strong("Z")'],
  ["Enter", (me) => me.after("X").edit(split).type("1"), '"<abX"), p("1YZ"'],
])("keeps %s with text that was shown in the wrong place", async (_, edit, result) => {
  const [me, other] = await guessingWrong("ab", "XYZ")
  edit(me)
  expect((await settled(me, other)).replaceAll("paragraph", "p")).toBe(`doc(p(${result}))`)
})

it.each([
  ["typing on", (me) => me.after("ab").type("cd"), '"<XYZ"), p("abcd"'],
  ["typing inside", (me) => me.after("X").type("12"), '"<X12YZ"), p("ab"'],
  ["a deletion", (me) => me.over("XY").edit(remove), '"<Z"), p("ab"'],
  ["Enter", (me) => me.after("X").edit(split).type("1"), '"<X"), p("1YZ"), p("ab"'],
])("keeps %s with text that was stored behind the user's new block", async (_, edit, result) => {
  const [me, other] = await besidePeer([block("paragraph"), "<"])
  me.edit((tr) => tr.insert(3, basicBuilders.p("ab")).setMeta("uiEvent", "paste"))
  await offer(me, other.after("<").type("XYZ"))
  edit(me)
  expect((await settled(me, other)).replaceAll("paragraph", "p")).toBe(`doc(p(${result}))`)
})

/** Each letter, with the number of its marks. What is typed takes its marks from the stored text. */
const lettersOf = (doc) =>
  doc.children
    .flatMap(({ children }) => children)
    .flatMap(({ text, marks }) => [...text].map((each) => (+each ? each : each + marks.length)))
    .sort()

it("stores every such edit, in whatever bunches the worker hears of them", () =>
  check(
    fc.asyncProperty(seeds, async (seed) => {
      const random = new Random(seed)
      const words = ["ab cdefg", "STU VWXYZ"].map((word) => word.slice(0, 1 + random.int(8)))
      const [me, other] = await guessingWrong(...words)
      for (const digit of "12345") {
        const places = []
        me.doc.forEach(({ nodeSize }, pos) => {
          for (let at = 1; at < nodeSize; at++) places.push(pos + at)
        })
        const from = random.int(places.length)
        me.select(places[from], places[from + random.int(4)])
        me.edit(random.pick([bold, remove, (tr) => tr.insertText(digit)]))
        if (random.oneIn(2)) await me.channel.worker.pass()
        if (random.oneIn(2)) await me.channel.wait()
      }
      const shown = lettersOf(me.doc)
      await settled(me, other)
      expect(lettersOf(me.doc)).toEqual(shown)
    }),
    40,
  ))
