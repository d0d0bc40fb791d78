import type { Command, EditorState, Transaction } from "prosemirror-state"
import { countBreaches, rulesOf } from "../rules/node-rules.js"
import { differingRange } from "../translate/diff/matching.js"

/**
 * Whether a transaction adds something that the schema admits but a rule's callback refuses. A merge
 * may have brought such content already, so this compares the number of breaches before and after.
 */
export function breaksRules({ before, doc }: Transaction): boolean {
  const range = rulesOf(doc.type.schema) && differingRange(before, doc)
  return (
    !!range &&
    countBreaches(doc, range.from, range.endB) > countBreaches(before, range.from, range.endA)
  )
}

/** The transaction that a command would dispatch. */
export function transactionOf(command: Command, state: EditorState): Transaction | undefined {
  let made: Transaction | undefined
  command(state, (tr) => (made = tr))
  return made
}

/** A command that does not apply where its result would break a rule. */
export function withinRules(command: Command): Command {
  return (state, dispatch, view) => {
    if (!rulesOf(state.schema)) return command(state, dispatch, view)
    let made: Transaction | undefined
    if (!command(state, (tr) => (made = tr), view) || (made && breaksRules(made))) return false
    if (made) dispatch?.(made)
    return true
  }
}
