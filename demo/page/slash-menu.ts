import type { EditorView } from "prosemirror-view"
import { slashMenuOf } from "spantree/editing"
import { h, keyName } from "./dom.js"
import { floatAt } from "./floating.js"
import { icon } from "./icons.js"
import type { Panel } from "./panel.js"

/** Draws the slash menu. The focus stays in the editor, which points at the chosen item. */
export function slashMenu(view: EditorView, name: string): Panel {
  const id = `${name}-blocks`
  const dom = h("div", {
    id,
    class: "floating slash",
    role: "listbox",
    "aria-label": "Blocks",
    tabindex: 0,
    hidden: true,
    onmousedown: (event: Event) => event.preventDefault(),
  })
  let shown: ReturnType<typeof slashMenuOf> = null
  const update = (): void => {
    const menu = view.hasFocus() ? slashMenuOf(view.state) : null
    if (menu === shown) return
    shown = menu
    dom.hidden = !menu
    for (const name of ["aria-controls", "aria-activedescendant"]) view.dom.removeAttribute(name)
    if (!menu) return
    const options = menu.items.map((item, index) =>
      h(
        "div",
        {
          id: `${id}-${index}`,
          role: "option",
          "aria-selected": String(index === menu.index),
          onclick: () => menu.choose(view, item),
        },
        icon(item.name) ?? h("i", { "aria-hidden": "true" }, item.label.replace(/\B\w| /g, "")),
        item.label,
        item.key && h("kbd", { "aria-hidden": "true" }, keyName(item.key)),
      ),
    )
    dom.replaceChildren(...options)
    view.dom.setAttribute("aria-controls", id)
    view.dom.setAttribute("aria-activedescendant", options[menu.index].id)
    floatAt(view, menu.from, dom)
    dom.scrollTop = options[menu.index].offsetTop - dom.clientHeight / 2
  }
  return { dom, update }
}
