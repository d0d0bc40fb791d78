import { PluginKey, type Command, type EditorState, type Transaction } from "prosemirror-state"
import type { DecorationSet } from "prosemirror-view"
import { SpantreeError } from "../format/errors.js"
import { permit } from "../sync/editor/roles.js"
import { mayEdit, roleIn } from "../sync/editor/state.js"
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

export const untracked = (tr: Transaction): Transaction => permit(tr.setMeta(UNTRACKED, true))

/** The plugin's state after a transaction. A suggester is always suggesting, and under one name. */
export function modeAfter(state: EditorState, tr?: Transaction): SuggestionsState {
  const before = key.getState(state)!
  const after: SuggestionsState = { ...before, ...tr?.getMeta(key) }
  if (roleIn(state) !== "suggester") return after
  return {
    ...after,
    isOn: true,
    signature: { ...after.signature, author: before.signature.author },
  }
}

/** Whether edits become suggestions. False without the plugin. */
export function isSuggesting(state: EditorState): boolean {
  return !!key.getState(state) && modeAfter(state).isOn
}

/** Switch between suggesting and editing. With `user`, later suggestions are that user's. */
export function setSuggesting(on: boolean, user?: Suggester): Command {
  const news = { isOn: !!on, ...(user && { signature: signatureOf(user) }) }
  return (state, dispatch) => {
    if (!key.get(state))
      throw new SpantreeError("plugin-missing", "The editor state has no suggestionsPlugin")
    const isOthers = !!user && user.name !== key.getState(state)!.signature.author
    if (!mayEdit(state) || (roleIn(state) === "suggester" && (!on || isOthers))) return false
    dispatch?.(state.tr.setMeta(key, news))
    return true
  }
}
