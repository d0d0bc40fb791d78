import type { EditorState, Transaction } from "prosemirror-state"
import { SpantreeError } from "../format/errors.js"
import type { RuleSet } from "./rule-set.js"

const MAX_ROUNDS = 50

/** Run the post-fixers until none adds a step. If they never stop, none of their steps is kept. */
export function postFix(
  rules: RuleSet,
  edits: readonly Transaction[],
  state: EditorState,
  onError: (error: SpantreeError) => void,
): Transaction | null {
  const { tr } = state
  let busy: string[] = []
  for (let round = 0; round < MAX_ROUNDS; round++) {
    busy = []
    for (const { name, fix } of rules.postFixers) {
      const { length } = tr.steps
      try {
        fix(tr, edits)
      } catch (cause) {
        onError(new SpantreeError("post-fixer-failed", `The post-fixer "${name}" threw`, cause))
        return null
      }
      if (tr.steps.length > length) busy.push(`"${name}"`)
    }
    if (!busy.length) return tr.docChanged ? tr : null
  }
  onError(
    new SpantreeError(
      "post-fixer-failed",
      `The post-fixers still make changes after ${MAX_ROUNDS} rounds: ${busy.join(", ")}`,
    ),
  )
  return null
}
