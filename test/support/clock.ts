const { setImmediate } = globalThis

/** Let every promise that can settle do so. */
export const promisesSettled = () => new Promise((resolve) => setImmediate(resolve))

/**
 * Takes over `setTimeout` and `Date.now` until `restore`. The date stands still, since change hashes
 * and undo grouping depend on it, and timers run only in `advance`.
 */
export class Clock {
  elapsed = 0
  timers = new Set()
  real = { setTimeout, clearTimeout, now: Date.now }

  constructor() {
    Date.now = () => 1e12
    globalThis.setTimeout = (run, ms = 0) => {
      const timer = { run, at: this.elapsed + Math.max(ms, 0) }
      this.timers.add(timer)
      return timer
    }
    globalThis.clearTimeout = (timer) => {
      if (!this.timers.delete(timer) && !timer?.run) this.real.clearTimeout(timer)
    }
  }

  async advance(ms) {
    const end = this.elapsed + ms
    for (;;) {
      await promisesSettled()
      const [next] = [...this.timers].filter(({ at }) => at <= end).sort((a, b) => a.at - b.at)
      if (!next) break
      this.timers.delete(next)
      this.elapsed = next.at
      next.run()
    }
    this.elapsed = end
  }

  restore() {
    const { now, ...timers } = this.real
    Date.now = now
    Object.assign(globalThis, timers)
  }
}
