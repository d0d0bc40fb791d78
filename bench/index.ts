import { spawnSync } from "node:child_process"
import { fileURLToPath } from "node:url"
import { parseArgs } from "node:util"

// Runs each table in a process of its own, so that none inherits another's heap or compiled code.
// docs/performance.md describes the parts and the options.

const { values } = parseArgs({
  options: {
    part: { type: "string", default: "actions,own,heap,batching,size,collab,chromium,traces" },
    sizes: { type: "string", default: "100,1000,10000" },
    shapes: { type: "string", default: "flat,list,table,styled" },
    actions: { type: "string", default: "" },
    bindings: { type: "string" },
    trace: { type: "string", multiple: true, default: [] },
    every: { type: "string", default: "100" },
  },
})
const shapes = values.shapes.split(",")
const sizes = values.sizes.split(",").map(Number)
if (!sizes.every((size) => size > 0 && size % 50 === 0))
  throw new Error("--sizes must be multiples of 50")

const ONE_SIZE = ["table", "styled"]

function jobsOf(part) {
  if (part === "traces") {
    if (!values.trace.length) console.log("No traces will be replayed: name them with --trace FILE")
    return values.trace.map((file) => ({ part, file }))
  }
  if (part !== "actions") return [{ part }]
  return shapes.flatMap((shape) =>
    (ONE_SIZE.includes(shape) ? [1000] : sizes).map((size) => ({ part, shape, size })),
  )
}

const script = fileURLToPath(new URL("job.ts", import.meta.url))
for (const job of values.part.split(",").flatMap(jobsOf)) {
  const args = [
    ...process.execArgv,
    "--expose-gc",
    script,
    JSON.stringify({ ...values, shapes, ...job }),
  ]
  if (spawnSync(process.execPath, args, { stdio: "inherit" }).status !== 0) process.exitCode = 1
}
