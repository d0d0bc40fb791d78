import { CommandManager, Extension, type Command } from "@tiptap/core"
import type { Command as StateCommand } from "prosemirror-state"
import * as verdicts from "../suggestions/commands.js"
import { skipDeleted } from "../suggestions/skip-deleted.js"
import { setSuggesting } from "../suggestions/state.js"
import type { Suggester } from "../translate/tracking/notes.js"
import { afterDispatch } from "./commands.js"

declare module "@tiptap/core" {
  interface Commands<ReturnType> {
    spantreeSuggestions: {
      /** Switch between suggesting and editing. With `user`, later suggestions are that user's. */
      setSuggesting(on: boolean, user?: Suggester): ReturnType
      /** As `command`, but as if what is suggested as deleted were gone. */
      skipDeleted(command: Command): ReturnType
      acceptSuggestion(id: string): ReturnType
      rejectSuggestion(id: string): ReturnType
      acceptSuggestionsInSelection(): ReturnType
      rejectSuggestionsInSelection(): ReturnType
      acceptAllSuggestions(): ReturnType
      rejectAllSuggestions(): ReturnType
    }
  }
}

/** A verdict is not tracked, so it gets a transaction of its own: the chain's edits still have to be. */
const verdict =
  (command: StateCommand): Command =>
  (props) =>
    command(props.state) &&
    afterDispatch((state) => command(state, props.editor.view.dispatch))(props)

export const SuggestionCommands = Extension.create({
  name: "spantreeSuggestions",
  addCommands: () => ({
    setSuggesting:
      (on, user) =>
      ({ state, dispatch }) =>
        setSuggesting(on, user)(state, dispatch),
    skipDeleted:
      (command) =>
      ({ editor, state, dispatch }) =>
        skipDeleted((start, dispatch) => {
          const { tr } = start
          const applies = command(
            new CommandManager({ editor, state: start }).buildProps(tr, !!dispatch),
          )
          dispatch?.(tr)
          return applies
        })(state, dispatch),
    acceptSuggestion: (id) => verdict(verdicts.acceptSuggestion(id)),
    rejectSuggestion: (id) => verdict(verdicts.rejectSuggestion(id)),
    acceptSuggestionsInSelection: () => verdict(verdicts.acceptSuggestionsInSelection),
    rejectSuggestionsInSelection: () => verdict(verdicts.rejectSuggestionsInSelection),
    acceptAllSuggestions: () => verdict(verdicts.acceptAllSuggestions),
    rejectAllSuggestions: () => verdict(verdicts.rejectAllSuggestions),
  }),
})
