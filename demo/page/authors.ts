import type { EditorView } from "prosemirror-view"
import { authorsPlugin } from "spantree/client"
import { h } from "./dom.js"
import { authorName } from "./user.js"

/** A switch that shows who wrote what. While it is off, the editor has no such plugin, and pays nothing. */
export function authorsSwitch(view: EditorView): HTMLElement {
  const plugin = authorsPlugin({ nameOf: authorName })
  const box = h("input", { type: "checkbox", role: "switch" })
  box.onchange = () => {
    const others = view.state.plugins.filter((each) => each !== plugin)
    view.updateState(
      view.state.reconfigure({ plugins: box.checked ? [...others, plugin] : others }),
    )
  }
  return h("label", { class: "switch authors" }, box, "Authors")
}
