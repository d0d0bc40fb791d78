import { commentsPlugin, presencePlugin } from "spantree/collab"
import { expect, it } from "vitest"

it.each([commentsPlugin, presencePlugin])("refuses options with no handle", (plugin) => {
  const options = { path: ["comments"], user: { name: "Guest", color: "#1857b8" } }
  expect(() => plugin(options)).toThrow(expect.objectContaining({ code: "invalid-option" }))
})
