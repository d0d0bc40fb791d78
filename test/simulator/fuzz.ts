import { fork, spawnSync } from "node:child_process"
import { once } from "node:events"
import { readdirSync, readFileSync } from "node:fs"
import { availableParallelism } from "node:os"
import { parseArgs } from "node:util"
import { Tally } from "./oracle/tally.js"
import { buildReleases } from "./releases.js"

// npm run fuzz -- [--edits 1000000] [--seed 1] [--setup PATTERN] [--reload-every 1] [--jobs CORES]
//                 [--shrink-seconds 60] [--keep-going] [--until PATTERN] [--released] [--finds]
//                 [--properties] [--play SCENARIO]

const { values } = parseArgs({
  options: {
    edits: { type: "string", default: "1000000" },
    seed: { type: "string", default: "1" },
    "reload-every": { type: "string", default: "1" },
    setup: { type: "string", default: "" },
    "shrink-seconds": { type: "string", default: "60" },
    "keep-going": { type: "boolean", default: false },
    until: { type: "string" },
    finds: { type: "boolean", default: false },
    play: { type: "string" },
    properties: { type: "boolean", default: false },
    released: { type: "boolean", default: false },
    jobs: { type: "string", default: String(availableParallelism()) },
  },
})
if (values.released) process.env.SPANTREE_RELEASES = JSON.stringify(buildReleases())
const { leastFor, setups } = await import("./setups.js")
const names = Object.keys(setups).filter((name) => new RegExp(values.setup).test(name))
if (!names.length) throw new Error(`--setup must match one of: ${Object.keys(setups).join("; ")}`)
const numbers = ["edits", "seed", "reload-every", "jobs", "shrink-seconds"]
const [target, first, reloadEvery, jobs, shrinkSeconds] = numbers.map((key) => {
  const isValid = key === "shrink-seconds" ? /^\d+$/ : /^[1-9]\d*$/
  if (!isValid.test(values[key])) throw new Error(`--${key} must be a positive whole number`)
  return Number(values[key])
})

/** Wasm memory never shrinks, so a worker gives way to a new one after this many seeds. */
const SEEDS_PER_WORKER = 40

const tallies = new Map(names.map((name) => [name, new Tally()]))
const start = Date.now()
let [seed, edits, failures] = [first, 0, 0]
let isStopped = false
const stopsAt = new RegExp(`^(${values.until ?? ""})`, "mu")
const isDone = () => isStopped || edits >= target
const progress = () =>
  `seeds ${first} to ${seed - 1}: ${edits} edits in ${Math.round((Date.now() - start) / 1000)} s`

async function runWorker() {
  const worker = fork(new URL("./fuzz-worker.js", import.meta.url))
  const exited = once(worker, "exit").then(([code, signal]) => [
    { edits: 0, failures: [`The worker died (${signal ?? code})`] },
  ])
  for (let count = 0; count < SEEDS_PER_WORKER && worker.connected && !isDone(); count++) {
    const setup = names[seed % names.length]
    const task = { seed: seed++, setup, reloadEvery, shrinkMs: shrinkSeconds * 1000 }
    worker.send(task)
    const [result] = await Promise.race([once(worker, "message"), exited])
    for (const failure of result.failures) console.error(`Failed at seed ${task.seed}. ${failure}`)
    isStopped ||= !values["keep-going"] && result.failures.some((each) => stopsAt.test(each))
    failures += result.failures.length
    edits += result.edits
    if (result.tally) tallies.get(setup).add(result.tally)
  }
  worker.kill()
}

/** Play each scenario that once failed with each way of receiving changes, and with a mix of them. */
async function replayFinds(only) {
  const worker = fork(new URL("./fuzz-worker.js", import.meta.url))
  worker.send({ finds: true, only })
  const [result] = await once(worker, "message")
  worker.kill()
  for (const failure of result.failures) console.error(failure)
  failures += result.failures.length
  console.log(`The finds: ${result.edits} edits, failures: ${result.failures.length}`)
}

/** Make all the runs of the property tests of which `npm test` makes a share. */
function checkSlowProperties() {
  const files = readdirSync("test", { recursive: true })
    .map((name) => `test/${name}`)
    .filter((path) => path.endsWith(".test.ts") && !path.includes("node_modules"))
    .filter((path) => readFileSync(path, "utf8").includes("checkSlow("))
  const env = { ...process.env, ALL_RUNS: "1" }
  if (spawnSync("npx", ["vitest", "run", ...files], { env, stdio: "inherit" }).status !== 0)
    failures++
}

if (values.play) {
  await replayFinds(JSON.parse(values.play))
  process.exit(failures ? 1 : 0)
}
if (values.properties) checkSlowProperties()
const replaying = values.finds && replayFinds()
await Promise.all(
  Array.from({ length: jobs }, async () => {
    while (!isDone()) {
      await runWorker()
      if (!isDone()) console.log(progress())
    }
  }),
)
await replaying
const total = new Tally()
for (const [name, tally] of tallies) {
  total.add(tally)
  // A short run may not reach every set-up.
  if (seed - first < names.length || failures) continue
  console.log(`${name}: ${tally}`)
  tally.assertEnough(leastFor(setups[name]))
}
console.log(`Judged: ${total}`)
console.log(`${progress()}, failures: ${failures}`)
process.exit(failures ? 1 : 0)
