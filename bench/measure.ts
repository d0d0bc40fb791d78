import { Random } from "../test/support/random.js"
import { Column } from "./column.js"
import { adapter, floor } from "./contenders.js"
import { shapes } from "./documents.js"
import { rowsFor } from "./rows.js"
import { median, pause, ratio } from "./timing.js"

/** A contender that runs apart starts no new sample after this long in a row. */
const APART_MS = 3000

const random = new Random(1)
const shuffled = (items) =>
  items
    .map((item) => [random.int(1e9), item])
    .sort(([a], [b]) => a - b)
    .map(([, item]) => item)

/** Take samples from some columns. They take turns in random order, and share the machine's moods. */
async function takeSamples(columns, { turns, sample }, rounds, patience = Infinity) {
  await pause()
  globalThis.gc?.()
  const end = performance.now() + patience
  for (let round = 0; round < rounds && performance.now() < end; round++) {
    const turn = round % turns
    for (const column of shuffled(columns)) {
      await column.attempt(async () => column.times.push(await sample(column, turn)))
      if (turn === turns - 1) await column.finish()
    }
  }
  for (const column of columns) await column.finish()
}

/**
 * Gives each action's name and its results on one document, by contender: the median `ms`, the
 * number of `samples` and the `ratio` to the floor, or else a `failure`.
 */
export async function* measure({
  contenders,
  shape,
  size,
  only = () => true,
  maxRounds = Infinity,
}) {
  const start = shapes[shape](adapter.schema, size)
  const all = { floor: floor(start.toJSON()), ...contenders }
  const columns = Object.values(all).map((contender) => new Column(contender, start))
  const together = columns.filter(({ contender }) => !contender.runsApart)
  const resultOf = ({ failure, times }) =>
    failure
      ? { failure }
      : { ms: median(times), samples: times.length, ratio: ratio(times, columns[0].times) }

  for (const [name, row] of Object.entries(rowsFor(shape, size, columns[0]))) {
    if (!only(name)) continue
    const rounds = Math.min(row.rounds[size > 1000 ? 1 : 0], maxRounds)
    for (const column of columns) column.beginRow()
    await takeSamples(together, row, rounds)
    for (const column of columns)
      if (!together.includes(column)) await takeSamples([column], row, rounds, APART_MS)
    yield [name, Object.fromEntries(Object.keys(all).map((key, i) => [key, resultOf(columns[i])]))]
  }
}
