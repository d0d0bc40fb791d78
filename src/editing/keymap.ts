import { baseKeymap, chainCommands, exitCode } from "prosemirror-commands"
import { undoInputRule } from "prosemirror-inputrules"
import type { NodeType } from "prosemirror-model"
import { liftListItem, sinkListItem, splitListItem } from "prosemirror-schema-list"
import { TextSelection, type Command } from "prosemirror-state"
import { edgeKeys } from "../rules/edge-keys.js"
import type { SchemaAdapter } from "../schema/adapter.js"
import { schemaCommands } from "./commands.js"
import { backIntoCode } from "./edge-cursor.js"
import { enclosingDepth } from "./enclosing-depth.js"
import { moveBlock } from "./move-block.js"
import { moveColumn, moveRow } from "./move-in-table.js"
import { nextCell } from "./next-cell.js"
import { joiningWithinRules, named, runAt, withinRules } from "./within-rules.js"

/** Tab in code inserts a tab, and Shift-Tab takes one off the start of the line. */
function indentCode(direction: -1 | 1): Command {
  return (state, dispatch) => {
    const { $from, to } = state.selection
    if (!$from.parent.type.spec.code || to > $from.end()) return false
    const text = $from.parent.textContent
    const starts = [0, ...Array.from(text.matchAll(/\n/g), ({ index }) => index + 1)]
    const first = starts.findLast((start) => start <= $from.parentOffset)!
    const { tr } = state
    if (direction > 0 && state.selection.empty) tr.insertText("\t")
    else
      for (const start of starts
        .filter((at) => at >= first && at <= to - $from.start())
        .reverse()) {
        const pos = $from.start() + start
        if (direction > 0) tr.insertText("\t", pos)
        else tr.delete(pos, pos + (/^(\t| {1,4})/.exec(text.slice(start))?.[0].length ?? 0))
      }
    dispatch?.(tr)
    return true
  }
}

/** Enter after two empty lines at the end of code takes those out, and leaves the code. */
const leaveCode: Command = named((state, dispatch) => {
  const { empty, $head, head } = state.selection
  const { parent } = $head
  if (
    !empty ||
    !parent.type.spec.code ||
    head < $head.end() ||
    !parent.textContent.endsWith("\n\n")
  )
    return false
  const tr = state.tr.delete(head - 2, head)
  const made = runAt(tr, tr.selection, exitCode)
  if (made)
    dispatch?.(tr.setSelection(TextSelection.create(tr.doc, made.selection.head)).scrollIntoView())
  return !!made
})

/** Key bindings for what a schema supports, on top of ProseMirror's base keymap. */
export function schemaKeymap(adapter: SchemaAdapter): Record<string, Command> {
  const items = [
    ...new Set(
      [...adapter.codec.kinds.byName.values()].filter(({ list }) => list).map(({ type }) => type),
    ),
  ]
  /** A list command for the innermost item around the selection. */
  const inList =
    (make: (item: NodeType) => Command, applies: Command = () => true): Command =>
    (state, dispatch) => {
      const depth = enclosingDepth(
        state,
        ({ type }) => items.includes(type) || !!type.spec.isolating,
      )
      const { type } = state.selection.$from.node(depth)
      return items.includes(type) && applies(state) && make(type)(state, dispatch)
    }
  const atItemStart: Command = ({ selection: { empty, $from } }) =>
    empty && !$from.parentOffset && !$from.index(-1) && items.includes($from.node(-1).type)
  const outsideCode: Command = ({ selection }) => !selection.$from.parent.type.spec.code
  const splitItem: (item: NodeType) => Command = (type) =>
    splitListItem(type, type.hasRequiredAttrs() ? undefined : type.create().attrs)

  const chains: Record<string, Command[]> = {
    Enter: [leaveCode, inList(splitItem, outsideCode)],
    Backspace: [undoInputRule, backIntoCode(-1), inList(liftListItem, atItemStart)],
    Delete: [backIntoCode(1)],
    // In an item that can go no deeper, Tab does nothing. The browser would take the focus away.
    Tab: [indentCode(1), inList(sinkListItem), named(nextCell(1)), inList(() => () => true)],
    "Shift-Tab": [indentCode(-1), inList(liftListItem), nextCell(-1)],
    "Shift-Enter": [exitCode],
    "Alt-Shift-ArrowUp": [moveBlock(-1), moveRow(-1)],
    "Alt-Shift-ArrowDown": [moveBlock(1), moveRow(1)],
    "Mod-Alt-Shift-ArrowLeft": [moveColumn(-1)],
    "Mod-Alt-Shift-ArrowRight": [moveColumn(1)],
  }
  for (const { key, run } of Object.values(schemaCommands(adapter)))
    if (key) (chains[key] ??= []).push(run)
  // For each key, the first command that applies wins: edge keys, those above, then the base keymap.
  const keys = new Set([edgeKeys, chains, baseKeymap].flatMap(Object.keys))
  return Object.fromEntries(
    [...keys].map((key) => [
      key,
      chainCommands(
        ...[edgeKeys[key], ...(chains[key] ?? []), baseKeymap[key]]
          .filter(Boolean)
          .map((command) => (baseKeymap[key] ? joiningWithinRules : withinRules)(command)),
      ),
    ]),
  )
}
