import * as A from "@automerge/automerge"
import { readFileSync } from "node:fs"
import { inspect, readField } from "spantree"
import { commentsPlugin, getThreads } from "spantree/collab"
import { editFieldFromMarkdown, fieldToMarkdown } from "spantree/markdown"
import { acceptAllSuggestions, rejectAllSuggestions, suggestionsPlugin } from "spantree/suggestions"
import { describe, expect, it } from "vitest"
import { handleOn, Peer } from "../support/peer.js"
import { richAdapter as adapter } from "../support/schemas.js"
import { PATH } from "../support/stored.js"
import { described, sketch } from "./support.js"

// Suggestions that a release stored must mean the same in every later one. Never change these files.

it("reads the suggestions of format version 2", () => {
  const stored = A.load(readFileSync("test/suggestions/saved/2.automerge"))
  const saved = JSON.parse(readFileSync("test/suggestions/saved/2.json", "utf8"))
  expect(described(new Peer(handleOn(stored), { adapter }))).toEqual(saved.open)
  for (const suggestions of ["accepted", "rejected"])
    expect(readField(adapter, stored, PATH, { suggestions }).toJSON()).toEqual(saved[suggestions])
})

// This file has the notes' keys `saw` and `had`, an `accepted` move with `start` and `end`, `~verbatim` and `~request`.
//
// 1. A Markdown request gave the title a footnote and maths.
// 2. "Hotel" got a comment. Ann suggested moving it into an empty paragraph, which was accepted.
// 3. Ann suggests moving "A cat sat.". Bo, who saw that, suggests a deletion across its old place.
// 4. Ann suggests moving "Price is 100", and an editor then replaced all of that text with "Free".
describe("a document of format version 3", () => {
  const stored = A.load(readFileSync("test/suggestions/saved/3.automerge"))
  const TITLE = "Title[^1] and $a_1*b_2$"
  const markdown = (...paragraphs) => `${paragraphs.join("\n\n")}\n`
  const open = () => {
    const handle = handleOn(stored)
    const plugins = [
      suggestionsPlugin({ user: { name: "Cy" } }),
      commentsPlugin({ handle, path: ["comments"] }),
    ]
    return new Peer(handle, { adapter, plugins })
  }

  it("opens whole, and writes nothing", () => {
    const peer = open()
    expect(peer.doc.content.content.map(sketch)).toEqual([
      "paragraph",
      "paragraph(Title [ ^1] and  $ a_1*b_2$)",
      "paragraph(T -op)",
      "-paragraph(-A cat sat.)",
      "-paragraph(-M id)",
      "-paragraph(Free)",
      "paragraph(Hotel)",
      "paragraph(End)",
      "+paragraph(+Price is 100)",
      "+paragraph(+A cat sat.)",
    ])
    expect([inspect(peer.state), peer.errors, peer.heads]).toEqual([[], [], A.getHeads(stored)])
  })

  it("finds the comment on text whose move was accepted", () => {
    const peer = open()
    const from = peer.find("Hotel")
    expect(getThreads(peer.state)).toMatchObject([{ range: { from, to: from + 5 } }])
  })

  it.each([
    ["accepted", acceptAllSuggestions, ["Tid", "Hotel", "End", "Free", "A cat sat."]],
    ["rejected", rejectAllSuggestions, ["Top", "A cat sat.", "Mid", "Free", "Hotel", "End"]],
  ])("is exported as %s, and is so after that verdict", (suggestions, verdict, rest) => {
    const expected = markdown(TITLE, ...rest)
    expect(fieldToMarkdown(adapter, stored, PATH, { suggestions })).toBe(expected)
    const peer = open().run(verdict)
    expect(described(peer)).toEqual([])
    expect(fieldToMarkdown(adapter, peer.handle.doc(), PATH)).toBe(expected)
  })

  it("writes nothing for its request when that is sent again", () => {
    const handle = handleOn(stored)
    const heads = ["fe5252a024161b70f7bac4e35ce3ca9b0dda7c455c13d4183e46da944545ebab"]
    const rest = ["Top", "A cat sat.", "Mid", "Price is 100", "Slot", "End"]
    editFieldFromMarkdown(adapter, handle, PATH, markdown("Hotel", TITLE, ...rest), { heads })
    expect(A.getHeads(handle.doc())).toEqual(A.getHeads(stored))
  })
})
