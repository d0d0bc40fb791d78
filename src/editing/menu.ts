import type { EditorState } from "prosemirror-state"
import type { SchemaAdapter } from "../schema/adapter.js"
import { schemaCommands, type EditorCommand } from "./commands.js"

export interface MenuGroup {
  readonly name: EditorCommand["group"]
  readonly label: string
  readonly items: readonly EditorCommand[]
}

const GROUPS = { block: "Block type", mark: "Format", wrap: "Structure", insert: "Insert" } as const

/** A schema's commands in groups, for any UI to draw. */
export function schemaMenu(adapter: SchemaAdapter): MenuGroup[] {
  const commands = Object.values(schemaCommands(adapter))
  return (Object.keys(GROUPS) as MenuGroup["name"][])
    .map((name) => ({
      name,
      label: GROUPS[name],
      items: commands.filter(({ group }) => group === name),
    }))
    .filter(({ items }) => items.length)
}

/** The commands for the nodes that may be inserted at the selection. */
export function insertableAt(adapter: SchemaAdapter, state: EditorState): EditorCommand[] {
  return Object.values(schemaCommands(adapter)).filter(
    (command) => command.group === "insert" && command.isEnabled(state),
  )
}
