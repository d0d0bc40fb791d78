import { PluginKey } from "prosemirror-state"
import { expect, it } from "vitest"

// ProseMirror numbers keys of the same name, so these take the names that history's would have had.
const keys = [new PluginKey("history"), new PluginKey("closeHistory")]
const { undo } = await import("prosemirror-history")
const { restoreVersion } = await import("spantree/collab")
const { peersOn } = await import("../../support/peer.js")
const { basicBuilders } = await import("../../support/schemas.js")
const { doc, p } = basicBuilders

it("is a page where the app has taken history's key", () => {
  expect(keys.map(({ key }) => key)).toEqual(["history$", "closeHistory$"])
})

it("tells an undo all the same, and puts text back without the unknown marks around it", () => {
  const hue = (text) => ({ text, marks: { "__ext__acme.hue": 1 } })
  const [me] = peersOn([hue("a"), "b", hue("c")])
  me.over("b")
    .edit((tr) => tr.deleteSelection())
    .run(undo)
  expect(me.spans.map(({ value }) => value)).toEqual(["a", "b", "c"])
})

it("keeps a restored version out of the undo step before it", () => {
  const [me] = peersOn(doc(p("a<a>")))
  const { heads } = me
  me.type("b").run(restoreVersion(heads)).run(undo)
  expect(me.doc.textContent).toBe("ab")
})
