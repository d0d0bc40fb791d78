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

/**
 * Make ids, such as those of actors and suggestions, the same in every run with this seed. Gives a
 * function that ends that.
 */
export function seedRandomValues(seed = 0) {
  const random = new Random(seed)
  const real = [crypto.getRandomValues, crypto.randomUUID, Math.random]
  const hex = (digits) => Array.from({ length: digits }, () => random.int(16).toString(16)).join("")
  crypto.getRandomValues = (array) => {
    for (let i = 0; i < array.length; i++) array[i] = random.int(2 ** 32)
    return array
  }
  crypto.randomUUID = () => `${hex(8)}-${hex(4)}-4${hex(3)}-8${hex(3)}-${hex(12)}`
  Math.random = () => random.int(2 ** 32) / 2 ** 32
  return () => void ([crypto.getRandomValues, crypto.randomUUID, Math.random] = real)
}

export const seeds = fc.noBias(fc.noShrink(fc.integer({ min: 0, max: 2 ** 31 })))

/** Check a property on its quick share of runs, or on `RUNS` runs from `SEED`. Await an async one. */
export function check(property, quick, options = {}) {
  const { RUNS = quick, SEED = 1 } = process.env
  return fc.assert(property, {
    numRuns: Number(RUNS),
    seed: Number(SEED),
    includeErrorInReport: true,
    ...options,
  })
}

/** `npm test` makes a fifth of a slow property's runs, and `npm run fuzz -- --properties` all. */
export const SHARE = process.env.ALL_RUNS ? 1 : 1 / 5

export const checkSlow = (property, runs, options) =>
  check(property, Math.ceil(runs * SHARE), options)
