import { Mapping, ReplaceStep } from "prosemirror-transform"
import { isRemote, syncPluginKey } from "spantree"

// Ways in which an app's `dispatchTransaction` may treat the transactions that bring a peer's edit.
// Each is given `show(tr)`, which applies a transaction to the view, and the view itself.

function copyOf(tr, state, steps, withMeta = true) {
  const copy = state.tr
  for (const step of steps) {
    const before = copy.doc
    try {
      if (step) copy.step(step).doc.check()
    } catch {
      return before === copy.doc ? copy.setMeta(syncPluginKey, tr.getMeta(syncPluginKey)) : tr
    }
  }
  return withMeta ? copy.setMeta(syncPluginKey, tr.getMeta(syncPluginKey)) : copy
}

/** Keep the text that a step deletes, as a layer that turns edits into suggestions does. */
const withoutDeletion = (step) =>
  step.constructor === ReplaceStep && !step.slice.openStart && !step.slice.openEnd
    ? new ReplaceStep(step.to, step.to, step.slice)
    : step

const exclaim = (tr) => tr.insertText("!", tr.selection.to, tr.selection.to)

export const HOSTS = {
  "rewrites them": (tr, show, { state }) => show(copyOf(tr, state, tr.steps.map(withoutDeletion))),
  "copies their steps, without the meta": (tr, show, { state }) =>
    show(copyOf(tr, state, tr.steps, false)),
  "leaves a step out": (tr, show, { state }) => show(copyOf(tr, state, tr.steps.slice(1))),
  "appends a step": (tr, show) => show(tr.selection.$to.parent.isTextblock ? exclaim(tr) : tr),
  "drops them": () => {},
  "applies them late, if they still fit": (tr, show, view) =>
    setTimeout(() => !view.isDestroyed && tr.before.eq(view.state.doc) && show(tr), 300),
  "applies them late, wherever they fall": (tr, show, view) =>
    setTimeout(() => {
      if (view.isDestroyed) return
      const steps = tr.steps.map((step) => step.map(new Mapping()))
      const copy = copyOf(tr, view.state, steps)
      if (copy !== tr) show(copy)
    }, 300),
}

/**
 * A `dispatchTransaction` that applies the user's transactions, and hands each remote one to the
 * host that `choose` gives, if it gives one. With `keepsState`, it has a state of its own, as React does.
 */
export function dispatching(choose, { keepsState = false } = {}) {
  let own
  return function (tr) {
    const show = (made) =>
      this.updateState(
        keepsState ? (own = (own ?? this.state).apply(made)) : this.state.apply(made),
      )
    const host = isRemote(tr) && choose()
    if (host) host(tr, show, this)
    else show(tr)
  }
}

/** A handle with only the four methods that `@automerge/prosemirror` asks for. */
export const withFourMethods = (handle) => ({
  doc: () => handle.doc(),
  change: (change) => handle.change(change),
  on: (event, listener) => handle.on(event, listener),
  off: (event, listener) => handle.off(event, listener),
})
