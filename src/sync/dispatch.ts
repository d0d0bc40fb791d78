import type { Node } from "prosemirror-model"
import { Selection, type EditorState, type Plugin, type Transaction } from "prosemirror-state"
import { ReplaceStep, type Step } from "prosemirror-transform"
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
  try {
    void tr.selection
  } catch {
    // A selection of cells throws when it is mapped over some changes to its table.
    tr.setSelection(Selection.near(tr.doc.resolve(tr.mapping.map(state.selection.head))))
  }
  if (storedMarks) tr.setStoredMarks(storedMarks)
  const arrival: Arrival = { entry: entryFor(tr), steps: steps.length }
  return tr.setMeta(syncPluginKey, arrival).setMeta("addToHistory", false)
}

const MAX_PARTS = 8

/**
 * How many of some steps, which run from the bottom up, to show at once. A view that finds a new
 * block above and a change below in one update redraws the blocks in between, node views and all.
 */
export function stepsAtOnce(doc: Node, steps: readonly Step[]): number {
  const replaces = steps.filter((step) => step instanceof ReplaceStep)
  if (steps.length < 2 || steps.length > MAX_PARTS || replaces.length < steps.length)
    return steps.length
  if (replaces.some((step, i) => i && step.to > replaces[i - 1].from)) return steps.length
  const index = replaces.findIndex(({ from, to, slice }, i) => {
    if (!i) return false
    const $from = doc.resolve(from)
    const isInline =
      $from.parent.inlineContent && to <= $from.end() && !slice.content.firstChild?.isBlock
    // A table is no rectangle until all of its steps are made.
    const inTable = Array.from({ length: $from.depth + 1 }, (_, depth) => $from.node(depth)).some(
      ({ type }) => type.spec.tableRole,
    )
    return !isInline && !inTable
  })
  return index < 0 ? steps.length : index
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
