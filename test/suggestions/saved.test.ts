import * as A from "@automerge/automerge"
import { readFileSync } from "node:fs"
import { readField } from "spantree"
import { expect, it } from "vitest"
import { handleOn, Peer } from "../support/peer.js"
import { richAdapter as adapter } from "../support/schemas.js"
import { PATH } from "../support/stored.js"
import { described } from "./support.js"

// Suggestions that a release stored must mean the same in every later one. Never change these files.

it("reads the suggestions of format version 2", () => {
  const stored = A.load(readFileSync("test/suggestions/saved/2.automerge"))
  const saved = JSON.parse(readFileSync("test/suggestions/saved/2.json", "utf8"))
  expect(described(new Peer(handleOn(stored), { adapter }))).toEqual(saved.open)
  for (const suggestions of ["accepted", "rejected"])
    expect(readField(adapter, stored, PATH, { suggestions }).toJSON()).toEqual(saved[suggestions])
})
