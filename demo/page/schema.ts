import { tableNodes } from "prosemirror-tables"
import { SchemaRules, type ItemDefinition, type SchemaAdapter } from "spantree"

// The default schema and five features, none of which knows of the others.

function callout(rules: SchemaRules): void {
  rules.register("callout", {
    inheritAllFrom: "$container",
    storedAs: "__ext__demo.callout",
    attributes: { tone: { default: "info", values: ["info", "tip", "warning"] } },
    parseDOM: [{ tag: "div.callout", getAttrs: (dom) => ({ tone: dom.dataset.tone }) }],
    toDOM: ({ attrs }) => ["div", { class: "callout", "data-tone": attrs.tone }, 0],
    key: "Mod-Alt-k",
    inputRule: /^!!\s$/,
  })
}

function tables(rules: SchemaRules): void {
  const specs = tableNodes({ cellContent: "", cellAttributes: {} })
  const cell = { allowIn: "table_row", allowContentOf: "$container", isLimit: true }
  const places: Record<string, ItemDefinition> = {
    table: { allowWhere: "$block", isBlock: true, isLimit: true, isSelectable: true },
    table_row: { allowIn: "table", content: "$children*" },
    table_cell: cell,
    table_header: cell,
  }
  for (const [name, { attrs, ...spec }] of Object.entries(specs))
    rules.register(name, { ...places[name], attributes: attrs, spec })
}

function tasks(rules: SchemaRules): void {
  rules.register("task_list", {
    allowWhere: "$container",
    parseDOM: [{ tag: "ul.tasks", priority: 60 }],
    toDOM: () => ["ul", { class: "tasks" }, 0],
  })
  rules.register("task_item", {
    allowIn: "task_list",
    allowContentOf: "$container",
    content: "paragraph $children*",
    attributes: { checked: { default: false, type: "boolean", label: "Done" } },
    parseDOM: [
      {
        tag: "li[data-checked]",
        priority: 60,
        getAttrs: (dom) => ({ checked: dom.dataset.checked === "true" }),
      },
    ],
    toDOM: ({ attrs }) => ["li", { "data-checked": attrs.checked }, 0],
    spec: { defining: true },
  })
}

function numbering(rules: SchemaRules): void {
  rules
    .extend("ordered_list", { allowAttributes: "numbering" })
    .setAttributeProperties("numbering", {
      default: "1",
      values: ["1", "a", "A", "i", "I"],
      toAttrs: (type) => ({ type }),
      fromElement: (dom) => dom.getAttribute("type"),
    })
}

function strike(rules: SchemaRules): void {
  rules.extend("$text", { allowAttributes: "strike" }).setAttributeProperties("strike", {
    parseDOM: [{ tag: "s" }, { tag: "del" }, { style: "text-decoration=line-through" }],
    toDOM: () => ["s", 0],
  })
}

const rules = SchemaRules.basic().remove("aside")
for (const feature of [callout, tables, tasks, numbering, strike]) feature(rules)

export const adapter: SchemaAdapter = rules.compile()

/** Where the text is in its document. */
export const PATH = ["text"]
export const COMMENTS = ["comments"]
