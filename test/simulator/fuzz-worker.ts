import "../support/dom.js"
import fc from "fast-check"
import { setups } from "./setups.js"
import { scenarios, simulate } from "./simulator.js"

// Plays the scenarios of each seed that fuzz.ts sends, and answers with their edits or a failure.

/** A long failure can take very long to shrink, so it is printed as it stands after this. */
const SHRINK_MS = 120_000

process.on("disconnect", () => process.exit())
process.on("message", async ({ seed, setup, reloadEvery }) => {
  let edits = 0
  const property = fc.asyncProperty(
    scenarios(120),
    async (scenario) => void (edits += await simulate(scenario, { ...setups[setup], reloadEvery })),
  )
  const result = await fc.check(property, { seed, numRuns: 20, interruptAfterTimeLimit: SHRINK_MS })
  const failure =
    result.failed &&
    [
      "To keep it as a test, add this to test/simulator/finds.json:",
      JSON.stringify({ setup, ...result.counterexample?.[0] }),
      result.errorInstance?.stack,
    ].join("\n")
  process.send({ edits, failure })
})
