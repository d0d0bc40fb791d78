// @vitest-environment node
import { readFileSync } from "node:fs"
import { expect, it } from "vitest"
import { importedNames, importGraph } from "./circles.js"

const graph = importGraph(process.cwd(), ["src"])
const optional = Object.keys(JSON.parse(readFileSync("package.json", "utf8")).peerDependenciesMeta)

it.each([
  ["", []],
  ["collab/", []],
  ["worker/", []],
  ["client/", []],
  ["tiptap/", ["@tiptap/core"]],
  ["suggestions/", ["prosemirror-commands", "prosemirror-schema-list"]],
])(
  "loads src/%sindex.ts with only the optional peers that the docs name for it",
  (folder, peers) => {
    const files = new Set([`src/${folder}index.ts`])
    for (const file of files) for (const next of graph.get(file)) files.add(next)
    const names = [...files].flatMap(importedNames)
    expect(optional.filter((name) => names.includes(name))).toEqual(peers)
  },
)
