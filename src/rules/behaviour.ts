import type { EditorState, Transaction } from "prosemirror-state"
import { SpantreeError } from "../format/errors.js"
import type { Behaviour } from "../schema/spec.js"
import { isRemote } from "../sync/state.js"
import { fitSlice } from "./fit.js"
import { limitedSelection, limitKeys } from "./limits.js"
import type { SchemaRules } from "./rules.js"

const MAX_ROUNDS = 50

/** Run the post-fixers until none adds a step. If they never stop, none of their steps is kept. */
function postFix(
  rules: SchemaRules,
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

/** What the sync plugin of a compiled schema does besides syncing. */
export function behaviourOf(rules: SchemaRules): Behaviour {
  return (onError) => {
    let dropAt: number | undefined
    return {
      appendTransaction(trs, _, state) {
        const isLocal = (tr: Transaction): boolean =>
          !isRemote(tr.getMeta("appendedTransaction") ?? tr)
        const edits = trs.filter((tr) => tr.docChanged && isLocal(tr))
        const fixed = edits.length && postFix(rules, edits, state, onError)
        if (fixed) return fixed
        const selection = limitedSelection(state)
        return selection && state.tr.setSelection(selection)
      },
      props: {
        handleKeyDown(view, { key, ctrlKey, metaKey, altKey, shiftKey }) {
          const isModified = (ctrlKey || metaKey || altKey || shiftKey) && key.startsWith("Arrow")
          return (
            Object.hasOwn(limitKeys, key) &&
            !isModified &&
            limitKeys[key](view.state, view.dispatch, view)
          )
        },
        handleDOMEvents: {
          // ProseMirror does not tell `transformPasted` where a drop will land.
          drop(view, { clientX, clientY }) {
            dropAt = view.posAtCoords({ left: clientX, top: clientY })?.pos
          },
          paste: () => void (dropAt = undefined),
        },
        transformPasted(slice, { state }) {
          const $pos =
            dropAt === undefined
              ? state.selection.$from
              : state.doc.resolve(Math.min(dropAt, state.doc.content.size))
          dropAt = undefined
          return fitSlice(slice, $pos)
        },
      },
    }
  }
}
