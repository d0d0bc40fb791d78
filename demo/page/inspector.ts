import type { Command } from "prosemirror-state"
import * as tables from "prosemirror-tables"
import type { EditorView } from "prosemirror-view"
import { selectedNodes, setAttributes, type AttributeInfo } from "spantree/editing"
import { button, h, labelled, runner, showError } from "./dom.js"
import type { Panel } from "./panel.js"

const TABLE_COMMANDS: Record<string, Command> = {
  "Add row": tables.addRowAfter,
  "Add column": tables.addColumnAfter,
  "Delete row": tables.deleteRow,
  "Delete column": tables.deleteColumn,
  "Merge cells": tables.mergeCells,
  "Split cell": tables.splitCell,
  "Header row": tables.toggleHeaderRow,
  "Delete table": tables.deleteTable,
}

/** The toolbar sets a heading's level, and a task has its box. Cells are set by the commands above. */
const SET_ELSEWHERE = ["heading", "task_item"]

function control(
  { type, value, values, default: fallback }: AttributeInfo,
  set: (value: unknown) => void,
): HTMLElement {
  if (values) {
    const select = h(
      "select",
      {},
      ...values.map((one) => h("option", { selected: one === value }, String(one))),
    )
    select.onchange = () => set(values[select.selectedIndex])
    return select
  }
  const input = h(
    "input",
    type === "boolean"
      ? { type: "checkbox", checked: value }
      : { type: type === "number" ? type : "text", value },
  )
  input.onchange = () => {
    if (type === "boolean") set(input.checked)
    else
      set(
        input.value
          ? type === "number"
            ? input.valueAsNumber
            : input.value
          : fallback === undefined
            ? value
            : fallback,
      )
  }
  return input
}

/** The attributes of the selected nodes, and the commands for a table. Hidden if there are none. */
export function inspector(view: EditorView, name: string): Panel {
  const dom = h("div", { class: "inspector", role: "group", "aria-label": `${name} properties` })
  const nodes = (): ReturnType<typeof selectedNodes> =>
    selectedNodes(view.state)
      .filter(({ node }) => !node.type.spec.tableRole && !SET_ELSEWHERE.includes(node.type.name))
      .map((info) => ({
        ...info,
        attributes: info.attributes.filter(({ name }) => name !== "src"),
      }))
  let shown = ""
  const update = (): void => {
    const { state } = view
    const commands = Object.keys(TABLE_COMMANDS).filter(
      (label) => tables.isInTable(state) && TABLE_COMMANDS[label](state),
    )
    const content = JSON.stringify([
      nodes().map(({ label, attributes }) => [label, attributes]),
      commands,
    ])
    if (content === shown) return
    shown = content
    const focused = [...dom.querySelectorAll("input, select")].indexOf(document.activeElement!)
    const groups = nodes().map(({ label, attributes }, index) => {
      const set = (name: string) => (value: unknown) => {
        try {
          setAttributes({ [name]: value }, nodes()[index].pos)(view.state, view.dispatch)
        } catch (error) {
          showError(error as Error)
        }
      }
      return h(
        "span",
        {},
        h("b", {}, label),
        ...attributes.map((attribute) =>
          labelled(attribute.label, control(attribute, set(attribute.name))),
        ),
      )
    })
    if (commands.length)
      groups.push(
        h(
          "span",
          {},
          h("b", {}, "Table"),
          ...commands.map((label) => button(label, runner(view, TABLE_COMMANDS[label]))),
        ),
      )
    dom.replaceChildren(...groups)
    dom.hidden = !groups.length || !view.editable
    dom.querySelectorAll<HTMLElement>("input, select")[focused]?.focus()
  }
  return { dom, update }
}
