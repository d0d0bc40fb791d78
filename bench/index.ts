import { spawnSync } from "node:child_process"
import { fileURLToPath } from "node:url"
import { jobsFor } from "./options.js"

// Runs each table in a process of its own, so that none inherits another's heap or compiled code.

const script = fileURLToPath(new URL("job.ts", import.meta.url))
for (const job of jobsFor(process.argv.slice(2))) {
  const args = [...process.execArgv, "--expose-gc", script, JSON.stringify(job)]
  if (spawnSync(process.execPath, args, { stdio: "inherit" }).status !== 0) process.exitCode = 1
}
