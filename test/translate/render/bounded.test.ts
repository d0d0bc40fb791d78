import { execFileSync } from "node:child_process"
import { fileURLToPath } from "node:url"
import { inspect, pmDocFromSpans } from "spantree"
import { TableMap } from "prosemirror-tables"
import { expect, it } from "vitest"
import { settle } from "../../support/laws.js"
import { peersOn } from "../../support/peer.js"
import { richAdapter } from "../../support/schemas.js"
import { spansOf } from "../../support/stored.js"
import { cell, GREEDY, keyOf, row, table } from "./greedy-documents.js"

it("opens, edits and exports documents that ask for much more than they store, in 256 MB", () => {
  const script = fileURLToPath(import.meta.url).replace("bounded.test", "open-greedy-documents")
  const flags = ["--max-old-space-size=256", "--import", "tsx"]
  const opened = JSON.parse(
    execFileSync(process.execPath, [...flags, script], { encoding: "utf8" }),
  )
  expect(Object.keys(opened)).toEqual(Object.keys(GREEDY))
  for (const [name, { nodes, markers, isReported }] of Object.entries(opened)) {
    expect(nodes / markers, name).toBeLessThan(/nested|parents/.test(name) ? 400 : 90)
    expect(isReported, name).toBe(/^too large/.test(name))
  }
})

it("lays out a table that one peer gave 100 rows and another 100 columns", () => {
  const hundred = Array.from({ length: 100 }, (_, i) => i)
  const parts = [
    table(),
    row(0),
    ...hundred.flatMap((i) => [cell(0, i), "x"]),
    ...hundred.flatMap((i) => [row(i + 1), cell(i + 1, 0), "y"]),
  ]
  const { width, height } = TableMap.get(pmDocFromSpans(richAdapter, spansOf(parts)).firstChild)
  expect([width, height]).toEqual([100, 101])
})

it("keeps the layout of an oversized table stored while it is edited", () => {
  const wide = [0, 1, 2, 3].flatMap((i) => [cell(0, i, { colspan: 1000 }), keyOf(i)])
  const peers = peersOn([table(), row(0), ...wide], { adapter: richAdapter })
  const [me] = peers
  expect(inspect(me.state).filter(({ kind }) => kind === "too-large")).toEqual([
    { kind: "too-large", name: "__ext__spantree.table", pos: 0 },
  ])
  expect(me.after(keyOf(2)).cost(() => me.type("!"))).toEqual({ ops: 1, changes: 1 })
  expect(settle(peers).firstChild.firstChild.childCount).toBe(4)
})
