import type { EditorState, Plugin, Transaction } from "prosemirror-state"
import type { Step } from "prosemirror-transform"
import type { Entry } from "./entry.js"
import { syncPluginKey } from "./state.js"

/** What a remote transaction tells the plugin: the entry that its first `steps` steps lead to. */
export interface Arrival {
  readonly entry: Entry
  readonly steps: number
}

export function remoteTransaction(
  state: EditorState,
  steps: readonly Step[],
  entryFor: (tr: Transaction) => Entry,
): Transaction {
  const { tr, storedMarks } = state
  for (const step of steps) tr.step(step)
  if (storedMarks) tr.setStoredMarks(storedMarks)
  const arrival: Arrival = { entry: entryFor(tr), steps: steps.length }
  return tr.setMeta(syncPluginKey, arrival).setMeta("addToHistory", false)
}

export function isFiltered(state: EditorState, tr: Transaction): boolean {
  return state.plugins.some(
    (plugin) => plugin.spec.filterTransaction?.call(plugin, tr, state) === false,
  )
}

/** Apply a transaction that other plugins may neither refuse nor answer. Their state is kept. */
export function applyRegardless(state: EditorState, tr: Transaction): EditorState {
  const { plugins } = state
  const muted = plugins.map((plugin): Plugin => {
    const spec = { ...plugin.spec, filterTransaction: undefined, appendTransaction: undefined }
    return Object.create(plugin, { spec: { value: spec } })
  })
  const next = state.reconfigure({ plugins: muted }).apply(tr)
  // Reconfiguring makes a new list of plugins, which would have the view rebuild every plugin view.
  return Object.assign(next, { config: Reflect.get(state, "config") })
}
