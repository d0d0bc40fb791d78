import "../support/dom.js"
import fc from "fast-check"
import { parseArgs } from "node:util"
import { setups } from "./setups.js"
import { scenarios, simulate } from "./simulator.js"

// npm run fuzz -- [--edits 1000000] [--seed 1] [--setup NAME] [--reload-every 1]

const { values } = parseArgs({
  options: {
    edits: { type: "string", default: "1000000" },
    seed: { type: "string", default: "1" },
    "reload-every": { type: "string", default: "1" },
    setup: { type: "string", default: "" },
  },
})
const chosen = Object.entries(setups).filter(([name]) => name.includes(values.setup))
if (!chosen.length) throw new Error(`--setup must be one of: ${Object.keys(setups).join("; ")}`)

/** A long failure can take very long to shrink, so it is printed as it stands after this. */
const SHRINK_MS = 120_000

const reloadEvery = Number(values["reload-every"])
const start = Date.now()
let edits = 0
for (let seed = Number(values.seed); edits < Number(values.edits); seed++) {
  const [name, setup] = chosen[seed % chosen.length]
  const property = fc.property(
    scenarios(120),
    (scenario) => void (edits += simulate(scenario, { ...setup, reloadEvery })),
  )
  const result = fc.check(property, { seed, numRuns: 20, interruptAfterTimeLimit: SHRINK_MS })
  if (result.failed) {
    console.error(
      `Failed at seed ${seed}. To keep it as a test, add this to test/simulator/finds.json:`,
    )
    console.error(JSON.stringify({ setup: name, ...result.counterexample[0] }))
    console.error(result.errorInstance.stack)
    process.exit(1)
  }
  if (seed % 20 === 0)
    console.log(`seed ${seed}: ${edits} edits in ${Math.round((Date.now() - start) / 1000)} s`)
  // Repos and editors let go of their memory in timers.
  await new Promise((resolve) => setTimeout(resolve))
}
console.log(`${edits} edits, no failure`)
process.exit(0)
