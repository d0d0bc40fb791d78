import { TextSelection } from "prosemirror-state"
import { init } from "spantree"
import { authorsPlugin } from "spantree/collab"
import { adapter, loadHandle, mount, PATH } from "./contenders.js"
import { median, pause, ratio } from "./timing.js"

// The part of authors.ts that also runs in Chromium.

export function open(handle, plugins = []) {
  const { pmDoc, plugin } = init(handle, PATH, { schemaAdapter: adapter })
  return mount({ doc: pmDoc, plugins: [plugin, ...plugins] })
}

/** A row for a task and what it is held against, from their samples. */
export const row = (times, base) => ({
  ms: median(times),
  "against, ms": median(base),
  ratio: ratio(times, base),
})

export function expectThat(isRight) {
  if (!isRight) throw new Error("wrong result")
}

/** A keystroke in a saved document, with `authorsPlugin` and without. */
export async function measureColoredTyping(bytes, rounds = 200) {
  const views = [[], [authorsPlugin()]].map((plugins) => open(loadHandle(bytes), plugins))
  const times = [[], []]
  for (let round = 0; round < rounds; round++)
    for (const index of round % 2 ? [0, 1] : [1, 0]) {
      const view = views[index]
      const { doc, tr } = view.state
      const $pos = doc.resolve(Math.floor(doc.content.size * (0.5 + round / (4 * rounds))))
      if (round % 10 === 0) view.dispatch(tr.setSelection(TextSelection.near($pos)))
      await pause()
      // What the plugin puts off to a microtask counts too.
      const start = performance.now()
      view.dispatch(view.state.tr.insertText("x"))
      await null
      times[index].push(performance.now() - start)
    }
  const [plain, colored] = views
  const spans = [...colored.dom.querySelectorAll(".spantree-author")]
  expectThat(colored.state.doc.eq(plain.state.doc))
  expectThat(spans.map((span) => span.textContent).join("") === plain.state.doc.textContent)
  for (const view of views) view.destroy()
  for (const { dom } of views) dom.remove()
  return row(times[1], times[0])
}
