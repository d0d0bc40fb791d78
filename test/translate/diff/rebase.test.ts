// @vitest-environment node
import { ReplaceAroundStep, Transform } from "prosemirror-transform"
import { expect, it } from "vitest"
import { rebase } from "../../../src/translate/diff/rebase.js"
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
