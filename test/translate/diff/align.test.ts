import { expect, it } from "vitest"
import { alignSpelled } from "../../../src/translate/diff/align.js"

it("compares a word of nine million letters", () => {
  expect(alignSpelled("a b", `a ${"字".repeat(9_000_000)}`, true)).toEqual([
    { from: 0, to: 0, size: 2 },
  ])
})
