import { afterEach, beforeEach } from "vitest"
import { hash } from "../../src/format/hash.js"
import { seedRandomValues } from "./random.js"

// Runs before every test file, so that a run repeats. Each test gets random values and a date that
// follow from its name and from `SEED`. The date is part of every change's hash, and so of the sort keys
// of rows. It stands still unless a test moves it. A browser, and a server that it talks to, are not seeded.

const { now } = Date
let restoreRandom

beforeEach(({ task }) => {
  if (task.file.name.includes("test/browser/")) return
  const seed = parseInt(hash(`${process.env.SEED ?? 1} ${task.fullName}`).slice(-6), 36)
  restoreRandom = seedRandomValues(seed)
  Date.now = () => 1.6e12 + (seed % 1e8) * 1000
})

afterEach(() => {
  restoreRandom?.()
  Date.now = now
})
