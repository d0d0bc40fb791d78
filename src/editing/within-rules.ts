import { EditorState, type Command, type Selection, type Transaction } from "prosemirror-state"
import { breachesIn, type Breach } from "../rules/breaches.js"
import { rulesOf } from "../rules/node-rules.js"
import { COMMAND, mayEdit } from "../sync/editor/state.js"
import { differingRange } from "../translate/diff/matching.js"

type Counts = (breach: Breach) => boolean

/**
 * Whether a transaction adds something that the schema admits but a rule's callback refuses. A merge
 * may have brought such content already, so this compares the number of breaches before and after.
 */
export function breaksRules({ before, doc }: Transaction, counts: Counts = () => true): boolean {
  const range = rulesOf(doc.type.schema) && differingRange(before, doc)
  return (
    !!range &&
    breachesIn(doc, range.from, range.endB).filter(counts).length >
      breachesIn(before, range.from, range.endA).filter(counts).length
  )
}

/** The transaction that a command would dispatch. */
export function transactionOf(command: Command, state: EditorState): Transaction | undefined {
  let made: Transaction | undefined
  command(state, (tr) => (made = tr))
  return made
}

/** Add to `tr` the steps of a command that is run at a selection in `tr.doc`. Gives the command's own transaction. */
export function runAt(
  tr: Transaction,
  selection: Selection,
  command: Command,
): Transaction | undefined {
  const made = transactionOf(command, EditorState.create({ doc: tr.doc, selection }))
  for (const step of made?.steps ?? []) tr.step(step)
  return made
}

/**
 * Has a command name itself in its transactions. Beside text that is suggested as deleted, the
 * suggestions plugin runs it again, and could not tell from the steps which command it was.
 */
export const named =
  (command: Command): Command =>
  (state, dispatch) =>
    command(state, dispatch && ((tr) => dispatch(tr.setMeta(COMMAND, command))))

/** A command that does not apply to a user who may not edit, or where it would break a rule that `counts`. */
export function withinRules(command: Command, counts?: Counts): Command {
  return (state, dispatch, view) => {
    if (!mayEdit(state)) return false
    if (!rulesOf(state.schema)) return command(state, dispatch, view)
    let made: Transaction | undefined
    if (!command(state, (tr) => (made = tr), view) || (made && breaksRules(made, counts)))
      return false
    if (made) dispatch?.(made)
    return true
  }
}

/**
 * The same for a key that deletes, joins or splits. At a caret it is refused only for a block that
 * has no place, and over a selection never. The sync plugin mends the rest.
 */
export function joiningWithinRules(command: Command): Command {
  const atCaret = withinRules(command, ({ node, mark, attr }) => node.isBlock && !mark && !attr)
  return (state, ...rest) =>
    mayEdit(state) && (state.selection.empty ? atCaret : command)(state, ...rest)
}
