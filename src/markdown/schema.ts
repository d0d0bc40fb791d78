import { SpantreeError } from "../format/errors.js"
import { EXT, VERBATIM } from "../format/names.js"
import { codecOf, SchemaAdapter } from "../schema/adapter.js"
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
  marks: { ...marks, strike: {}, code, verbatim: { automerge: { markName: VERBATIM } } },
})

export interface HtmlOptions {
  /** Keep HTML as it is written. By default it is text, and no export holds any but `<br>`. */
  html?: boolean
}

export type Dialect = Record<"tables" | "tasks" | "strike" | "breaks" | "html", boolean>

/** The extensions to CommonMark that an app's schema has a place for, or that the app asks for. */
export function dialectOf(adapter: SchemaAdapter, options: HtmlOptions): Dialect {
  const codec = codecOf(adapter)
  if (!options || !["boolean", "undefined"].includes(typeof options.html))
    throw new SpantreeError(
      "invalid-option",
      "The options have to be an object, in which `html` is true, false or left out",
    )
  return {
    html: !!options.html,
    breaks: codec.kinds.byName.has(`${EXT}break`),
    tables: codec.kinds.byName.has(`${EXT}table`),
    tasks: codec.kinds.byName.has(`${EXT}task-item`),
    strike: codec.marks.knows(`${EXT}strike`),
  }
}
