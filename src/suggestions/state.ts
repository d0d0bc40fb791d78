import { PluginKey, type Command, type EditorState, type Transaction } from "prosemirror-state"
import type { DecorationSet } from "prosemirror-view"
import { SpantreeError } from "../format/errors.js"
import { signatureOf, type Signature, type Suggester } from "../translate/tracking/notes.js"

// What commands need of the plugin. `spantree/tiptap` imports this, and so none of the plugin's peers.

export interface SuggestionsState {
  /** The id of the suggestion that the last cut made. */
  readonly cut?: string
  readonly isOn: boolean
  readonly signature: Signature
  /** On the text that lies inside a deletion and is no part of it. */
  readonly spared: DecorationSet
}

export const key = new PluginKey<SuggestionsState>("spantree-suggestions")

/** Transactions that are applied as they are: verdicts, and edits that have their notes already. */
export const UNTRACKED = "spantree-untracked"

export const untracked = (tr: Transaction): Transaction => tr.setMeta(UNTRACKED, true)

/** Whether edits become suggestions. False without the plugin. */
export function isSuggesting(state: EditorState): boolean {
  return !!key.getState(state)?.isOn
}

/** Switch between suggesting and editing. With `user`, later suggestions are that user's. */
export function setSuggesting(on: boolean, user?: Suggester): Command {
  const news = { isOn: !!on, ...(user && { signature: signatureOf(user) }) }
  return (state, dispatch) => {
    if (!key.get(state))
      throw new SpantreeError("plugin-missing", "The editor state has no suggestionsPlugin")
    dispatch?.(state.tr.setMeta(key, news))
    return true
  }
}
