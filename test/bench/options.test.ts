// @vitest-environment node
import { readFileSync } from "node:fs"
import { expect, it } from "vitest"
import { jobsFor } from "../../bench/options.js"
import { rowsFor } from "../../bench/rows.js"

const tables = (...args) =>
  jobsFor(args).map(({ part, shape, size, file }) => [part, shape, size, file].join(" ").trim())

it("measures the README's table when it is given no options", () => {
  const [head, , ...rows] = /^\| Median ms[^]*?\n\n/m
    .exec(readFileSync("README.md", "utf8"))[0]
    .trim()
    .split("\n")
    .map((line) =>
      line
        .split("|")
        .slice(1, -1)
        .map((cell) => cell.trim()),
    )
  expect(tables()).toEqual(["actions flat 1000"])
  const [{ actions, bindings }] = jobsFor([])
  const isChosen = (name) => actions.split(",").some((part) => name.includes(part))
  expect(Object.keys(rowsFor("flat", 1000)).filter(isChosen)).toEqual(rows.map(([name]) => name))
  expect(
    bindings.replace("batched", "With `batchMs`").replace("worker", "With a worker").split(","),
  ).toEqual(head.slice(2))
})

it("measures every size, shape, action and binding under --all or --part", () => {
  expect(tables("--part", "actions,size")).toEqual([
    ...["flat", "list"].flatMap((shape) => [100, 1000, 10000].map((n) => `actions ${shape} ${n}`)),
    "actions table 1000",
    "actions styled 1000",
    "size",
  ])
  const all = ["--all", "--trace", "a.json"]
  expect(tables(...all)).toEqual(
    expect.arrayContaining([
      ...tables("--part", "actions,heap,chromium"),
      ...tables(...all.slice(1)),
    ]),
  )
  expect(jobsFor(all).filter(({ actions, bindings }) => actions || bindings)).toEqual([])
})

it("lets an option replace one default, and refuses a size that has no document", () => {
  expect(tables("--sizes", "50")).toEqual(["actions flat 50"])
  expect(jobsFor(["--trace", "a.json"])).toMatchObject([{ part: "traces", file: "a.json" }])
  expect(() => jobsFor(["--sizes", "70"])).toThrow("multiples of 50")
})
