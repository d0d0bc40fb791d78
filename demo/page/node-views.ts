import { TextSelection } from "prosemirror-state"
import type { NodeViewConstructor } from "prosemirror-view"
import { setAttributes } from "spantree/editing"
import { h } from "./dom.js"
import { imageView } from "./images.js"
import type { Store } from "./store.js"

const taskItem: NodeViewConstructor = ({ attrs }, view, getPos) => {
  const onchange = (): void => {
    const pos = getPos()!
    if (!setAttributes({ checked: box.checked }, pos)(view.state, view.dispatch))
      box.checked = attrs.checked
    // On a phone, the focus would bring up the keyboard.
    if (view.hasFocus() || matchMedia("(pointer: coarse)").matches) return
    const { doc, tr } = view.state
    view.dispatch(tr.setSelection(TextSelection.create(doc, doc.resolve(pos + 2).end())))
    view.focus()
  }
  const box = h("input", {
    type: "checkbox",
    "aria-label": "Done",
    checked: attrs.checked,
    disabled: !view.editable,
    tabindex: -1,
    // The caret stays in the text.
    onmousedown: (event: Event) => event.preventDefault(),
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
