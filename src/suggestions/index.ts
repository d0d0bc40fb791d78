export type { SuggestedChange, SuggestedContent } from "../translate/tracking/list.js"
export { resolveSuggestions } from "../translate/tracking/verdict.js"
export {
  acceptAllSuggestions,
  acceptSuggestion,
  acceptSuggestionsInSelection,
  rejectAllSuggestions,
  rejectSuggestion,
  rejectSuggestionsInSelection,
} from "./commands.js"
export { suggestionsPlugin, type SuggestionsOptions } from "./plugin.js"
export { skipDeleted } from "./skip-deleted.js"
export { isSuggesting, setSuggesting } from "./state.js"
export { getSuggestions, suggestionsAtSelection, type Suggestion } from "./suggestions.js"
