import { fork } from "node:child_process"
import { once } from "node:events"
import { availableParallelism } from "node:os"
import { parseArgs } from "node:util"
import { setups } from "./setups.js"

// npm run fuzz -- [--edits 1000000] [--seed 1] [--setup NAME] [--reload-every 1] [--jobs CORES]
//                 [--shrink-seconds 60] [--keep-going]

const { values } = parseArgs({
  options: {
    edits: { type: "string", default: "1000000" },
    seed: { type: "string", default: "1" },
    "reload-every": { type: "string", default: "1" },
    setup: { type: "string", default: "" },
    "shrink-seconds": { type: "string", default: "60" },
    "keep-going": { type: "boolean", default: false },
    jobs: { type: "string", default: String(availableParallelism()) },
  },
})
const names = Object.keys(setups).filter((name) => name.includes(values.setup))
if (!names.length) throw new Error(`--setup must be one of: ${Object.keys(setups).join("; ")}`)
const numbers = ["edits", "seed", "reload-every", "jobs", "shrink-seconds"]
const [target, first, reloadEvery, jobs, shrinkSeconds] = numbers.map((key) => {
  if (!/^[1-9]\d*$/.test(values[key])) throw new Error(`--${key} must be a positive whole number`)
  return Number(values[key])
})

/** Wasm memory never shrinks, so a worker gives way to a new one after this many seeds. */
const SEEDS_PER_WORKER = 40

const start = Date.now()
let [seed, edits, failures] = [first, 0, 0]
const isDone = () => (failures > 0 && !values["keep-going"]) || edits >= target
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
    failures += result.failures.length
    edits += result.edits
  }
  worker.kill()
}

await Promise.all(
  Array.from({ length: jobs }, async () => {
    while (!isDone()) {
      await runWorker()
      if (!isDone()) console.log(progress())
    }
  }),
)
console.log(`${progress()}, failures: ${failures}`)
process.exit(failures ? 1 : 0)
