import "../support/dom.js"
import fc from "fast-check"
import assert from "node:assert/strict"
import finds from "./finds.json" with { type: "json" }
import { RECEIPTS } from "./networks.js"
import { Tally } from "./oracle/tally.js"
import { setups } from "./setups.js"
import { shrink } from "./shrink.js"
import { scenarios, simulate } from "./simulator.js"

// Plays the scenarios of each seed that fuzz.ts sends, and answers with their edits, failures and tally.

const SCENARIOS_PER_SEED = 20

process.on("disconnect", () => process.exit())
process.on("message", async (task) =>
  process.send(await (task.finds ? replayFinds(task.only) : playSeed(task))),
)

async function replayFinds(only) {
  const result = { edits: 0, failures: [] }
  for (const [index, { setup, ...scenario }] of (only ? [only] : finds).entries())
    for (const way of [{}, ...(only ? [] : RECEIPTS).map((receipt) => ({ receipts: [receipt] }))])
      try {
        const edits = await simulate(scenario, { ...setups[setup], ...way })
        assert.ok(edits > 0, "It made no edit")
        result.edits += edits
      } catch (error) {
        result.failures.push(`Find ${index} failed. ${error.stack}`)
      }
  return result
}

async function playSeed({ seed, setup, reloadEvery, shrinkMs }) {
  const tally = new Tally()
  const play = (scenario, tally) => simulate(scenario, { ...setups[setup], reloadEvery, tally })
  const failureOf = (scenario) =>
    play(scenario).then(
      () => null,
      (error) => error,
    )
  let edits = 0
  const failures = []
  for (const whole of fc.sample(scenarios(120, setups[setup]), {
    seed,
    numRuns: SCENARIOS_PER_SEED,
  }))
    try {
      edits += await play(whole, tally)
    } catch (first) {
      const { scenario, error } = await shrink(whole, first, failureOf, shrinkMs)
      const json = JSON.stringify({ setup, ...scenario })
      failures.push(
        `To keep it as a test, add this to test/simulator/finds.json:\n${json}\n${error.message}\n${error.stack.replace(/^[^]*?\n(?= +at )/, "")}`,
      )
    }
  return { edits, failures, tally }
}
