import { InputRule } from "prosemirror-inputrules"
import type { Attrs, MarkType } from "prosemirror-model"
import { Selection, type EditorState, type Transaction } from "prosemirror-state"
import type { SchemaAdapter } from "../schema/adapter.js"
import { schemaCommands, type EditorCommand } from "./commands.js"
import { breaksRules, runAt } from "./within-rules.js"

/** At a gap cursor, a pattern is tried on the text of the blocks before it. */
const isInText = ({ selection }: EditorState): boolean => selection.$from.parent.inlineContent

/** Marks the text that the pattern captures, and takes out the delimiters around it. */
function markRule(pattern: RegExp, type: MarkType): InputRule {
  const handler = (
    state: EditorState,
    match: RegExpMatchArray,
    start: number,
    end: number,
  ): Transaction | null => {
    const [whole, text] = match
    const from = start + whole.indexOf(text)
    if (
      !text ||
      !isInText(state) ||
      from + text.length > end ||
      !state.doc.resolve(start).parent.type.allowsMarkType(type)
    )
      return null
    const tr = state.tr
      .addMark(from, from + text.length, type.create())
      .delete(from + text.length, end)
      .delete(start, from)
    return breaksRules(tr) ? null : tr.removeStoredMark(type)
  }
  return new InputRule(pattern, handler, { inCodeMark: false })
}

/** The attribute that a pattern's capture gives: a list's start, or a code block's language. */
function capturedAttrs({ type }: EditorCommand, captured: string | undefined): Attrs | undefined {
  const name = ["order", "start", "language", "params"].find((attr) => type.spec.attrs?.[attr])
  return captured && name
    ? { [name]: /^\d+$/.test(captured) ? Number(captured) : captured }
    : undefined
}

/** Deletes the text that the pattern matched, such as `## `, and runs the command in the same transaction. */
function blockRule(pattern: RegExp, command: EditorCommand): InputRule {
  return new InputRule(pattern, (state, match, start, end) => {
    if (!isInText(state) || command.isActive(state)) return null
    const tr = state.tr.delete(start, end)
    const attrs = capturedAttrs(command, match[1])
    const made = runAt(tr, tr.selection, attrs ? command.with(attrs) : command.run)
    if (!made) return null
    return tr.setSelection(Selection.fromJSON(tr.doc, made.selection.toJSON()))
  })
}

/** Markdown-style input rules for what a schema supports, and those that its features declare. */
export function schemaInputRules(adapter: SchemaAdapter): InputRule[] {
  return Object.values(schemaCommands(adapter)).flatMap((command) => {
    const { inputRule, group, type, requires } = command
    if (!inputRule || requires.length) return []
    return group === "mark" ? markRule(inputRule, type as MarkType) : blockRule(inputRule, command)
  })
}
