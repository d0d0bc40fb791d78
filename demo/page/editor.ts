import { dropCursor } from "prosemirror-dropcursor"
import { history, redo, undo } from "prosemirror-history"
import { keymap } from "prosemirror-keymap"
import type { Node } from "prosemirror-model"
import { EditorState, Plugin } from "prosemirror-state"
import { columnResizing, tableEditing } from "prosemirror-tables"
import { Decoration, DecorationSet, EditorView } from "prosemirror-view"
import type { SchemaAdapter } from "spantree"
import * as editing from "spantree/editing"
import { parseMarkdown } from "spantree/markdown"
import { h, showError } from "./dom.js"
import { icon } from "./icons.js"
import { addImage, askForImage } from "./images.js"
import { inspector } from "./inspector.js"
import { isAddress, linkBox } from "./link-box.js"
import { nodeViews } from "./node-views.js"
import type { Panel } from "./panel.js"
import { slashMenu } from "./slash-menu.js"
import type { Store } from "./store.js"
import { toolbar } from "./toolbar.js"

export interface EditorOptions {
  readonly label: string
  readonly adapter: SchemaAdapter
  readonly store: Store
  readonly doc: Node
  /** The plugin that binds the editor, and any others. */
  readonly plugins: readonly Plugin[]
}

export interface Editor {
  readonly view: EditorView
  /** The text, with its toolbar and all that floats over it. */
  readonly dom: HTMLElement
  /** Add to this to have more panels kept up to date. */
  readonly panels: Panel[]
}

/** Marks an empty top-level paragraph that has the caret, where the page hints at the slash menu. */
function emptyLine({ doc, selection: { $from, empty } }: EditorState): DecorationSet | null {
  const { parent, depth, pos } = $from
  if (!empty || depth !== 1 || parent.type.name !== "paragraph" || parent.childCount) return null
  return DecorationSet.create(doc, [Decoration.node(pos - 1, pos + 1, { class: "empty-line" })])
}

export function createEditor({ label, adapter, store, doc, plugins }: EditorOptions): Editor {
  const panels: Panel[] = []
  let frame = 0
  const refresh = (): void => {
    cancelAnimationFrame(frame)
    frame = requestAnimationFrame(() => panels.forEach((panel) => panel.update()))
  }
  // Tab has work to do in lists, code and tables, so Escape is the way out by keyboard.
  const leave = (): boolean => {
    dom.querySelector("select")!.focus()
    return true
  }
  // Links and images are all that cannot do without attributes.
  const ask = (view: EditorView, command: editing.EditorCommand): void =>
    command.group === "mark" ? links.ask() : askForImage(view, command, store)
  const grip = h("div", { class: "grip", title: "Drag to move, click to select" }, icon("grip"))

  const state = EditorState.create({
    doc,
    plugins: [
      editing.slashMenuPlugin(adapter, { ask }),
      ...plugins,
      history(),
      keymap({ "Mod-z": undo, "Mod-Shift-z": redo, "Mod-y": redo, Escape: leave }),
      editing.markdownPastePlugin((text) => parseMarkdown(adapter, text)),
      editing.imagePlugin(adapter, { store: (file) => addImage(store, file), onError: showError }),
      ...editing.linkPlugins({ ask: () => links.ask(), isAddress }),
      editing.dragHandlePlugin(adapter, grip),
      ...(adapter.schema.nodes.table
        ? [columnResizing(), tableEditing({ allowTableNodeSelection: true })]
        : []),
      ...editing.editingPlugins(adapter, { onError: showError }),
      dropCursor({ color: "var(--accent)", width: 2 }),
      new Plugin({ view: () => ({ update: refresh, destroy: () => cancelAnimationFrame(frame) }) }),
    ],
  })
  const view = new EditorView(null, {
    state,
    attributes: { class: "prose", role: "textbox", "aria-multiline": "true", "aria-label": label },
    nodeViews: nodeViews(store),
    decorations: emptyLine,
    handleDOMEvents: { focus: refresh, blur: refresh },
    scrollMargin: { top: 130, bottom: 90, left: 5, right: 5 },
    scrollThreshold: { top: 110, bottom: 70, left: 0, right: 0 },
  })
  const links = linkBox(view)
  panels.push(toolbar(view, adapter, label, ask), inspector(view, label), links)
  panels.push(slashMenu(view, label))
  const dom = h("div", { class: "sheet" }, ...panels.map(({ dom }) => dom), view.dom, grip)
  refresh()
  return { view, dom, panels }
}
