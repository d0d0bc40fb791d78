// @vitest-environment node
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs"
import { tmpdir } from "node:os"
import { dirname, join } from "node:path"
import { expect, it, onTestFinished } from "vitest"
import { circlesIn, importGraph } from "./circles.js"

/** The circles in a project that has these files in `src`. */
function circlesAmong(files) {
  const root = mkdtempSync(join(tmpdir(), "spantree-imports-"))
  onTestFinished(() => rmSync(root, { recursive: true }))
  for (const [name, code] of Object.entries(files)) {
    const file = join(root, "src", name)
    mkdirSync(dirname(file), { recursive: true })
    writeFileSync(file, code)
  }
  return circlesIn(importGraph(root, ["src"]))
}

it("has no import circle in src, demo or bench", () => {
  const graph = importGraph(process.cwd(), ["src", "demo", "bench"])
  expect(graph.get("demo/page/editor.ts")).toContain("src/index.ts")
  expect(circlesIn(graph)).toEqual([])
})

it.each([
  'import { a } from "../a.js"',
  'import type { A } from "../a.js"',
  'import { type A } from "../a.js"',
  'import "../a.js"',
  'export * from "../a.js"',
  'export * as a from "../a.js"',
  'export type { A } from "../a.js"',
  'const later = () => import("../a.js")',
  'type A = import("../a.js").A',
])("finds a circle that is closed by %s", (code) => {
  expect(
    circlesAmong({ "a.ts": 'import "./b.js"', "b.ts": 'import "./in/c.js"', "in/c.ts": code }),
  ).toEqual(["src/a.ts → src/b.ts → src/in/c.ts → src/a.ts"])
})

it("finds a circle through the package's own name", () => {
  expect(circlesAmong({ "a.ts": 'import "spantree"', "index.ts": 'import "./a.js"' })).toEqual([
    "src/a.ts → src/index.ts → src/a.ts",
  ])
})

it("takes neither a shared import nor one in a comment for a circle", () => {
  expect(
    circlesAmong({
      "a.ts": 'import "./b.js"; import "./c.js"',
      "b.ts": 'import "./c.js"',
      "c.ts": '// import "./a.js"',
    }),
  ).toEqual([])
})
