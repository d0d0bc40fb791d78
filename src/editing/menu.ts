import type { EditorState } from "prosemirror-state"
import { EXT } from "../format/names.js"
import type { SchemaAdapter } from "../schema/adapter.js"
import { schemaCommands, type EditorCommand } from "./commands.js"
import { storedName } from "./feature-ui.js"

export interface MenuGroup {
  readonly name: EditorCommand["group"]
  readonly label: string
  readonly items: readonly EditorCommand[]
}

const GROUPS = { block: "Block type", mark: "Format", wrap: "Structure", insert: "Insert" } as const

/** The order that editors have, by stored name. Anything else follows, in the order of the schema. */
const ORDER = [
  ...["paragraph", "heading"],
  ...["strong", "em", `${EXT}underline`, `${EXT}strike`, `${EXT}code`, "link"],
  ...["unordered-list-item", "ordered-list-item", `${EXT}task-item`, "blockquote"],
]

/** A schema's commands in groups, for any UI to draw. */
export function schemaMenu(adapter: SchemaAdapter): MenuGroup[] {
  const rank = ({ type }: EditorCommand): number => {
    const index = ORDER.indexOf(storedName(adapter, type))
    return index < 0 ? ORDER.length : index
  }
  const commands = Object.values(schemaCommands(adapter)).sort((a, b) => rank(a) - rank(b))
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
