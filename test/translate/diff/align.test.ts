import { expect, it } from "vitest"
import { alignSpelled } from "../../../src/translate/diff/align.js"

it("compares a word of nine million letters", () => {
  expect(alignSpelled("a b", `a ${"字".repeat(9_000_000)}`, true)).toEqual([
    { from: 0, to: 0, size: 2 },
  ])
})

it.each([
  ["first", "a😀b", "a😃b"],
  ["second", "a𠀀b", "a𠐀b"],
])("does not pair two characters that share only their %s half", (_, old, fresh) => {
  expect(alignSpelled(old, fresh, true)).toEqual([
    { from: 0, to: 0, size: 1 },
    { from: 3, to: 3, size: 1 },
  ])
})
