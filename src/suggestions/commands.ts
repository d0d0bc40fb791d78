import { closeHistory } from "prosemirror-history"
import type { Command, EditorState } from "prosemirror-state"
import { judge, type Verdict } from "../translate/tracking/verdict.js"
import { untracked } from "./state.js"
import { getSuggestions, suggestionsAtSelection, type Suggestion } from "./suggestions.js"

/** A verdict on some suggestions. It does not apply if there are none, as after a peer's verdict. */
function verdictOn(verdict: Verdict, choose: (state: EditorState) => Suggestion[]): Command {
  return (state, dispatch) => {
    const ids = new Set(choose(state).map(({ id }) => id))
    if (!ids.size) return false
    if (!dispatch) return true
    const { tr } = state
    for (const step of judge(state.doc, verdict, ids).steps) tr.step(step)
    dispatch(untracked(closeHistory(tr)))
    return true
  }
}

const withId = (id: string) => (state: EditorState) =>
  getSuggestions(state).filter((each) => each.id === id)

export const acceptSuggestion = (id: string): Command => verdictOn("accepted", withId(id))
export const rejectSuggestion = (id: string): Command => verdictOn("rejected", withId(id))

export const acceptSuggestionsInSelection: Command = /* @__PURE__ */ verdictOn(
  "accepted",
  suggestionsAtSelection,
)
export const rejectSuggestionsInSelection: Command = /* @__PURE__ */ verdictOn(
  "rejected",
  suggestionsAtSelection,
)

export const acceptAllSuggestions: Command = /* @__PURE__ */ verdictOn("accepted", getSuggestions)
export const rejectAllSuggestions: Command = /* @__PURE__ */ verdictOn("rejected", getSuggestions)
