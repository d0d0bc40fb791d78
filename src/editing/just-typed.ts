import type { Transaction } from "prosemirror-state"
import { isHistoryTransaction } from "prosemirror-history"

/** Whether the user has just typed what stands before the caret: a letter, or the start of a block. */
export function typesBeforeCaret(tr: Transaction): boolean {
  const { empty, from } = tr.selection
  // A peer's edit is kept out of the history, and a paste or a drop is a `uiEvent`.
  const isTyping =
    tr.getMeta("addToHistory") !== false && !tr.getMeta("uiEvent") && !isHistoryTransaction(tr)
  return (
    tr.docChanged &&
    isTyping &&
    empty &&
    from > 0 &&
    tr.mapping.invert().mapResult(from, -1).deleted
  )
}

/** Stands for an inline node that is not text, so that offsets in a block's text are positions. */
export const OBJECT = "\ufffc"
