import { parseArgs } from "node:util"

// The command line, as a list of jobs. docs/performance.md describes the parts and the options.

/** What `--all` runs. Each is a key of `parts` in job.ts. */
const PARTS = [
  // Edits, against other bindings
  "actions",
  "chromium",
  "worker",
  "opening",
  "traces",
  // spantree alone
  "own",
  "heap",
  "batching",
  "size",
  "collab",
  "markdown",
  "history",
  "authors",
  "merges",
]

/** The defaults under `--all` or `--part`. */
const FULL = {
  part: PARTS.join(),
  sizes: "100,1000,10000",
  shapes: "flat,list,table,styled",
  actions: "",
}

/** The defaults otherwise, which give the README's table. */
const HEADLINE = {
  part: "actions",
  sizes: "1000",
  shapes: "flat",
  actions: "keystroke,Enter",
  bindings: "spantree,batched,worker,@automerge/prosemirror,y-prosemirror",
}

/** The shapes that are measured at 1,000 paragraphs only. */
const ONE_SIZE = ["table", "styled"]

/** The jobs that some arguments ask for. Each gives one table, and has all the options. */
export function jobsFor(args) {
  const { values: given } = parseArgs({
    args,
    options: {
      all: { type: "boolean" },
      part: { type: "string" },
      sizes: { type: "string" },
      shapes: { type: "string" },
      actions: { type: "string" },
      bindings: { type: "string" },
      trace: { type: "string", multiple: true, default: [] },
      rounds: { type: "string", default: "3" },
      seconds: { type: "string", default: "2" },
      every: { type: "string", default: "100" },
    },
  })
  if (given.trace.length && !given.all) given.part ??= "traces"
  const values = { ...(given.all || given.part ? FULL : HEADLINE), ...given }
  const shapes = values.shapes.split(",")
  const sizes = values.sizes.split(",").map(Number)
  if (!sizes.every((size) => size > 0 && size % 50 === 0))
    throw new Error("--sizes must be multiples of 50")

  function jobsOf(part) {
    if (part === "traces") {
      if (!values.trace.length)
        console.log("No traces will be replayed: name them with --trace FILE")
      return values.trace.map((file) => ({ part, file }))
    }
    const long = (given.sizes ? sizes : [1000, 10_000]).map((size) => ({ part, size }))
    if (part === "worker") return long
    if (part === "opening") return [...long, ...values.trace.map((file) => ({ part, file }))]
    if (part !== "actions") return [{ part }]
    return shapes.flatMap((shape) =>
      (ONE_SIZE.includes(shape) ? [1000] : sizes).map((size) => ({ part, shape, size })),
    )
  }

  return values.part
    .split(",")
    .flatMap(jobsOf)
    .map((job) => ({ ...values, shapes, ...job }))
}
