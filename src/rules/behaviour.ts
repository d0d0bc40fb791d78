import { isHistoryTransaction } from "prosemirror-history"
import type { Transaction } from "prosemirror-state"
import type { NodeCodec } from "../schema/node-codec.js"
import type { Behaviour } from "../schema/spec.js"
import { isRemote } from "../sync/editor/state.js"
import { edgeKeys } from "./edge-keys.js"
import { fitSlice } from "./fit-slice.js"
import { mend } from "./mend.js"
import { postFix } from "./post-fix.js"
import type { RuleSet } from "./rule-set.js"
import { selectionWithinLimits } from "./selection-within-limits.js"

/**
 * The plugin hooks that enforce rules in an editor: they run the post-fixers, mend what an edit
 * breaks, keep selections and keys from crossing limits, and fit what is pasted or dropped. The sync
 * plugin takes them on.
 */
export function behaviourOf(rules: RuleSet, codec: NodeCodec): Behaviour {
  return (onError) => {
    let dropAt: number | undefined
    return {
      appendTransaction(trs, _, state) {
        const isLocal = (tr: Transaction): boolean =>
          !isRemote(tr.getMeta("appendedTransaction") ?? tr)
        const edits = trs.filter((tr) => tr.docChanged && isLocal(tr))
        if (edits.length) {
          // An undo puts back what was there, even if a merge had left that against the rules.
          const keepRules = (tr: Transaction): Transaction => {
            if (!edits.some(isHistoryTransaction)) mend(codec, edits, tr)
            return tr
          }
          // Post-fixers start from a document that keeps the rules, and have to leave one.
          const fixed = keepRules(state.tr)
          const tr = keepRules(postFix(rules, edits, fixed, onError) ? fixed : state.tr)
          if (tr.docChanged) return tr
        }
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
