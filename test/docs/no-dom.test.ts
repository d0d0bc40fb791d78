// @vitest-environment node
import { readFileSync } from "node:fs"
import { afterEach, expect, it, vi } from "vitest"
import { promisedOutput, runExamples } from "../support/examples.js"

afterEach(() => vi.restoreAllMocks())

it("runs the recipes for import and export with no DOM", async () => {
  const page = "docs/import-export.md"
  const log = vi.spyOn(console, "log").mockImplementation(() => {})
  expect(typeof document).toBe("undefined")
  await runExamples(page)
  expect(log.mock.calls.map(String)).toEqual(promisedOutput(readFileSync(page, "utf8")))
})
