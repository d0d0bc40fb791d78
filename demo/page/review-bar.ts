import type { EditorView } from "prosemirror-view"
import { ask, button, h, keyName } from "./dom.js"

/** These work in the text and in the margin. A verdict goes to the active card. */
export const KEYS = {
  Next: "Mod-Alt-n",
  Previous: "Mod-Alt-p",
  Accept: "Mod-Alt-a",
  Reject: "Mod-Alt-r",
  Resolve: "Mod-Alt-e",
}

/** A button that names its key. The margin finds a card's button by `data-action`. */
export function keyed(action: keyof typeof KEYS, onclick: () => unknown): HTMLButtonElement {
  const title = `${action} (${keyName(KEYS[action])})`
  return button(action, onclick, { title, "data-action": action })
}

function showKeys(view: EditorView): void {
  const rows = [
    ["Next card", `${keyName(KEYS.Next)}, or ↓ on a card`],
    ["Previous card", `${keyName(KEYS.Previous)}, or ↑ on a card`],
    ["Accept the suggestion", keyName(KEYS.Accept)],
    ["Reject the suggestion", keyName(KEYS.Reject)],
    ["Resolve the thread", keyName(KEYS.Resolve)],
    ["Undo a verdict", keyName("Mod-z")],
    ["Go to the card's text", "Escape"],
  ].flatMap(([what, key]) => [h("dt", {}, what), h("dd", {}, key)])
  ask(view, "Keys for reviewing", [h("dl", { class: "keys" }, ...rows)])
}

export interface ReviewBar {
  readonly dom: HTMLElement
  /** `index` is the active card's among the `count` that are shown, or -1. */
  show(state: { index: number; count: number; resolved: number; showsResolved: boolean }): void
}

/** The margin's own controls. */
export function reviewBar(
  view: EditorView,
  actions: { step(by: 1 | -1): void; toggleResolved(): void; close(): void },
): ReviewBar {
  const steps = [keyed("Previous", () => actions.step(-1)), keyed("Next", () => actions.step(1))]
  steps.forEach((step, index) => {
    step.ariaLabel = step.textContent
    step.textContent = "↑↓"[index]
  })
  const place = h("span", { class: "place" })
  const toggle = button("", actions.toggleResolved)
  const keys = button("Keys", () => showKeys(view), { class: "show-keys" })
  const close = button("Close", actions.close, { class: "sheet-only" })
  return {
    dom: h("div", { class: "review-bar" }, ...steps, place, toggle, keys, close),
    show({ index, count, resolved, showsResolved }) {
      for (const step of steps) step.disabled = !count
      const total = `${count || "No"} ${count === 1 ? "card" : "cards"}`
      setText(place, index < 0 ? total : `${index + 1} of ${count}`)
      setText(toggle, `Resolved (${resolved})`)
      toggle.hidden = !resolved
      toggle.ariaPressed = String(showsResolved)
    },
  }
}

/** Some browsers drop a click if the text that was pressed is replaced before the release. */
function setText(element: HTMLElement, text: string): void {
  if (element.textContent !== text) element.textContent = text
}
