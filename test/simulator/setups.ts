import { resolve } from "node:path"
import { pathToFileURL } from "node:url"
import { adapters, richBuilders, richSchema } from "../support/schemas.js"
import { everydaySelection } from "./actions.js"
import { WorkerSimulation } from "./workers.js"
import { suggesting } from "./suggesting.js"

const { basic, rich, tiny, titled, odd } = adapters

const { doc, p, ul, li, task_list, task_item } = richBuilders

/** Writers who are long apart in a short document, and make everyday edits. The oracle excuses few of those. */
const apart = {
  adapters: [rich],
  content(tag) {
    const line = () => p(Array.from({ length: 5 }, tag).join(""))
    return doc(line(), line(), ul(li(line()), li(line())), line(), task_list(task_item(line())))
  },
  weights: {
    ...{ type: 16, typeWord: 2, backspace: 5, bold: 8, enter: 2, retype: 1, setAttrs: 2 },
    ...{ moveFar: 4, moveBlock: 2, deliver: 8, deliverSome: 2, close: 3, wait: 3, settle: 1 },
  },
  least: { letters: 1, deletions: 0.9, blocks: 0.5, order: 0.3, marks: 0.1, attributes: 0.1 },
}

/** The least share of each category that the oracle has to judge, unless a set-up has its own. */
export const leastFor = ({ least, adapters }) =>
  least ?? { letters: 0.5, deletions: 0.3, ...(adapters.length === 1 && { blocks: 0.05 }) }

/** The ways in which the simulator is run, by name. */
export const setups = {
  "long apart": { ...apart, select: everydaySelection },
  "long apart, with undo": {
    ...apart,
    weights: { ...apart.weights, undo: 6, pause: 4, cut: 2, pasteCut: 3, drag: 2, restore: 1 },
    least: undefined,
  },
  "long apart, formatting": {
    ...apart,
    select: (random, doc) => everydaySelection(random, doc, true),
    weights: {
      bold: 2,
      setAttrs: 1,
      moveFar: 3,
      moveBlock: 2,
      deliver: 8,
      close: 2,
      wait: 2,
      settle: 1,
    },
    least: { letters: 1, marks: 0.05, attributes: 0.2 },
  },
  "meeting often": {
    adapters: [rich],
    content(tag) {
      const line = () => p(tag() + tag())
      return doc(line(), line(), ul(li(line()), li(line())))
    },
    weights: {
      ...{ type: 10, backspace: 3, enter: 3, join: 1, retype: 1, setAttrs: 1, bold: 1, wrap: 1 },
      ...{ moveFar: 4, moveBlock: 2, cut: 2, pasteCut: 4, drag: 3, undo: 6, pause: 3, restore: 1 },
      ...{ deliver: 3, meet: 6 },
    },
  },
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
  "in workers, from previews": {
    ...apart,
    weights: { ...apart.weights, reload: 4, undo: 2 },
    least: undefined,
    hasPreviews: true,
    Simulation: WorkerSimulation,
  },
  "suggestions with tables": { adapters: [rich], ...suggesting },
  "suggestions in workers": { adapters: [basic], Simulation: WorkerSimulation, ...suggesting },
  "fixed shapes": { adapters: [titled, odd] },
}

// The builds of the released commits, to edit beside this one. fuzz.ts makes them.
for (const [commit, folder] of Object.entries(JSON.parse(process.env.SPANTREE_RELEASES ?? "{}"))) {
  const library = await import(pathToFileURL(resolve(folder, "index.js")).href)
  const mixed = {
    adapters: [rich, library.SchemaAdapter.fromSchema(richSchema)],
    libraries: [undefined, library],
    finishesOwn: commit !== "b87e775",
    least: { letters: 0.1, deletions: 0.1 },
  }
  setups[`beside ${commit}`] = mixed
  setups[`beside ${commit}, long apart`] = { ...setups["long apart, with undo"], ...mixed }
}
