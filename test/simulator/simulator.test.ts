import * as A from "@automerge/automerge"
import fc from "fast-check"
import assert from "node:assert/strict"
import { expect, it } from "vitest"
import { check } from "../support/random.js"
import { ORIGIN, PATH } from "../support/stored.js"
import { Tally } from "./oracle/tally.js"
import { setups } from "./setups.js"
import { scenarios, simulate } from "./simulator.js"

// These are short runs. `npm run fuzz` makes long ones, shrinks a scenario that fails, and with `--finds`
// replays those that once failed.

it.each(Object.entries(setups))("keeps the laws: %s", async (_, setup) => {
  let edits = 0
  const tally = new Tally()
  const play = async (scenario) => void (edits += await simulate(scenario, { ...setup, tally }))
  await check(fc.asyncProperty(scenarios(60, setup), play), 6, { endOnFailure: true })
  expect(edits).toBeGreaterThan(20)
  tally.assertEnough(setup.least ?? { letters: 0.5 })
})

it("is quiet, true and minimal after every edit, beside a live peer (laws 3 to 5)", async () => {
  let compared = 0
  const property = fc.asyncProperty(scenarios(50), async ({ actions }) => {
    const identities = new Map()
    const afterAction = (_, { handle }) => {
      const copies = A.marks(handle.doc(), PATH).filter(({ name }) => name.startsWith(ORIGIN))
      for (const { 0: tag, index } of handle.doc().text.matchAll(/\p{Script=Han}/gu)) {
        // Text is stored anew only where it is moved or put back, and then says so.
        if (copies.some(({ start, end }) => start <= index && index < end)) continue
        const cursor = A.getCursor(handle.doc(), PATH, index)
        if (identities.has(tag) && ++compared)
          assert.equal(cursor, identities.get(tag), `${tag} was stored anew`)
        identities.set(tag, cursor)
      }
    }
    await simulate({ peers: 2, actions }, { ...setups["default schema, live"], afterAction })
  })
  await check(property, 60)
  expect(compared).toBeGreaterThan(100)
})
