// @vitest-environment node
import { ESLint } from "eslint"
import { expect, it } from "vitest"

const eslint = new ESLint()

/** The rules that some code would break in a folder of src. */
async function broken(folder, code) {
  const [{ messages }] = await eslint.lintText(code, { filePath: `src/${folder}/example.ts` })
  return messages.map(({ ruleId }) => ruleId)
}

// Each row has a folder, an import that it may not make, and a like one that it may.
it.each([
  ["format", "../schema/adapter.js", "./marker.js"],
  ["format", "prosemirror-model", "@automerge/automerge/slim"],
  ["schema", "../translate/base/rope.js", "../format/marker.js"],
  ["schema", "../translate/spans.js", "../format/runs.js"],
  ["translate/render", "../mirror/mirror.js", "../base/rope.js"],
  ["translate/plan", "../../sync/store/field.js", "../mirror/mirror.js"],
  ["translate/plan/markers", "../content/splicer.js", "../survivors.js"],
  ["translate", "../sync/store/field.js", "./plan/plan.js"],
  ["sync/store", "../engine/engine.js", "../../translate/base/op.js"],
  ["sync/store", "@automerge/automerge", "@automerge/automerge/slim"],
  ["sync/engine", "prosemirror-view", "prosemirror-transform"],
  ["sync/engine", "../editor/plugin.js", "../store/store.js"],
  ["sync", "../collab/comments.js", "./editor/state.js"],
  ["collab", "../sync/engine/entry.js", "../sync/surface.js"],
  ["editing", "../index.js", "../schema/adapter.js"],
])("refuses in %s an import of %s", async (folder, refused, allowed) => {
  expect(await broken(folder, `import "${refused}"`)).toContain("no-restricted-imports")
  expect(await broken(folder, `import "${allowed}"`)).toEqual([])
})

it("lets only sync/store touch Automerge's internals", async () => {
  const code = "export const backendOf = (A, doc) => A.getBackend(doc)"
  expect(await broken("sync/engine", code)).toEqual(["no-restricted-syntax"])
  expect(await broken("sync/store", code)).toEqual([])
})
