// @vitest-environment node
import { readFileSync } from "node:fs"
import { expect, it } from "vitest"
import { importGraph } from "./circles.js"

it("gives each type and class in src a name that no other has", () => {
  const names = [...importGraph(process.cwd(), ["src"]).keys()].flatMap((file) =>
    [...readFileSync(file, "utf8").matchAll(/^(?:export )?(?:interface|type|class) (\w+)/gm)].map(
      ([, name]) => name,
    ),
  )
  expect(names).toContain("SchemaAdapter")
  expect(names.filter((name, index) => names.indexOf(name) < index)).toEqual([])
})
