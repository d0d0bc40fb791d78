import fc from "fast-check"

/** Seeded choices. */
export class Random {
  constructor(seed) {
    this.state = seed >>> 0
  }

  /** A whole number below `limit`. */
  int(limit) {
    this.state = (this.state + 0x9e3779b9) >>> 0
    let mixed = Math.imul(this.state ^ (this.state >>> 16), 0x21f0aaad)
    mixed = Math.imul(mixed ^ (mixed >>> 15), 0x735a2d97)
    return Math.floor((((mixed ^ (mixed >>> 15)) >>> 0) / 2 ** 32) * limit)
  }

  pick(items) {
    return items[this.int(items.length)]
  }

  oneIn(count) {
    return this.int(count) === 0
  }
}

/** Make ids, such as those of suggestions, the same in every run. Gives a function that ends that. */
export function seedRandomValues() {
  const random = new Random(0)
  crypto.getRandomValues = (array) => {
    for (let i = 0; i < array.length; i++) array[i] = random.int(2 ** 32)
    return array
  }
  return () => delete crypto.getRandomValues
}

export const seeds = fc.noBias(fc.noShrink(fc.integer({ min: 0, max: 2 ** 31 })))

/** Check a property on its quick share of runs, or on `RUNS` runs from `SEED`. Await an async one. */
export function check(property, quick) {
  const { RUNS = quick, SEED = 1 } = process.env
  return fc.assert(property, {
    numRuns: Number(RUNS),
    seed: Number(SEED),
    includeErrorInReport: true,
  })
}
