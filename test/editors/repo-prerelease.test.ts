import * as A from "@automerge/automerge"
import { Repo } from "automerge-repo-prerelease"
import { basicSchemaAdapter, init, readField, syncPlugin, updateField } from "spantree"
import { commentsPlugin, getThreads, listVersions } from "spantree/collab"
import { expect, it } from "vitest"
import { settle } from "../support/laws.js"
import { Peer } from "../support/peer.js"

// The prerelease needs this, which Node 20 lacks.
Promise.withResolvers ??= () => {
  const made = {}
  made.promise = new Promise((resolve, reject) => Object.assign(made, { resolve, reject }))
  return made
}

const adapter = basicSchemaAdapter
const stored = A.from({ note: { text: "a z" } })
const path = ["note", "text"]
const open = () => new Repo().import(A.save(stored))

it("co-edits on the root handles of automerge-repo 2.6", () => {
  const peers = [1, 2].map(() => new Peer(open(), { path }))
  peers[0].after("a").type("1")
  peers[1].after("z").type("2")
  expect(settle(peers).textContent).toBe("a1 z2")
})

it.each([
  ["init on a map", (root) => init(root.sub("note"), ["text"])],
  ["init on the text", (root) => init(root.sub(...path), [])],
  ["init on nothing", (root) => init(root.sub("missing"), ["text"])],
  ["a viewer", (root) => init(root.sub("note"), ["text"], { readOnly: true })],
  ["syncPlugin", (root) => syncPlugin({ adapter, handle: root.sub("note"), path: ["text"] })],
  ["readField", (root) => readField(adapter, root.sub("note").doc(), ["text"])],
  ["listVersions", (root) => listVersions(root.sub("note").doc(), ["text"])],
  [
    "updateField",
    (root) => {
      const node = adapter.schema.topNodeType.createAndFill()
      root.sub("note").change((draft) => updateField(adapter, draft, ["text"], node))
    },
  ],
  [
    "comments",
    (root) => {
      const plugins = [commentsPlugin({ handle: root.sub("note"), path: ["comments"] })]
      getThreads(new Peer(root, { path, plugins }).state)
    },
  ],
])("says that a sub-handle is not the root, for %s", (_, use) => {
  const root = open()
  expect(() => use(root)).toThrow(expect.objectContaining({ code: "not-root" }))
  expect(A.getHeads(root.doc())).toEqual(A.getHeads(stored))
})
