// @vitest-environment node
import { expect, it } from "vitest"
import { bundleOfInit } from "../../bench/size.js"

it("gives an app that imports only init none of the optional layers, and no more than the docs say", async () => {
  const { bytes, shares } = await bundleOfInit()
  expect(Object.keys(shares).sort()).toEqual(["diff", "format", "schema", "sync", "translate"])
  expect(bytes).toBeLessThan(50_000)
})
