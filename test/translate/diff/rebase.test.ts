// @vitest-environment node
import { Mapping, ReplaceAroundStep, StepMap, Transform } from "prosemirror-transform"
import { expect, it } from "vitest"
import { rebase } from "../../../src/translate/diff/rebase.js"
import { localSteps } from "../../../src/translate/diff/step-matching.js"
import { mapToken } from "../../../src/translate/diff/transforms.js"
import { richBuilders } from "../../support/schemas.js"

const { doc, p, ul, li } = richBuilders

it("keeps a letter that was typed over the end of a list, when a peer has deleted the list", () => {
  const before = doc(p("first"), ul(li(p("o<a>ne"))), p("t<b>wo"))
  const typed = new Transform(before).replaceWith(
    before.tag.a,
    before.tag.b,
    before.type.schema.text("X"),
  )
  const [step] = typed.steps
  expect(step).toBeInstanceOf(ReplaceAroundStep)
  const peer = new Transform(before).delete(7, 7 + before.child(1).nodeSize)
  const steps = rebase([{ step, before, after: typed.doc, action: {} }], peer.steps)
  expect(steps.at(-1).after.textContent).toBe("firstXwo")
})

it.each([
  ["in one step", (tr, [a, b]) => tr.replaceWith(0, 8, [b, a])],
  ["by an insertion and a deletion", (tr, [a]) => tr.insert(8, a).delete(0, 5)],
  ["by a deletion and an insertion", (tr, [a]) => tr.delete(0, 5).insert(3, a)],
])("does not double text that has left a block which is moved %s", (_, move) => {
  const before = doc(p("Xab"), p("c"), p("d"))
  const made = localSteps(move(new Transform(before), before.children))
  const fix = new Transform(before).insert(10, before.type.schema.text("X")).delete(1, 2)
  expect(String(rebase(made, fix.steps).at(-1).after)).toBe(String(doc(p("c"), p("ab"), p("dX"))))
})

it("follows each token through a map whose ranges touch", () => {
  const mapping = new Mapping([new StepMap([1, 1, 2, 2, 2, 1, 4, 0, 3])])
  expect([0, 1, 2, 3, 4].map((pos) => mapToken(mapping, pos))).toEqual([0, -1, -1, -1, 7])
})
