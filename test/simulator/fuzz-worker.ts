import "../support/dom.js"
import fc from "fast-check"
import { setups } from "./setups.js"
import { shrink } from "./shrink.js"
import { scenarios, simulate } from "./simulator.js"

// Plays the scenarios of each seed that fuzz.ts sends, and answers with their edits and their failures.

const SCENARIOS_PER_SEED = 20

process.on("disconnect", () => process.exit())
process.on("message", async ({ seed, setup, reloadEvery, shrinkMs }) => {
  const play = (scenario) => simulate(scenario, { ...setups[setup], reloadEvery })
  const failureOf = (scenario) =>
    play(scenario).then(
      () => null,
      (error) => error,
    )
  let edits = 0
  const failures = []
  for (const whole of fc.sample(scenarios(120), { seed, numRuns: SCENARIOS_PER_SEED }))
    try {
      edits += await play(whole)
    } catch (first) {
      const { scenario, error } = await shrink(whole, first, failureOf, shrinkMs)
      const json = JSON.stringify({ setup, ...scenario })
      failures.push(
        `To keep it as a test, add this to test/simulator/finds.json:\n${json}\n${error.stack}`,
      )
    }
  process.send({ edits, failures })
})
