import { EditorState } from "prosemirror-state"
import { actions, caretIn, locate, moveTo } from "./actions.js"
import { closeSite, openSite } from "./contenders.js"
import { timed } from "./timing.js"

// A row's `sample(column, turn)` gives the milliseconds of one action. A site serves for `turns`
// samples, and `rounds` is how many to take on a document of up to 1,000 paragraphs, and on a longer.

/** A long action has few samples, so none should pay for the garbage of its set-up. */
const collect = () => globalThis.gc?.()

const timeOn = (site, task) => (site.timed ?? timed)(task)

/** Paragraphs from the middle on, each edited once. In a list, each is its parent's last item. */
const numberFor = (size, turn) => (size / 2 + 5 * turn + 4) % size

function editRow(size, action) {
  const expected = []
  return {
    rounds: action.bulkRounds ?? [151, 41],
    turns: action.bulkRounds ? 1 : size / 5,
    async sample(column, turn) {
      const { before = [], plugins = [] } = action
      if (!turn) {
        await column.open()
        const { view } = column.site
        if (plugins.length)
          view.updateState(view.state.reconfigure({ plugins: [...view.state.plugins, ...plugins] }))
      }
      const { site, contender } = column
      const number = numberFor(size, turn)
      const place = contender.isFloor && locate(site.handle.doc(), number)
      const doc = column.expected
      if (!expected[turn]) {
        const state = EditorState.create({ doc, selection: caretIn(doc, number), plugins })
        expected[turn] = action.tr(before.reduce((each, { tr }) => each.apply(tr(each)), state)).doc
      }
      column.expected = expected[turn]
      moveTo(site.view, number)
      const perform = ({ tr, bare }) => {
        const { state } = site.view
        site.view.dispatch(tr(state))
        if (contender.isFloor) site.handle.change((draft) => bare(draft, ...place, state))
      }
      for (const edit of before) perform(edit)
      if (before.length) site.settle?.()
      if (action.bulkRounds) collect()
      const ms = await timeOn(site, () => perform(action))
      site.settle?.()
      return ms
    },
  }
}

/**
 * What a peer sends for each delivery, having typed `count` letters in each of its paragraphs. In
 * Automerge each letter is a change. Yjs and Loro send a run of typing as one, however it was made.
 */
async function typed(column, deliveries, count) {
  const site = await openSite(column.contender, column.load())
  const { view, handle } = site
  const typeIn = (number) => {
    if (!column.contender.isFloor)
      return view.dispatch(
        view.state.tr.insertText("x".repeat(count), caretIn(view.state.doc, number).from),
      )
    const [at] = locate(handle.doc(), number)
    for (let done = 0; done < count; done++)
      handle.change((draft) => actions.keystroke.bare(draft, at + done))
  }
  const sent = deliveries.map((numbers) => site.changes(() => numbers.forEach(typeIn)))
  closeSite(site)
  return sent
}

/** Every column with an Automerge store receives the same changes, which `floor` makes. */
function receiveRow(floor, rounds, deliveries, count) {
  const sent = new Map()
  return {
    rounds,
    turns: deliveries.length,
    async sample(column, turn) {
      const sender = column.contender.isAutomerge ? floor : column
      if (!sent.has(sender)) sent.set(sender, await typed(sender, deliveries, count))
      if (!turn) await column.open()
      const { site, contender, expected } = column
      const carets = deliveries[turn].map((number) => caretIn(expected, number).from).reverse()
      const type = ({ tr }) => carets.reduce((_, pos) => tr.insertText("x".repeat(count), pos), tr)
      column.expected = type(EditorState.create({ doc: expected })).doc
      if (count > 1) collect()
      return timeOn(site, () => {
        site.receive(sent.get(sender)[turn])
        if (contender.isFloor) site.view.dispatch(type(site.view.state))
      })
    },
  }
}

const openRow = {
  rounds: [31, 7],
  turns: 1,
  async sample(column) {
    const loaded = column.load()
    collect()
    const start = performance.now()
    await column.open(loaded)
    return performance.now() - start
  },
}

/** The rows for a document, by name. */
export function rowsFor(shape, size, floor) {
  const edits = Object.entries(actions).filter(([, action]) => (action.shape ?? shape) === shape)
  const oneByOne = Array.from({ length: 20 }, (_, turn) => [numberFor(size, turn)])
  const spread = Array.from({ length: 50 }, (_, index) => (index * size) / 50)
  return {
    ...Object.fromEntries(edits.map(([name, action]) => [name, editRow(size, action)])),
    "receive a keystroke": receiveRow(floor, [39, 15], oneByOne, 1),
    "receive 1,000 edits": receiveRow(floor, [21, 5], [spread], 20),
    open: openRow,
  }
}
