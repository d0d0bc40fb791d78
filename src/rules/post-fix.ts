import type { Transaction } from "prosemirror-state"
import { SpantreeError } from "../format/errors.js"
import type { RuleSet } from "./rule-set.js"

const MAX_ROUNDS = 50

/** Run the post-fixers on `tr` until none adds a step. False if one throws, or if they never stop. */
export function postFix(
  rules: RuleSet,
  edits: readonly Transaction[],
  tr: Transaction,
  onError: (error: SpantreeError) => void,
): boolean {
  let busy: string[] = []
  for (let round = 0; round < MAX_ROUNDS; round++) {
    busy = []
    for (const { name, fix } of rules.postFixers) {
      const { length } = tr.steps
      try {
        fix(tr, edits)
      } catch (cause) {
        onError(new SpantreeError("post-fixer-failed", `The post-fixer "${name}" threw`, cause))
        return false
      }
      if (tr.steps.length > length) busy.push(`"${name}"`)
    }
    if (!busy.length) return true
  }
  onError(
    new SpantreeError(
      "post-fixer-failed",
      `The post-fixers still make changes after ${MAX_ROUNDS} rounds: ${busy.join(", ")}`,
    ),
  )
  return false
}
