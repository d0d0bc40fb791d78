import { init } from "spantree"
import { getSuggestions, setSuggesting, suggestionsPlugin } from "spantree/suggestions"
import { moveTo } from "./actions.js"
import { adapter, contenders, loadHandle, mount, PATH } from "./contenders.js"
import { shapes } from "./documents.js"
import { median, pause, ratio } from "./timing.js"

function open(bytes, count, isSuggesting) {
  const { pmDoc, plugin } = init(loadHandle(bytes), PATH, { schemaAdapter: adapter })
  const tracking = suggestionsPlugin({ user: { name: "Peer" }, suggesting: true })
  const view = mount({ doc: pmDoc, plugins: count || isSuggesting ? [plugin, tracking] : [plugin] })
  for (let index = 0; index < count; index++) {
    moveTo(view, index * 2)
    const { from } = view.state.selection
    // An insertion, a deletion and a replacement by turns.
    const [text, size] = [
      ["new", 0],
      ["", 5],
      ["new", 5],
    ][index % 3]
    view.dispatch(view.state.tr.insertText(text, from - 20, from - 20 + size))
  }
  if (getSuggestions(view.state).length !== count) throw new Error("wrong result")
  if (count) setSuggesting(isSuggesting, { name: "Me" })(view.state, view.dispatch)
  return view
}

/**
 * A keystroke on 1,000 paragraphs, with 0 and 500 open suggestions, while editing and suggesting. Only
 * for a browser: happy-dom visits every element on each update, which would be most of the figure.
 */
export async function measureSuggestions() {
  const bytes = contenders.spantree.save(shapes.flat(adapter.schema, 1000))
  const views = [false, true].flatMap((mode) => [0, 500].map((count) => open(bytes, count, mode)))
  const times = views.map(() => [])
  for (let round = 0; round < 200; round++)
    for (const [index, view] of views.entries()) {
      if (round % 10 === 0) moveTo(view, 500 + round / 10)
      await pause()
      const start = performance.now()
      view.dispatch(view.state.tr.insertText("x"))
      times[index].push(performance.now() - start)
    }
  return Object.fromEntries(
    ["editing", "suggesting"].flatMap((mode, index) => {
      const [none, many] = times.slice(2 * index)
      return [
        [`${mode}, none, ms`, median(none)],
        [`${mode}, 500, ms`, median(many)],
        [`${mode}, ratio`, ratio(many, none)],
      ]
    }),
  )
}
