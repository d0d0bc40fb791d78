import { GapCursor } from "prosemirror-gapcursor"
import type { Node } from "prosemirror-model"
import {
  NodeSelection,
  Selection,
  TextSelection,
  type Command,
  type Transaction,
} from "prosemirror-state"
import { lineTypeAt } from "./edge-cursor.js"
import { runAt } from "./within-rules.js"

// Where the next letter goes when there is no line for it. ProseMirror selects an inserted block that
// holds no text, such as a rule, unless text follows it, and a letter would then replace that block.

const isProse = (node: Node | null): boolean => !!node?.isTextblock && !node.type.spec.code

/** After a command has inserted `block`: add a line for the caret, unless one follows the block. */
export function withLineAfter(tr: Transaction, block: Node): Transaction {
  let end: number | undefined
  tr.mapping.maps.at(-1)?.forEach((_, __, from, to) =>
    tr.doc.nodesBetween(from, to, ({ type, nodeSize }, pos) => {
      if (type === block.type && pos >= from) end ??= pos + nodeSize
    }),
  )
  if (end === undefined) return tr
  const $end = tr.doc.resolve(end)
  const line = !isProse($end.nodeAfter) && lineTypeAt($end)?.createAndFill()
  return line ? tr.insert(end, line).setSelection(TextSelection.create(tr.doc, end + 1)) : tr
}

/** At a gap cursor, has a command for blocks act on a new line there. */
export const onLine =
  (command: Command): Command =>
  (state, dispatch) => {
    const { selection } = state
    const line = selection instanceof GapCursor && lineTypeAt(selection.$head)?.createAndFill()
    if (!line) return command(state, dispatch)
    const tr = state.tr.insert(selection.head, line)
    tr.setSelection(TextSelection.create(tr.doc, selection.head + 1))
    if (!runAt(tr, tr.selection, command)) return false
    dispatch?.(tr.scrollIntoView())
    return true
  }

/** After a paste, which adds no line of its own: the caret to put in the place of a selected block. */
export function caretAfterBlock(selection: Selection): Selection | null {
  if (!(selection instanceof NodeSelection) || !selection.node.isBlock) return null
  const { $to } = selection
  if (!isProse($to.nodeAfter) && lineTypeAt($to)) return new GapCursor($to)
  return Selection.findFrom($to, 1, true)
}
