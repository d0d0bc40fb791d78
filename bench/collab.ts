import { init } from "spantree"
import { addThread, commentsPlugin, createAnchor, presencePlugin } from "spantree/collab"
import { moveTo } from "./actions.js"
import { adapter, contenders, loadHandle, mount, PATH } from "./contenders.js"
import { shapes } from "./documents.js"
import { median, pause, ratio } from "./timing.js"

const user = { name: "Peer", color: "red" }

function open(bytes, pluginsFor) {
  const handle = loadHandle(bytes)
  const { pmDoc, plugin } = init(handle, PATH, { schemaAdapter: adapter })
  return { handle, view: mount({ doc: pmDoc, plugins: [plugin, ...pluginsFor(handle)] }) }
}

/** A keystroke on 1,000 paragraphs, without and with 20 remote carets and 200 threads. */
export async function measureCollab() {
  const bytes = contenders.spantree.save(shapes.flat(adapter.schema, 1000))
  const plain = open(bytes, () => [])
  const busy = open(bytes, (handle) => [
    presencePlugin({ handle, user }),
    commentsPlugin({ handle, path: ["comments"], user }),
  ])
  const { handle, view } = busy
  for (let index = 0; index < 200; index++) {
    moveTo(view, index * 5)
    const { from } = view.state.selection
    addThread(view.state, "A comment", { from: from - 20, to: from + 20 })
    if (index % 10) continue
    const anchor = createAnchor(view.state, from + 30)
    const message = {
      __presence: { type: "update", channel: "spantree:0", value: { user, anchor, head: anchor } },
    }
    handle.emit("ephemeral-message", { handle, senderId: `peer ${index}`, message })
  }

  const times = [[], []]
  for (let round = 0; round < 200; round++)
    for (const [index, { view }] of [plain, busy].entries()) {
      if (round % 10 === 0) moveTo(view, 500 + round / 10)
      await pause()
      // What the plugins put off to a microtask counts too.
      const start = performance.now()
      view.dispatch(view.state.tr.insertText("x"))
      await null
      times[index].push(performance.now() - start)
    }
  const count = (selector) => view.dom.querySelectorAll(selector).length
  if (
    !view.state.doc.eq(plain.view.state.doc) ||
    count(".spantree-caret") !== 20 ||
    count(".spantree-comment") !== 200
  )
    throw new Error("wrong result")
  const [without, within] = times.map(median)
  return { "without, ms": without, "with, ms": within, ratio: ratio(times[1], times[0]) }
}
