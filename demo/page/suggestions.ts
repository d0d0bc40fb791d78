import { Selection, type EditorState } from "prosemirror-state"
import type { EditorView } from "prosemirror-view"
import * as suggestions from "spantree/suggestions"
import { button, h, runner } from "./dom.js"
import type { Card, Margin } from "./margin.js"
import type { Panel } from "./panel.js"
import { storedUser } from "./user.js"

/** The switch between editing and suggesting. It also keeps the author's name up to date. */
export function modeSwitch(view: EditorView): Panel & { sign(): void } {
  const select = h(
    "select",
    { "aria-label": "Mode", class: "mode" },
    h("option", {}, "Editing"),
    h("option", {}, "Suggesting"),
  )
  const apply = () => suggestions.setSuggesting(select.selectedIndex > 0, storedUser())
  select.onchange = () => runner(view, apply())()
  return {
    dom: select,
    update: () => (select.selectedIndex = +suggestions.isSuggesting(view.state)),
    sign: () => apply()(view.state, view.dispatch),
  }
}

/** Show a card in the margin for each open suggestion. */
export function showSuggestions(view: EditorView, margin: Margin): void {
  function reveal(id: string): void {
    const { tr, doc } = view.state
    const found = suggestions.getSuggestions(view.state).find((each) => each.id === id)
    if (!found) return
    view.focus()
    view.dispatch(tr.setSelection(Selection.near(doc.resolve(found.from))).scrollIntoView())
  }

  const cardOf = ({ id, author, description, from, to }: suggestions.Suggestion): Card => ({
    id: `suggestion ${id}`,
    range: { from, to },
    className: "suggestion",
    label: `Suggestion by ${author}`,
    content: description,
    draw: () => [
      h("p", { class: "byline" }, h("b", {}, author), "suggests"),
      button(description, () => reveal(id), { class: "what" }),
      h(
        "div",
        { class: "byline" },
        button("Accept", () => suggestions.acceptSuggestion(id)(view.state, view.dispatch)),
        button("Reject", () => suggestions.rejectSuggestion(id)(view.state, view.dispatch)),
      ),
    ],
  })
  margin.sources.push((state: EditorState) => suggestions.getSuggestions(state).map(cardOf))
}
