import { gapCursor } from "prosemirror-gapcursor"
import { inputRules } from "prosemirror-inputrules"
import { keymap } from "prosemirror-keymap"
import type { Plugin } from "prosemirror-state"
import type { SchemaAdapter } from "../schema/adapter.js"
import { schemaInputRules } from "./input-rules.js"
import { schemaKeymap } from "./keymap.js"

/** A schema's input rules and keymap, and a gap cursor. Undo is left to `prosemirror-history`. */
export function editingPlugins(adapter: SchemaAdapter): Plugin[] {
  return [
    inputRules({ rules: schemaInputRules(adapter) }),
    keymap(schemaKeymap(adapter)),
    gapCursor(),
  ]
}
