import { gapCursor } from "prosemirror-gapcursor"
import { inputRules } from "prosemirror-inputrules"
import { keymap } from "prosemirror-keymap"
import type { Plugin } from "prosemirror-state"
import type { SpantreeError } from "../format/errors.js"
import type { SchemaAdapter } from "../schema/adapter.js"
import { edgeCursorPlugin } from "./edge-cursor.js"
import { schemaInputRules } from "./input-rules.js"
import { schemaKeymap } from "./keymap.js"
import { pastePlugin } from "./paste/plugin.js"

export interface EditingOptions {
  /** Hears what a paste could not keep, in words for the user. The default is `console.warn`. */
  onError?: (error: SpantreeError) => void
}

/**
 * A schema's input rules and keymap, a gap cursor, and pasting from other programs. Undo is left to
 * `prosemirror-history`.
 */
export function editingPlugins(
  adapter: SchemaAdapter,
  { onError = console.warn }: EditingOptions = {},
): Plugin[] {
  return [
    inputRules({ rules: schemaInputRules(adapter) }),
    keymap(schemaKeymap(adapter)),
    edgeCursorPlugin(),
    gapCursor(),
    pastePlugin(adapter, onError),
  ]
}
