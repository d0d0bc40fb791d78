import type { Node } from "prosemirror-model"
import type { EditorState } from "prosemirror-state"
import { listSuggestions, type Listed } from "../translate/tracking/list.js"
import { describe } from "./describe.js"

export interface Suggestion extends Listed {
  /** What it does, in English, such as `Replace “cat” with “dog”`. */
  readonly description: string
}

const listed = new WeakMap<Node, readonly Suggestion[]>()

/** The open suggestions of a state or a document, in document order. */
export function getSuggestions(source: EditorState | Node): Suggestion[] {
  const doc = "doc" in source ? source.doc : source
  if (!listed.has(doc))
    listed.set(
      doc,
      listSuggestions(doc).map((each) => ({
        ...each,
        description: describe(each, doc.type.schema),
      })),
    )
  return [...listed.get(doc)!]
}

/** The suggestions that the selection overlaps, or the caret touches. */
export function suggestionsAtSelection(state: EditorState): Suggestion[] {
  const { empty, ranges } = state.selection
  return getSuggestions(state).filter((suggestion) =>
    suggestion.ranges.some(({ from, to }) =>
      ranges.some(({ $from, $to }) =>
        empty ? from <= $to.pos && $from.pos <= to : from < $to.pos && $from.pos < to,
      ),
    ),
  )
}
