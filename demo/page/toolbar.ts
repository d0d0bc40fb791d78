import { redo, undo } from "prosemirror-history"
import type { EditorState } from "prosemirror-state"
import type { EditorView } from "prosemirror-view"
import type { SchemaAdapter } from "spantree"
import { schemaMenu, type EditorCommand } from "spantree/editing"
import { h, keyName, runner } from "./dom.js"
import { icon } from "./icons.js"
import type { Panel } from "./panel.js"

/** The toolbar is one stop for Tab, and arrow keys move within it. */
function moveFocus(controls: HTMLElement[], event: KeyboardEvent): void {
  const index = controls.indexOf(event.target as HTMLElement)
  const next = { ArrowLeft: index - 1, ArrowRight: index + 1, Home: 0, End: -1 }[event.key]
  if (next === undefined) return
  event.preventDefault()
  controls.at(next % controls.length)!.focus()
}

/** A control for each command that the schema supports. `ask` takes those that need attributes. */
export function toolbar(
  view: EditorView,
  adapter: SchemaAdapter,
  name: string,
  ask: (view: EditorView, command: EditorCommand) => void,
): Panel {
  const updates: ((state: EditorState) => void)[] = []
  const tool = (
    { name, label, key }: { name: string; label: string; key?: string },
    onclick: () => void,
    isEnabled: (state: EditorState) => boolean,
    isActive?: (state: EditorState) => boolean,
  ): HTMLElement => {
    const title = key ? `${label} (${keyName(key)})` : label
    const control = h(
      "button",
      { type: "button", "aria-label": label, title, tabindex: -1 },
      icon(name) ?? label,
    )
    control.onmousedown = (event) => event.preventDefault()
    control.onclick = () => view.editable && isEnabled(view.state) && onclick()
    updates.push((state) => {
      control.ariaDisabled = String(!view.editable || !isEnabled(state))
      if (isActive) control.ariaPressed = String(isActive(state))
    })
    return control
  }

  const groups = schemaMenu(adapter).map(({ name, label, items }) => {
    if (name !== "block") {
      const tools = items.map((item) =>
        tool(
          item.name === "link" ? { ...item, key: "Mod-k" } : item,
          item.requires.length ? () => ask(view, item) : runner(view, item.run),
          item.isEnabled,
          name === "insert" ? undefined : item.isActive,
        ),
      )
      return h("div", { role: "group", "aria-label": label }, ...tools)
    }
    const select = h(
      "select",
      { "aria-label": label },
      ...items.map((item) => h("option", {}, item.label)),
      h("option", { hidden: true }, "Block"),
    )
    select.onchange = () => runner(view, items[select.selectedIndex].with({}))()
    updates.push((state) => {
      const index = items.findIndex((item) => item.isActive(state))
      select.selectedIndex = index < 0 ? items.length : index
    })
    return select
  })
  const history = [
    tool({ name: "undo", label: "Undo", key: "Mod-z" }, runner(view, undo), undo),
    tool({ name: "redo", label: "Redo", key: "Mod-Shift-z" }, runner(view, redo), redo),
  ]
  const dom = h(
    "div",
    { role: "toolbar", "aria-label": `${name} tools` },
    ...groups,
    h("div", { role: "group", "aria-label": "History" }, ...history),
  )
  dom.onkeydown = (event) =>
    moveFocus([...dom.querySelectorAll<HTMLElement>("select, button")], event)
  return { dom, update: () => updates.forEach((update) => update(view.state)) }
}
