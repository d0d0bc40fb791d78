import { dropCursor } from "prosemirror-dropcursor"
import { history, redo, undo } from "prosemirror-history"
import { keymap } from "prosemirror-keymap"
import { EditorState, Plugin } from "prosemirror-state"
import { columnResizing, tableEditing } from "prosemirror-tables"
import { EditorView, type NodeViewConstructor } from "prosemirror-view"
import { init, type SchemaAdapter } from "spantree"
import { editingPlugins, setAttributes } from "spantree/editing"
import { h, showError } from "./dom.js"
import { inspector } from "./inspector.js"
import type { Panel } from "./panel.js"
import { PATH, type Handle } from "./sample.js"
import { toolbar } from "./toolbar.js"
import { withWordLists } from "./word.js"

const taskItem: NodeViewConstructor = ({ attrs }, view, getPos) => {
  const onchange = (): boolean =>
    setAttributes({ checked: box.checked }, getPos())(view.state, view.dispatch)
  const box = h("input", {
    type: "checkbox",
    "aria-label": "Done",
    checked: attrs.checked,
    disabled: !view.editable,
    tabindex: -1,
    onchange,
  })
  const contentDOM = h("div")
  const dom = h(
    "li",
    { "data-checked": String(attrs.checked) },
    h("span", { contenteditable: "false" }, box),
    contentDOM,
  )
  return { dom, contentDOM, stopEvent: ({ target }) => target === box }
}

export const nodeViews = { task_item: taskItem }

export interface Editor {
  readonly view: EditorView
  /** The toolbar and the property inspector. */
  readonly tools: HTMLElement
  /** Add to this to have more panels kept up to date. */
  readonly panels: Panel[]
}

export function createEditor(
  handle: Handle,
  adapter: SchemaAdapter,
  label: string,
  more: Plugin[],
): Editor {
  const { pmDoc, plugin } = init(handle, PATH, { schemaAdapter: adapter, onError: showError })
  const panels: Panel[] = []
  let frame = 0
  const refresh = (): void => {
    cancelAnimationFrame(frame)
    frame = requestAnimationFrame(() => panels.forEach((panel) => panel.update()))
  }
  // Tab has work to do in lists, code and tables, so Escape is the way out by keyboard.
  const leave = (): boolean => {
    tools.querySelector<HTMLElement>("select")!.focus()
    return true
  }
  const plugins = [
    plugin,
    history(),
    keymap({ "Mod-z": undo, "Mod-Shift-z": redo, "Mod-y": redo, Escape: leave }),
    ...(adapter.schema.nodes.table ? [columnResizing(), tableEditing()] : []),
    ...editingPlugins(adapter),
    dropCursor({ color: "currentColor" }),
    ...more,
    new Plugin({ view: () => ({ update: refresh, destroy: () => cancelAnimationFrame(frame) }) }),
  ]
  const view = new EditorView(null, {
    state: EditorState.create({ doc: pmDoc, plugins }),
    attributes: { class: "prose", role: "textbox", "aria-multiline": "true", "aria-label": label },
    nodeViews,
    transformPastedHTML: withWordLists,
    scrollMargin: { top: 140, bottom: 40, left: 5, right: 5 },
    scrollThreshold: { top: 120, bottom: 20, left: 0, right: 0 },
  })
  panels.push(toolbar(view, adapter, label), inspector(view, label))
  const tools = h("div", { class: "tools" }, ...panels.map(({ dom }) => dom))
  refresh()
  return { view, tools, panels }
}
