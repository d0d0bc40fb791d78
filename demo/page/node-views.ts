import type { NodeViewConstructor } from "prosemirror-view"
import { setAttributes } from "spantree/editing"
import { h } from "./dom.js"
import { imageView } from "./images.js"
import type { Store } from "./store.js"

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

export function nodeViews(store: Store): Record<string, NodeViewConstructor> {
  return { task_item: taskItem, image: imageView(store) }
}
