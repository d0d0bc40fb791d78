import type { Node } from "prosemirror-model"
import { type EditorState, type Plugin, type Transaction } from "prosemirror-state"
import { ReplaceStep, type Step, type Transform } from "prosemirror-transform"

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

/** Whether some steps would redraw the textblock that an input method works in, and so break it off. */
export function disturbsComposition(
  { selection: { $head } }: EditorState,
  steps: Transform,
): boolean {
  const $now = steps.doc.resolve(steps.mapping.map($head.pos))
  const isSame = (depth: number): boolean => $now.node(depth).sameMarkup($head.node(depth))
  return (
    $now.parent !== $head.parent ||
    $now.depth !== $head.depth ||
    Array.from({ length: $head.depth }, (_, i) => i + 1).some((depth) => !isSame(depth))
  )
}
