import type { EditorState, Transaction } from "prosemirror-state"
import { matchingOfSteps, localSteps } from "../translate/diff/step-matching.js"
import { gapsOf, invert } from "../translate/base/matches.js"
import { listSuggestions } from "../translate/tracking/list.js"
import { notedUnits } from "../translate/tracking/noted-units.js"
import type { Signature } from "../translate/tracking/notes.js"
import { key } from "./state.js"

// A cut suggests a deletion. Pasting that text adds the insertion to the same suggestion, which makes it a move.

/** The id of the suggestion that a cut has made, given its tracked form. */
export function cutBy({ before, doc }: Transaction): string | undefined {
  const known = notedUnits(before).signatures
  return [...notedUnits(doc).signatures.keys()].find((id) => !known.has(id))
}

/** The id of the last cut's suggestion, if that is still only a deletion, and a paste puts its text back. */
export function cutPastedBy(
  tr: Transaction,
  state: EditorState,
  { author }: Signature,
): string | undefined {
  const { cut } = key.getState(state)!
  const found =
    cut &&
    tr.getMeta("uiEvent") === "paste" &&
    listSuggestions(state.doc).find(({ id }) => id === cut)
  if (!found || found.type !== "deletion" || found.author !== author) return
  const { kept } = matchingOfSteps(localSteps(tr, { cause: "paste" }))
  const pasted = gapsOf(invert(kept)).map(({ from, to }) => tr.doc.textBetween(from, to))
  const [a, b] = [pasted.join(""), found.deleted.text].map((text) => text.replace(/\s/g, ""))
  return a === b ? cut : undefined
}
