import type { EditorView } from "prosemirror-view"
import type { Role } from "spantree"
import { setSuggesting } from "spantree/suggestions"
import { h, runner } from "./dom.js"

const MODES = { suggester: "Suggesting", commenter: "Commenting", viewer: "Viewing" }

/**
 * The switch between editing and suggesting, whose choice a tab keeps for each document. Other roles
 * than the editor have one mode, and only see its name.
 */
export function modeSwitch(view: EditorView, url: string, role: Role): HTMLElement {
  if (role !== "editor") return h("b", { class: "mode" }, MODES[role])
  const key = `mode:${url}`
  const select = h(
    "select",
    { "aria-label": "Mode", class: "mode" },
    h("option", {}, "Editing"),
    h("option", { selected: sessionStorage[key] === "Suggesting" }, "Suggesting"),
  )
  const apply = () => setSuggesting(select.value === "Suggesting")
  select.onchange = () => {
    sessionStorage[key] = select.value
    runner(view, apply())()
  }
  apply()(view.state, view.dispatch)
  return select
}
