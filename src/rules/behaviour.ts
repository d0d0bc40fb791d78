import type { Transaction } from "prosemirror-state"
import type { Behaviour } from "../schema/spec.js"
import { isRemote } from "../sync/editor/state.js"
import { edgeKeys } from "./edge-keys.js"
import { fitSlice } from "./fit-slice.js"
import { postFix } from "./post-fix.js"
import type { RuleSet } from "./rule-set.js"
import { selectionWithinLimits } from "./selection-within-limits.js"

/**
 * The plugin hooks that enforce rules in an editor: they run the post-fixers, keep selections and
 * keys from crossing limits, and fit what is pasted or dropped. The sync plugin takes them on.
 */
export function behaviourOf(rules: RuleSet): Behaviour {
  return (onError) => {
    let dropAt: number | undefined
    return {
      appendTransaction(trs, _, state) {
        const isLocal = (tr: Transaction): boolean =>
          !isRemote(tr.getMeta("appendedTransaction") ?? tr)
        const edits = trs.filter((tr) => tr.docChanged && isLocal(tr))
        const fixed = edits.length && postFix(rules, edits, state, onError)
        if (fixed) return fixed
        const selection = selectionWithinLimits(state)
        return selection && state.tr.setSelection(selection)
      },
      props: {
        handleKeyDown(view, { key, ctrlKey, metaKey, altKey, shiftKey }) {
          const isModified = (ctrlKey || metaKey || altKey || shiftKey) && key.startsWith("Arrow")
          return (
            Object.hasOwn(edgeKeys, key) &&
            !isModified &&
            edgeKeys[key](view.state, view.dispatch, view)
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
