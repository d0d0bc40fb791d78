import { EXT } from "../format/names.js"
import { SchemaAdapter } from "../schema/adapter.js"
import { basicSchemaSpec } from "../schema/basic-spec.js"

const cell = { content: "paragraph", attrs: { align: { default: null } } }
const { code, ...marks } = basicSchemaSpec.marks!

/**
 * All that Markdown can say. It is read into this schema and written from it, and crosses to an
 * app's schema by the stored names, as it would between two peers.
 */
export const markdownAdapter: SchemaAdapter = /* @__PURE__ */ new SchemaAdapter({
  nodes: {
    ...basicSchemaSpec.nodes,
    list_item: { content: "block+" },
    task_list: { group: "block", content: "task_item+" },
    task_item: { content: "block+", attrs: { checked: { default: false } } },
    table: { group: "block", content: "table_row+", tableRole: "table" },
    table_row: { content: "(table_cell | table_header)*", tableRole: "row" },
    table_cell: { ...cell, tableRole: "cell" },
    table_header: { ...cell, tableRole: "header_cell" },
  },
  marks: { ...marks, strike: {}, code },
})

/** The extensions to CommonMark that an app's schema has a place for. */
export function dialectOf({
  codec,
}: SchemaAdapter): Record<"tables" | "tasks" | "strike", boolean> {
  return {
    tables: codec.kinds.byName.has(`${EXT}table`),
    tasks: codec.kinds.byName.has(`${EXT}task-item`),
    strike: codec.marks.knows(`${EXT}strike`),
  }
}
