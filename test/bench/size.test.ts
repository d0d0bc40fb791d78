// @vitest-environment node
import { expect, it } from "vitest"
import { bundleOf } from "../../bench/size.js"

it("gives an app that imports only init none of the optional layers, and no more than the docs say", async () => {
  const { bytes, shares } = await bundleOf({ "index.ts": "init" })
  expect(Object.keys(shares).sort()).toEqual(["diff", "format", "schema", "sync", "translate"])
  expect(bytes).toBeLessThan(100_500)
})

it("gives an app that imports connect about 21 kB", async () => {
  expect((await bundleOf({ "client/index.ts": "connect" })).bytes).toBeLessThan(21_500)
})

it("gives no Automerge to a Tiptap page with a connection", async () => {
  const { imports } = await bundleOf({
    "client/index.ts": "connect",
    "tiptap/index.ts": "SpantreeClient, tiptapAdapter",
  })
  expect(imports).toContain("@tiptap/core")
  expect(imports.filter((name) => name.startsWith("@automerge"))).toEqual([])
})

it("gives the authors plugin only to an app that imports it", async () => {
  const has = async (entry, names) =>
    (await bundleOf({ [entry]: names })).code.includes("spantree-author")
  expect(await has("collab/index.ts", "commentsPlugin, presencePlugin, listVersions")).toBe(false)
  expect(await has("client/index.ts", "connect, commentsPlugin, listVersions")).toBe(false)
  expect(await has("client/index.ts", "authorsPlugin")).toBe(true)
})

it("gives no Automerge to an app with all of the client, a schema of its own, editing and suggestions", async () => {
  const { imports } = await bundleOf({
    "client/index.ts": Object.keys(await import("spantree/client")).join(),
    "index.ts": "SchemaAdapter, SchemaRules, SpantreeError, flush, isRemote",
    "editing/index.ts": "editingPlugins",
    "suggestions/index.ts": Object.keys(await import("spantree/suggestions")).join(),
  })
  expect(imports).toContain("prosemirror-state")
  expect(imports.filter((name) => !name.startsWith("prosemirror-"))).toEqual([])
})
