import { closeHistory } from "prosemirror-history"
import type { Command, EditorState } from "prosemirror-state"
import { roleIn } from "../sync/editor/state.js"
import { judge, type Verdict } from "../translate/tracking/verdict.js"
import { key, untracked } from "./state.js"
import { getSuggestions, suggestionsAtSelection, type Suggestion } from "./suggestions.js"

/** Whether a state's user may give a verdict on a suggestion. A suggester withdraws their own by rejecting it. */
function mayJudge(state: EditorState, verdict: Verdict, { author }: Suggestion): boolean {
  const role = roleIn(state)
  const isOwn = author === key.getState(state)?.signature.author
  return role === "editor" || (role === "suggester" && verdict === "rejected" && isOwn)
}

/** A verdict on those of some suggestions that the user may judge. It does not apply if there are none. */
function verdictOn(verdict: Verdict, choose: (state: EditorState) => Suggestion[]): Command {
  return (state, dispatch) => {
    const ids = new Set(
      choose(state)
        .filter((each) => mayJudge(state, verdict, each))
        .map(({ id }) => id),
    )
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
