import { resolve } from "node:path"
import { pathToFileURL } from "node:url"
import { adapters, richSchema } from "../support/schemas.js"
import { WorkerSimulation } from "./workers.js"
import { suggesting } from "./suggesting.js"

const { basic, rich, tiny, titled, odd } = adapters

/** The ways in which the simulator is run, by name. */
export const setups = {
  "default schema": { adapters: [basic] },
  "default schema, live": { adapters: [basic], live: true },
  "foreign schema with tables": { adapters: [rich] },
  "batched edits": { adapters: [rich], batchMs: 60_000 },
  "mixed schemas": { adapters: [rich, basic, tiny, titled] },
  "unruly hosts": { adapters: [rich], hosts: true },
  "unruly hosts, batched": { adapters: [basic], hosts: true, batchMs: 60_000 },
  "repos through a relay": { adapters: [rich], relay: true },
  "in workers": { adapters: [rich], Simulation: WorkerSimulation },
  "in workers, mixed schemas": { adapters: [basic, rich, tiny], Simulation: WorkerSimulation },
  "in workers, unruly hosts": { adapters: [basic], hosts: true, Simulation: WorkerSimulation },
  "suggestions with tables": { adapters: [rich], ...suggesting },
  "suggestions in workers": { adapters: [basic], Simulation: WorkerSimulation, ...suggesting },
  "fixed shapes": { adapters: [titled, odd] },
}

// Another build of spantree, such as that of the last release, to edit beside this one.
const { SPANTREE_EARLIER } = process.env
if (SPANTREE_EARLIER) {
  const library = await import(pathToFileURL(resolve(SPANTREE_EARLIER, "index.js")).href)
  const earlier = library.SchemaAdapter.fromSchema(richSchema)
  setups["beside an earlier release"] = {
    adapters: [rich, earlier],
    libraries: [undefined, library],
  }
}
