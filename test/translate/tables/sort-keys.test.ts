import fc from "fast-check"
import { expect, it } from "vitest"
import { createMarker } from "../../../src/format/marker.js"
import { completeKeys, sortByKey, sortKeyOf } from "../../../src/translate/tables/sort-keys.js"
import { check } from "../../support/random.js"

// Few digits, from both ends of the range, so that keys are often neighbours or prefixes of others.
const digits = (options) => fc.string({ unit: fc.constantFrom(..."012iyz"), ...options })
const keys = digits({ minLength: 1, maxLength: 4 }).filter((key) => !key.endsWith("0"))
const someKeys = fc.array(fc.option(keys, { nil: undefined, freq: 2 }))
const salts = digits({ minLength: 5, maxLength: 5 })
const holes = (count) => Array(count).fill(undefined)
const forAll = (...parts) => check(fc.property(...parts), 300)

function expectSound(list) {
  expect(list).toEqual([...new Set(list)].sort())
  const read = (key) => sortKeyOf(createMarker("row", [], new Map([["key", key]])), "key")
  expect(list.map(read)).toEqual(list)
}

it("completes any keys to rising ones, keeping each that is above all before it", () =>
  forAll(someKeys, fc.oneof(salts, fc.constant("")), (known, salt) => {
    const made = completeKeys(known, salt)
    expect(made).toHaveLength(known.length)
    expectSound(made)
    known.forEach((key, index) => {
      if (key && known.slice(0, index).every((other) => !other || other < key))
        expect(made[index]).toBe(key)
    })
  }))

it("always finds room, as an array does for an insertion", () =>
  forAll(fc.array(fc.tuple(fc.nat(), fc.constantFrom(1, 1, 2, 37), salts)), (insertions) => {
    let list = []
    for (const [place, count, salt] of insertions) {
      const at = place % (list.length + 1)
      const made = completeKeys(list.toSpliced(at, 0, ...holes(count)), salt)
      expect(made.toSpliced(at, count)).toEqual(list)
      list = made
    }
    expectSound(list)
  }))

it("keeps apart, and does not interleave, what two peers put in one gap", () => {
  const two = (values) => fc.uniqueArray(values, { minLength: 2, maxLength: 2 })
  forAll(two(keys), two(salts), fc.integer({ min: 1, max: 40 }), (ends, both, count) => {
    const [low, high] = ends.toSorted()
    const added = (salt) => completeKeys([low, ...holes(count), high], salt).slice(1, -1)
    expectSound([low, ...both.toSorted().flatMap(added), high])
  })
})

it("sorts stably, and leaves an item without a key after the one before it", () =>
  forAll(someKeys, (known) => {
    const items = known.map((key, index) => ({ key, index }))
    const keyOf = ({ index }) => known.slice(0, index + 1).findLast(Boolean) ?? ""
    const order = [...new Set(items.map(keyOf))].sort()
    expect(sortByKey(items)).toEqual(
      order.flatMap((key) => items.filter((item) => keyOf(item) === key)),
    )
  }))
