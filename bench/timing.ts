export const median = (times) => times.slice().sort((a, b) => a - b)[times.length >> 1]

/** The median quotient of samples that were taken side by side, so that the machine's moods cancel. */
export const ratio = (times, base) => median(times.map((time, round) => time / base[round]))

export function timed(task) {
  const start = performance.now()
  task()
  return performance.now() - start
}

export const pause = () => new Promise((resolve) => setTimeout(resolve, 1))
