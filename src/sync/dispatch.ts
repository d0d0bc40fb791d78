import type { Node } from "prosemirror-model"
import { Selection, type EditorState, type Plugin, type Transaction } from "prosemirror-state"
import { ReplaceStep, type Step } from "prosemirror-transform"
import { differingRange } from "../translate/change.js"
import type { Entry } from "./entry.js"
import { isRemote, syncPluginKey, type SyncConfig } from "./state.js"

/** What a remote transaction was made for: to take an editor from `before` to `entry`. */
export interface Arrival {
  readonly before: Node
  readonly entry: Entry
  /** When it was made, as `Transaction.time`. */
  readonly time: number
}

const arrivalsByStep = new WeakMap<Step, Arrival>()

/** The arrivals that hosts are being handed right now, by the sync plugin that they come from. */
export const inDispatch = new Map<SyncConfig, Arrival>()

export function remoteTransaction(
  state: EditorState,
  steps: readonly Step[],
  entryFor: (doc: Node) => Entry,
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
  const arrival: Arrival = { before: state.doc, entry: entryFor(tr.doc), time: tr.time }
  for (const step of steps) arrivalsByStep.set(step, arrival)
  return tr.setMeta(syncPluginKey, arrival).setMeta("addToHistory", false)
}

/** Whether a transaction that turns up during a dispatch is the host's own version of what it got. */
function replaces(tr: Transaction, { before, entry, time }: Arrival): boolean {
  if (tr.before !== before || tr.time < time) return false
  const [made, wanted] = [tr.doc, entry.doc].map((doc) => differingRange(before, doc))
  return !!made && !!wanted && made.from <= wanted.endA && wanted.from <= made.endA
}

/**
 * Give a transaction the meta of a remote one, if a host has made it of one and left that out.
 * Taken for the user's, it would store a peer's edit a second time.
 */
export function restoreMeta(tr: Transaction, config: SyncConfig): void {
  if (!tr.docChanged || isRemote(tr)) return
  const sent = inDispatch.get(config)
  const copied = arrivalsByStep.get(tr.steps[0])
  // An app may also replay the steps in a second editor, where they are an edit like any other.
  const arrival = copied?.before === tr.before ? copied : sent && replaces(tr, sent) && sent
  if (arrival) tr.setMeta(syncPluginKey, arrival).setMeta("addToHistory", false)
}

const MAX_PARTS = 8

/**
 * How many of some steps, which run from the bottom up, to show at once. A view that finds a new
 * block above and a change below in one update redraws the blocks in between, node views and all.
 */
export function stepsAtOnce(doc: Node, steps: readonly Step[]): number {
  const swaps = steps.filter((step) => step instanceof ReplaceStep)
  if (steps.length < 2 || steps.length > MAX_PARTS || swaps.length < steps.length)
    return steps.length
  if (swaps.some((step, i) => i && step.to > swaps[i - 1].from)) return steps.length
  const index = swaps.findIndex(({ from, to, slice }, i) => {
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
