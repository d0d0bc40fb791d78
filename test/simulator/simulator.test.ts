import fc from "fast-check"
import { expect, it } from "vitest"
import { check } from "../support/random.js"
import finds from "./finds.json"
import { setups } from "./setups.js"
import { scenarios, simulate } from "./simulator.js"

it.each(Object.entries(setups))("keeps the laws: %s", (_, setup) => {
  let edits = 0
  check(
    fc.property(scenarios(), (scenario) => void (edits += simulate(scenario, setup))),
    40,
  )
  expect(edits).toBeGreaterThan(100)
})

it.each(finds)("keeps the laws in find %#, on $setup", ({ setup, ...scenario }) => {
  expect(simulate(scenario, setups[setup])).toBeGreaterThan(0)
})
