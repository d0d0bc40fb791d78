import { redo, undo } from "prosemirror-history"
import type { Command, EditorState } from "prosemirror-state"
import type { EditorView } from "prosemirror-view"
import type { SchemaAdapter } from "spantree"
import { schemaMenu, type EditorCommand } from "spantree/editing"
import { ask, h, labelled } from "./dom.js"
import { icon } from "./icons.js"
import type { Panel } from "./panel.js"

const FIELD_LABELS: Record<string, string> = {
  href: "Address",
  src: "Address",
  alt: "Description",
  title: "Title",
}
const MOD = /Mac|iP/.test(navigator.userAgent) ? "⌘" : "Ctrl"

export function runner(view: EditorView, command: Command): () => void {
  return () => {
    command(view.state, view.dispatch, view)
    view.focus()
  }
}

/** Run a command, first asking for its attributes if it cannot do without them. */
function choose(view: EditorView, command: EditorCommand): void {
  if (command.run(view.state)) return runner(view, command.run)()
  const inputs = Object.keys(command.type.spec.attrs!).map((name) =>
    h("input", { name, required: command.requires.includes(name) }),
  )
  const fields = inputs.map((input) => labelled(FIELD_LABELS[input.name] ?? input.name, input))
  ask(command.label, fields, "Apply", () => {
    const attrs = Object.fromEntries(
      inputs.filter(({ value }) => value).map(({ name, value }) => [name, value]),
    )
    runner(view, command.with(attrs))()
  })
}

/** The toolbar is one stop for Tab, and arrow keys move within it. */
function moveFocus(controls: HTMLElement[], event: KeyboardEvent): void {
  const index = controls.indexOf(event.target as HTMLElement)
  const next = { ArrowLeft: index - 1, ArrowRight: index + 1, Home: 0, End: -1 }[event.key]
  if (next === undefined) return
  event.preventDefault()
  controls.at(next % controls.length)!.focus()
}

/** A control for each command that the schema supports. */
export function toolbar(view: EditorView, adapter: SchemaAdapter, name: string): Panel {
  const updates: ((state: EditorState) => void)[] = []
  const tool = (
    { name, label, key }: { name: string; label: string; key?: string },
    onclick: () => void,
    isEnabled: (state: EditorState) => boolean,
    isActive?: (state: EditorState) => boolean,
  ): HTMLElement => {
    const title = key ? `${label} (${key.replace("Mod", MOD).replaceAll("-", "+")})` : label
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
          item,
          () => choose(view, item),
          item.isEnabled,
          name === "insert" ? undefined : item.isActive,
        ),
      )
      return h("div", { role: "group", "aria-label": label }, ...tools)
    }
    const types = items.toSorted((a, b) => Number(!!a.type.spec.code) - Number(!!b.type.spec.code))
    const select = h(
      "select",
      { "aria-label": label },
      ...types.map((item) => h("option", {}, item.label)),
    )
    select.onchange = () => runner(view, types[select.selectedIndex].with({}))()
    updates.push(
      (state) => (select.selectedIndex = types.findIndex((item) => item.isActive(state))),
    )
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
