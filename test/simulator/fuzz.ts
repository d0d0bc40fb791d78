import { fork } from "node:child_process"
import { once } from "node:events"
import { availableParallelism } from "node:os"
import { parseArgs } from "node:util"
import { setups } from "./setups.js"

// npm run fuzz -- [--edits 1000000] [--seed 1] [--setup NAME] [--reload-every 1] [--jobs CORES]

const { values } = parseArgs({
  options: {
    edits: { type: "string", default: "1000000" },
    seed: { type: "string", default: "1" },
    "reload-every": { type: "string", default: "1" },
    setup: { type: "string", default: "" },
    jobs: { type: "string", default: String(availableParallelism()) },
  },
})
const names = Object.keys(setups).filter((name) => name.includes(values.setup))
if (!names.length) throw new Error(`--setup must be one of: ${Object.keys(setups).join("; ")}`)
const [target, first, reloadEvery, jobs] = ["edits", "seed", "reload-every", "jobs"].map((key) => {
  if (!/^[1-9]\d*$/.test(values[key])) throw new Error(`--${key} must be a positive whole number`)
  return Number(values[key])
})

/** Wasm memory never shrinks, so a worker gives way to a new one after this many seeds. */
const SEEDS_PER_WORKER = 50

const start = Date.now()
let [seed, edits, hasFailed] = [first, 0, false]
const isDone = () => hasFailed || edits >= target
const progress = () =>
  `seeds ${first} to ${seed - 1}: ${edits} edits in ${Math.round((Date.now() - start) / 1000)} s`

async function runWorker() {
  const worker = fork(new URL("./fuzz-worker.js", import.meta.url))
  const exited = once(worker, "exit").then(([code, signal]) => [
    { failure: `The worker died (${signal ?? code})` },
  ])
  for (let count = 0; count < SEEDS_PER_WORKER && !isDone(); count++) {
    const task = { seed, setup: names[seed++ % names.length], reloadEvery }
    worker.send(task)
    const [result] = await Promise.race([once(worker, "message"), exited])
    if (result.failure) {
      hasFailed = true
      console.error(`Failed at seed ${task.seed}. ${result.failure}`)
    } else edits += result.edits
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
console.log(`${progress()}, ${hasFailed ? "and a failure" : "no failure"}`)
process.exit(hasFailed ? 1 : 0)
