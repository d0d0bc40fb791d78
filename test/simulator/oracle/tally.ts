import assert from "node:assert/strict"

/** What the oracle judges.  */
const CATEGORIES = ["letters", "deletions", "blocks", "order", "marks", "attributes"]

/** Counts what the oracle has judged and what it has excused, so that it cannot pass by judging nothing. */
export class Tally {
  counts = Object.fromEntries(CATEGORIES.map((name) => [name, { judged: 0, excused: 0 }]))

  count(category, isExcused) {
    this.counts[category][isExcused ? "excused" : "judged"]++
  }

  add({ counts }) {
    for (const name of CATEGORIES)
      for (const side of ["judged", "excused"]) this.counts[name][side] += counts[name][side]
  }

  /** `least` has the share of each category that has to be judged. */
  assertEnough(least) {
    for (const [name, share] of Object.entries(least)) {
      const { judged, excused } = this.counts[name]
      assert.ok(
        judged > 0 && judged >= share * (judged + excused),
        `the oracle judged too few ${name}: ${this}`,
      )
    }
  }

  toString() {
    const show = ([name, { judged, excused }]) => `${name} ${judged} (${excused} excused)`
    return Object.entries(this.counts).map(show).join(", ")
  }
}
