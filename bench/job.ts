import "../test/support/dom.js"
import { basename } from "node:path"
import { pathToFileURL } from "node:url"
import * as spantree from "spantree"
import { contenders } from "./contenders.js"
import { batching, heap, heapOverEdits, ownTime } from "./costs.js"
import { shapes as documents } from "./documents.js"
import { measure } from "./measure.js"
import { printActions, printFigures, printTable, printTrace } from "./print.js"
import { replayTrace } from "./trace.js"

// Runs one job of index.ts, which gives it as JSON.

const job = JSON.parse(process.argv[2])
const { part, shapes, shape, size, file, actions, bindings, every } = job

function pick(option, known, name) {
  if (Object.hasOwn(known, name)) return known[name]
  throw new Error(`--${option} has "${name}", but takes only ${Object.keys(known).join(", ")}`)
}

// Only the table of actions can tell the page's time from the worker's.
const names = (bindings?.split(",") ?? Object.keys(contenders)).filter(
  (name) => name !== "worker" || part === "actions",
)
const chosen = Object.fromEntries(names.map((name) => [name, pick("bindings", contenders, name)]))
for (const name of shapes) pick("shapes", documents, name)

const parts = {
  actions() {
    const only = (name) => actions.split(",").some((part) => name.includes(part))
    const rows = measure({ contenders: chosen, shape, size, only })
    return printActions(`${shape}, ${size} paragraphs`, names, rows)
  },
  async own() {
    const { buildReleases } = await import("../test/simulator/releases.js")
    const b87e775 = await import(pathToFileURL(`${buildReleases().b87e775}/index.js`).href)
    for (const shape of shapes)
      if (shape === "flat" || shape === "list")
        printFigures(
          `own ms per keystroke, ${shape}`,
          ownTime(shape, [1000, 10_000], { b87e775, spantree }),
        )
  },
  async heap() {
    for (const shape of shapes)
      printFigures(`heap in kB, ${shape}, 1000 paragraphs`, await heap(shape, 1000))
    printFigures("heap in kB, every 20,000 edits", await heapOverEdits())
  },
  batching: () => printFigures("1,000 keystrokes, 10 to a batch", batching(1000, 10)),
  async size() {
    const { bundleOf } = await import("./size.js")
    for (const [name, entry] of [
      ["init", "index.ts"],
      ["connect", "client/index.ts"],
    ]) {
      const { bytes, shares } = await bundleOf({ [entry]: name })
      printFigures(`bytes for \`${name}\`, minified and gzipped`, bytes)
      printFigures("their shares before minifying", shares)
    }
  },
  async collab() {
    const { measureCollab } = await import("./collab.js")
    printFigures("keystroke with carets and threads", await measureCollab())
  },
  async markdown() {
    const { measureMarkdown } = await import("./markdown.js")
    for (const [name, figures] of measureMarkdown()) printFigures(`Markdown, ${name}`, figures)
  },
  async history() {
    const { measureHistory } = await import("./history.js")
    for (const count of [20_000, 200_000])
      printFigures(`history of ${count} changes, ms`, measureHistory(count))
  },
  async authors() {
    const { measureAuthors, savedParagraphs, savedTrace } = await import("./authors.js")
    const { coloredTypingInChromium } = await import("./chromium.js")
    for (const file of [...job.trace, undefined]) {
      const bytes = file ? savedTrace(file) : savedParagraphs(10_000)
      printTable(file ? basename(file) : "10000 paragraphs", {
        ...(await measureAuthors(bytes)),
        "authorsPlugin's keystroke, Chromium": await coloredTypingInChromium(bytes),
      })
    }
  },
  async merges() {
    const { measureBesideRelease, measureReturn, measureSaved } = await import("./merges.js")
    const rowsFor = (counts, measure) =>
      Object.fromEntries(counts.map((count) => [`${count} moves`, measure(count)]))
    printTable("One block is moved, and a peer returns", rowsFor([20, 200], measureReturn))
    printTable("Moves among 50 short paragraphs", rowsFor([100, 1000], measureSaved))
    for (const file of [undefined, ...job.trace])
      printTable(
        `${file ? basename(file) : "1000 paragraphs"}, median ms`,
        await measureBesideRelease(file),
      )
  },
  async chromium() {
    const { rows, collab, suggestions } = await (
      await import("./chromium.js")
    ).measureInChromium(names)
    await printActions("Chromium, flat, 1000 paragraphs", names, rows)
    printFigures("Chromium, keystroke with carets and threads", collab)
    printFigures("Chromium, keystroke with open suggestions", suggestions)
  },
  async worker() {
    const { measureWorker } = await import("./worker/measure.js")
    const { rows, figures } = await measureWorker(size, Number(job.rounds), Number(job.seconds))
    printTable(`Chromium, through a sync server, ${size} paragraphs, ms`, rows)
    for (const [name, figure] of Object.entries(figures)) printFigures(name, figure)
  },
  async opening() {
    const { measureOpening } = await import("./worker/opening.js")
    const title = file ? basename(file) : `${size} paragraphs`
    printFigures(`Opening in Chromium, ${title}, median ms`, await measureOpening(job))
  },
  traces: () => printTrace(basename(file), replayTrace(file, chosen, Number(every))),
}

await pick("part", parts, part)()
process.exit()
