import { EditorState } from "prosemirror-state"
import { Random } from "../test/support/random.js"
import { actions, locate, moveTo } from "./actions.js"
import { adapter, floor } from "./contenders.js"
import { shapes } from "./documents.js"

export const median = (times) => times.slice().sort((a, b) => a - b)[times.length >> 1]

export function timed(task) {
  const start = performance.now()
  task()
  return performance.now() - start
}

const TOO_SLOW = "not run: it takes minutes"

const random = new Random(1)
const shuffled = (items) =>
  items
    .map((item) => [random.int(1e9), item])
    .sort(([a], [b]) => a - b)
    .map(([, item]) => item)

/** A long action has few samples, so none should pay for the garbage of its set-up. */
const collect = () => globalThis.gc?.()

const pause = () => new Promise((resolve) => setTimeout(resolve, 1))

/** Types, text and marks. Bindings differ in the attributes that they add. */
const digest = (doc) => String(doc)

function check(site, expected) {
  site.settle?.()
  if (digest(site.view.state.doc) !== digest(expected))
    throw new Error("wrong result in the editor")
  if (digest(site.stored()) !== digest(expected)) throw new Error("wrong result in the store")
}

function close(site) {
  site.view.dom.remove()
  site.view.destroy()
}

/** One column of the table. A contender that throws or gets a wrong result has no time. */
class Column {
  times = []

  constructor(contender, shape, size) {
    this.contender = contender
    this.attempt(
      () =>
        (this.bytes = contender.save(
          shapes[shape](contender.isSlow ? adapter.schema : contender.schema, size),
        )),
    )
  }

  async attempt(task) {
    if (this.failure) return
    try {
      await task()
    } catch (error) {
      this.failure = error.message
    }
  }

  async open() {
    const site = this.contender.open(this.contender.load(this.bytes))
    if (this.contender.opensLate) await pause()
    return site
  }

  get result() {
    return this.failure ? { failure: this.failure } : { ms: median(this.times) }
  }
}

/**
 * Median milliseconds for each action and contender on one document. The contenders take turns in
 * random order, so that they share the machine's moods. Every result is checked against ProseMirror without a binding.
 */
export async function measure({ contenders, shape, size, only = () => true, onRow }) {
  const start = shapes[shape](adapter.schema, size)
  const all = { floor: floor(start.toJSON()), ...contenders }
  const columns = Object.entries(all).map(([name, contender]) => [
    name,
    new Column(contender, shape, size),
  ])
  const isFloor = (column) => column.contender === all.floor
  const saved = columns.map(([, { failure }]) => failure)

  /** Run `round` on each column's sites, up to `rounds` times, and check them against `model`. */
  async function row(name, { rounds, sites: count = 1, fresh, isBulk }, round) {
    if (!only(name)) return
    const live = columns.map(([, column], i) =>
      Object.assign(column, { times: [], failure: saved[i], sites: null }),
    )
    const finish = (column) =>
      column.attempt(() => {
        const { sites } = column
        column.sites = null
        try {
          check(sites.at(-1), column.expected)
        } finally {
          sites.forEach(close)
        }
      })
    // Those that leave much garbage run afterwards, or the next column would pay for it.
    const apart = live.filter(({ contender }) => contender.maxRounds)
    for (const group of [
      live.filter((column) => !apart.includes(column)),
      ...apart.map((column) => [column]),
    ]) {
      const { maxRounds, isSlow } = group[0].contender
      const limit = maxRounds && (size > 1000 || isBulk ? 1 : maxRounds)
      await pause()
      collect()
      for (let index = 0; index < Math.min(rounds, limit ?? rounds); index++)
        for (const column of shuffled(group)) {
          await column.attempt(async () => {
            if (isSlow && isBulk && size > 1000) throw new Error(TOO_SLOW)
            if (!column.sites) {
              column.sites = []
              column.expected = start
              for (let i = 0; i < count; i++) column.sites.push(await column.open())
            }
            // Paragraphs around the middle, each edited once. In a list, each is its parent's last item.
            column.times.push(await round(column, (size / 2 + 5 * index + 4) % size))
          })
          if (fresh) await finish(column)
        }
      for (const column of group) if (column.sites) await finish(column)
    }
    onRow(name, Object.fromEntries(columns.map(([title, column]) => [title, column.result])))
  }

  /** Make an edit at a site, and in the column's model. Gives the task to time. */
  function prepare(column, site, action, number) {
    const place = isFloor(column) && locate(site.handle.doc(), number)
    const model = {
      state: EditorState.create({ doc: column.expected }),
      dispatch: (tr) => (model.state = model.state.apply(tr)),
    }
    for (const view of [model, site.view]) moveTo(view, number)
    column.expected = action.tr(model.state).doc
    const { state } = site.view
    return () => {
      site.view.dispatch(action.tr(state))
      if (isFloor(column)) site.handle.change((draft) => action.bare(draft, ...place, state))
    }
  }

  const rounds = size < 1000 ? 19 : size > 1000 ? 15 : 151
  const few = (count) => (size > 1000 ? 1 : count)
  for (const [name, action] of Object.entries(actions))
    if ((action.shape ?? shape) === shape)
      await row(
        name,
        action.bulkRounds
          ? { rounds: few(action.bulkRounds), fresh: true, isBulk: true }
          : { rounds },
        (column, number) => {
          const [site] = column.sites
          const task = prepare(column, site, action, number)
          if (action.bulkRounds) collect()
          const ms = timed(task)
          if (column.contender === contenders.batched) site.settle()
          return ms
        },
      )

  /** One site types `count` letters in each of some paragraphs, and the other receives them. */
  function receive(column, numbers, count) {
    const [writer, reader] = column.sites
    const changes = writer.changes(() => {
      for (const number of numbers) {
        moveTo(writer.view, number)
        const [at] = isFloor(column) ? locate(writer.handle.doc(), number) : []
        for (let typed = 0; typed < count; typed++) {
          writer.view.dispatch(writer.view.state.tr.insertText("x"))
          if (isFloor(column))
            writer.handle.change((draft) => actions.keystroke.bare(draft, at + typed))
        }
      }
    })
    const carets = numbers.map((number) => caretIn(column.expected, number)).reverse()
    const type = ({ tr }) => carets.reduce((_, pos) => tr.insertText("x".repeat(count), pos), tr)
    column.expected = type(EditorState.create({ doc: column.expected })).doc
    if (count > 1) collect()
    return timed(() => {
      reader.receive(changes)
      if (isFloor(column)) reader.view.dispatch(type(reader.view.state))
    })
  }
  await row(
    "receive a keystroke",
    { rounds: Math.min(rounds, size > 1000 ? 5 : 21), sites: 2 },
    (column, number) => receive(column, [number], 1),
  )
  await row(
    "receive 1,000 edits",
    { rounds: few(7), sites: 2, fresh: true, isBulk: true },
    (column) => {
      if (column.contender.isSlow) throw new Error(TOO_SLOW)
      return receive(
        column,
        Array.from({ length: 50 }, (_, i) => (i * size) / 50),
        20,
      )
    },
  )

  await row("open", { rounds: size > 1000 ? 3 : 31, sites: 0, fresh: true }, async (column) => {
    const loaded = column.contender.load(column.bytes)
    collect()
    const begin = performance.now()
    column.sites.push(column.contender.open(loaded))
    if (column.contender.opensLate) await pause()
    return performance.now() - begin
  })
}

function caretIn(doc, number) {
  const view = {
    state: EditorState.create({ doc }),
    dispatch: (tr) => (view.pos = tr.selection.from),
  }
  moveTo(view, number)
  return view.pos
}
