import { mkdtempSync, rmSync, writeFileSync } from "node:fs"
import { tmpdir } from "node:os"
import { join } from "node:path"
import { expect, it, onTestFinished } from "vitest"
import { measureAuthors, savedParagraphs } from "../../bench/authors.js"
import { contenders } from "../../bench/contenders.js"
import { ownTime } from "../../bench/costs.js"
import { measure } from "../../bench/measure.js"
import { ratio } from "../../bench/timing.js"
import { replayTrace } from "../../bench/trace.js"

// The benchmark's checks, not its times.

const { spantree, batched, worker } = contenders

/** A binding that shows edits and stores none. */
const forgetful = {
  ...spantree,
  open(handle) {
    const site = spantree.open(handle)
    site.view.updateState(site.view.state.reconfigure({ plugins: [] }))
    return site
  },
}

async function failures(rows) {
  const found = {}
  for await (const [name, result] of rows) found[name] = result.failure ?? null
  return found
}

it.each(["flat", "list", "table", "styled"])("times only right results, in %s", async (shape) => {
  const only = (name) => !name.includes("1,000")
  const rows = measure({
    contenders: { spantree, batched, worker, forgetful },
    shape,
    size: 50,
    only,
    maxRounds: 1,
  })
  const seen = []
  for await (const [name, results] of rows) {
    seen.push(name)
    const wrong = Object.keys(results).filter((column) => results[column].failure)
    expect(wrong, name).toEqual(name === "open" ? [] : ["forgetful"])
  }
  expect(seen).toHaveLength({ flat: 9, list: 8 }[shape] ?? 7)
})

it("times only the bindings that end with a trace's text", async () => {
  const folder = mkdtempSync(join(tmpdir(), "spantree-trace-"))
  onTestFinished(() => rmSync(folder, { recursive: true }))
  const file = join(folder, "trace.json")
  const patches = [
    [0, 0, "one\ntwo"],
    [3, 1, " "],
    [7, 0, "\n"],
    [0, 3, "1"],
  ]
  writeFileSync(file, JSON.stringify({ endContent: "1 two\n", txns: [{ patches }] }))
  expect(await failures(replayTrace(file, { spantree, batched, forgetful }, 2))).toEqual({
    floor: null,
    spantree: null,
    batched: null,
    forgetful: "wrong text in the follower",
  })
})

it("checks the authors, the copy and the versions that it times", async () => {
  const rows = Object.values(await measureAuthors(savedParagraphs(50), 1))
  expect(rows.map(({ ms }) => ms >= 0)).toEqual(Array(8).fill(true))
})

it("runs the plugin with a stand-in for the view, to take its own time", () => {
  expect(Object.keys(ownTime("flat", [100]))).toEqual(["spantree, 100"])
})

it("compares each sample with the floor's of the same round", () => {
  expect(ratio([2, 20, 9], [1, 10, 30])).toBe(2)
})
