import "../test/support/dom.js"
import { parseArgs } from "node:util"
import { contenders, loro } from "./contenders.js"
import { batching, heap, heapOverEdits, ownTime } from "./costs.js"
import { measure } from "./measure.js"
import { replayTrace } from "./trace.js"

// docs/performance.md describes the parts and the options.
const { values } = parseArgs({
  options: {
    part: { type: "string", default: "actions,own,heap,batching,size,collab,chromium" },
    sizes: { type: "string", default: "100,1000,10000" },
    shapes: { type: "string", default: "flat,list,table" },
    actions: { type: "string", default: "" },
    bindings: { type: "string" },
    trace: { type: "string", multiple: true },
    every: { type: "string", default: "100" },
  },
})
const sizes = values.sizes.split(",").map(Number)
const shapes = values.shapes.split(",")
const round = (value) =>
  typeof value === "number" && !Number.isInteger(value) ? Number(value.toPrecision(3)) : value
const show = (title, figures) =>
  console.log(
    title,
    JSON.stringify(figures, (_, value) => round(value)),
  )

/** Prints a Markdown table, and gives the function that adds a row. */
function table(title, names) {
  const line = (cells) => console.log(`| ${cells.join(" | ")} |`)
  console.log(`\n${title}, median ms\n`)
  line(["", "floor", ...names, "spantree / floor"])
  line(Array(names.length + 3).fill("---"))
  return (action, results) => {
    const cells = Object.values(results).map(
      ({ ms, failure }) => failure?.slice(0, 40) ?? round(ms),
    )
    line([action, ...cells, (results.spantree?.ms / results.floor.ms).toFixed(2)])
    if (results.floor.failure || results.spantree?.failure || results.batched?.failure)
      process.exitCode = 1
  }
}

const parts = {
  async actions() {
    const all = Object.entries({ ...contenders, "loro-prosemirror": await loro() })
    const chosen = Object.fromEntries(
      all.filter(([name]) => values.bindings?.split(",").includes(name) ?? true),
    )
    const only = (name) => values.actions.split(",").some((part) => name.includes(part))
    for (const shape of shapes)
      for (const size of shape === "table" ? [1000] : sizes)
        await measure({
          contenders: chosen,
          shape,
          size,
          only,
          onRow: table(`${shape}, ${size} paragraphs`, Object.keys(chosen)),
        })
  },
  own() {
    for (const shape of shapes)
      if (shape !== "table") show(`own ms per keystroke, ${shape}`, ownTime(shape, [1000, 10_000]))
  },
  async heap() {
    for (const shape of shapes)
      show(`heap in kB, ${shape}, 1000 paragraphs`, await heap(shape, 1000))
    show("heap in kB, every 20,000 edits", await heapOverEdits())
  },
  batching: () => show("1,000 keystrokes, 10 to a batch", batching(1000, 10)),
  size: async () =>
    show("bytes for `init`, minified and gzipped", await (await import("./size.js")).bundleSize()),
  collab: async () =>
    show("keystroke with carets and threads", await (await import("./collab.js")).measureCollab()),
  async chromium() {
    const addRow = table("Chromium, flat, 1000 paragraphs", Object.keys(contenders))
    const { rows, collab } = await (await import("./chromium.js")).measureInChromium()
    for (const row of rows) addRow(...row)
    show("Chromium, keystroke with carets and threads", collab)
  },
}

if (values.trace)
  for (const file of values.trace)
    for (const binding of values.bindings?.split(",") ?? ["spantree"])
      show(
        `${file}, ${binding}`,
        replayTrace(file, { binding, every: Number(values.every), flushEvery: 10 }),
      )
else for (const part of values.part.split(",")) await parts[part]()
process.exit()
