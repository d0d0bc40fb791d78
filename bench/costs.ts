import * as A from "@automerge/automerge"
import { splitBlock } from "prosemirror-commands"
import { EditorState } from "prosemirror-state"
import * as spantree from "spantree"
import { flush, init } from "spantree"
import { moveTo } from "./actions.js"
import { adapter, contenders, loadHandle, PATH } from "./contenders.js"
import { plainSchema, shapes } from "./documents.js"
import { median, timed } from "./timing.js"

const bytesOf = (shape, size) => contenders.spantree.save(shapes[shape](adapter.schema, size))

/**
 * The plugin without a view: all that it asks of one is a state. `show` gives the time that the
 * plugin takes over a transaction, less the time inside the handle.
 */
function bareEditor(handle, { init, SchemaAdapter } = spantree) {
  const schemaAdapter = SchemaAdapter.fromSchema(plainSchema)
  let inHandle = 0
  const change = handle.change.bind(handle)
  handle.change = (edit) => void (inHandle += timed(() => change(edit)))
  const { pmDoc, plugin } = init(handle, PATH, { schemaAdapter })
  const view = { props: {}, state: EditorState.create({ doc: pmDoc, plugins: [plugin] }) }
  const binding = plugin.spec.view(view)
  view.dispatch = (tr) => {
    inHandle = 0
    return (
      timed(() => {
        view.state = view.state.apply(tr)
        binding.update(view)
      }) - inHandle
    )
  }
  return { view, close: () => binding.destroy() }
}

/** The binding's own milliseconds per keystroke, by size and by the name of a build. They all take turns. */
export function ownTime(shape, sizes, libraries = { spantree }) {
  const editors = sizes.flatMap((size) => {
    const bytes = bytesOf(shape, size)
    return Object.entries(libraries).map(([name, library]) => {
      const { view } = bareEditor(loadHandle(bytes), library)
      return { name: `${name}, ${size}`, size, view, times: [] }
    })
  })
  for (let round = 0; round < 600; round++)
    for (const { size, view, times } of editors) {
      if (round % 20 === 0) moveTo(view, size / 2 + round / 20)
      times.push(view.dispatch(view.state.tr.insertText("x")))
    }
  return Object.fromEntries(editors.map(({ name, times }) => [name, median(times.slice(200))]))
}

async function heapUsed() {
  for (let i = 0; i < 3; i++) {
    await new Promise((resolve) => setTimeout(resolve, 150))
    globalThis.gc()
  }
  return process.memoryUsage().heapUsed
}

/** Kilobytes of JavaScript heap for the document alone, and for what the binding adds. */
export async function heap(shape, size) {
  const handle = loadHandle(bytesOf(shape, size))
  const open = () => init(handle, PATH, { schemaAdapter: adapter })
  const json = JSON.stringify(open().pmDoc)
  const copies = async (make) => {
    const before = await heapUsed()
    const held = Array.from({ length: 5 }, make)
    return ((await heapUsed()) - before) / held.length / 1000
  }
  const document = await copies(() => adapter.schema.nodeFromJSON(JSON.parse(json)))
  return { document, binding: (await copies(open)) - document }
}

/** Kilobytes of JavaScript heap every 20,000 edits, while the document keeps its size. */
export async function heapOverEdits(edits = 100_000) {
  const { view } = bareEditor(loadHandle(bytesOf("flat", 100)))
  const samples = []
  for (let done = 0; done <= edits; done += 4) {
    if (done % 20_000 === 0) samples.push(Math.round((await heapUsed()) / 1000))
    moveTo(view, (done / 4) % 100)
    const { from } = view.state.selection
    view.dispatch(view.state.tr.insertText("x"))
    if (done % 100) view.dispatch(view.state.tr.insertText("yz"))
    else splitBlock(view.state, view.dispatch)
    view.dispatch(view.state.tr.delete(from + 1, from + 3))
    view.dispatch(view.state.tr.delete(from, from + 1))
  }
  return samples
}

/** What 1,000 keystrokes cost to store, written at once or flushed every `gather` of them. */
export function batching(size, gather) {
  const result = {}
  for (const name of ["spantree", "batched"]) {
    const site = contenders[name].open(loadHandle(bytesOf("flat", size)))
    const before = A.save(site.handle.doc()).length
    const flushes = []
    moveTo(site.view, size / 2)
    const heads = A.getHeads(site.handle.doc())
    for (let typed = 1; typed <= 1000; typed++) {
      site.view.dispatch(site.view.state.tr.insertText("the lazy dog "[typed % 13]))
      if (typed % gather === 0) flushes.push(timed(() => flush(site.view)))
    }
    const changes = A.getChangesSince(site.handle.doc(), heads)
    if (site.stored().textContent.length !== size * 100 + 1000) throw new Error("wrong result")
    result[name] = {
      "flush, ms": median(flushes),
      changes: changes.length,
      "bytes of changes": changes.reduce((sum, { length }) => sum + length, 0),
      "bytes added to a save": A.save(site.handle.doc()).length - before,
    }
  }
  return result
}
