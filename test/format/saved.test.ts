import * as A from "@automerge/automerge"
import { readFileSync } from "node:fs"
import { inspect } from "spantree"
import { commentsPlugin, getThreads } from "spantree/collab"
import { describe, expect, it } from "vitest"
import { assertSameDoc } from "../support/laws.js"
import { handleOn, Peer } from "../support/peer.js"
import { adapters } from "../support/schemas.js"

// What a release stored must open, whole, in every later one. Add files here; never change one.

const COMMENTS = {
  1: [
    ["bold", "first", "reply"],
    ["cap", "second"],
  ],
  // Each was made on text that has been stored anew since.
  2: [
    ["gone", "restored"],
    ["beta", "moved"],
  ],
  // It has two heads: a paragraph was moved while a peer corrected it, and no editor saw both.
  "2-unfinished": [],
  3: [
    ["Tickets", "restored"],
    ["250", "carried"],
  ],
}

describe.each(Object.keys(COMMENTS))("format version %s", (version) => {
  const stored = A.load(readFileSync(`test/format/saved/${version}.automerge`))
  const fields = Object.entries(
    JSON.parse(readFileSync(`test/format/saved/${version}.json`, "utf8")),
  )

  it.each(fields)("opens the field %s, and writes nothing", (field, { schema, doc }) => {
    const peer = new Peer(handleOn(stored), { adapter: adapters[schema], path: [field] })
    assertSameDoc(peer.doc, adapters[schema].schema.nodeFromJSON(doc))
    expect(inspect(peer.state).filter(({ kind }) => kind !== "repaired")).toEqual([])
    expect(peer.heads).toEqual(A.getHeads(stored))
  })

  it("opens its comments", () => {
    const handle = handleOn(stored)
    const { state } = new Peer(handle, {
      adapter: adapters.rich,
      plugins: [commentsPlugin({ handle, path: ["comments"] })],
    })
    const threads = getThreads(state).map(({ range, comments }) => [
      state.doc.textBetween(range.from, range.to),
      ...comments.map(({ text }) => text),
    ])
    expect(threads).toEqual(COMMENTS[version])
  })
})
