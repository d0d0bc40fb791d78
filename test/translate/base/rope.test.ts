import fc from "fast-check"
import assert from "node:assert/strict"
import { it } from "vitest"
import { Rope } from "../../../src/translate/base/rope.js"
import { check, Random, seeds } from "../../support/random.js"

const MEASURES = ["count", "length", "size", "docMarkers"]
const sum = (items, measure) => items.reduce((total, item) => total + item[measure], 0)

function assertHolds(rope, items, random) {
  const ids = (list) => list.map(({ id }) => id).join()
  assert.equal(ids(rope.slice(0, rope.count)), ids(items))
  const [from, to] = [random.int(items.length + 2), random.int(items.length + 2)]
  assert.equal(ids(rope.slice(from, to)), ids(items.slice(from, to)))
  for (const measure of MEASURES) {
    const total = sum(items, measure)
    assert.equal(rope[measure], total)
    for (const at of items.length ? [0, random.int(total), total] : []) {
      let end = 0
      const index = items.findIndex((item, i) => (end += item[measure]) > at || !items[i + 1])
      const before = items.slice(0, index)
      const [offset, pos] = [sum(before, "length"), sum(before, "size")]
      assert.deepEqual(rope.find(measure, at), { line: items[index], index, offset, pos })
    }
  }
}

it("is spliced and searched as an array is, and leaves earlier ropes as they were", () => {
  const property = fc.property(seeds, (seed) => {
    const random = new Random(seed)
    let id = 0
    const item = () => ({
      id: id++,
      count: 1,
      length: random.int(4),
      size: random.int(4),
      docMarkers: +random.oneIn(20),
    })
    const versions = [{ rope: new Rope(), items: [] }]
    for (let round = 0; round < 12; round++) {
      const { rope, items } = versions.at(-1)
      const from = random.pick([0, items.length, random.int(items.length + 1)])
      const to = Math.min(from + random.pick([0, 1, random.int(100), 5000]), items.length)
      // Over 32 items take a second level, and over 1,024 a third.
      const added = Array.from({ length: random.pick([0, 1, 32, 33, 1100]) }, item)
      versions.push({
        rope: rope.splice(from, to, added),
        items: items.toSpliced(from, to - from, ...added),
      })
    }
    for (const { rope, items } of versions) assertHolds(rope, items, random)
  })
  check(property, 60)
})
