import type { EditorView } from "prosemirror-view"
import { presentPeers } from "spantree/client"
import { h } from "./dom.js"
import type { Panel } from "./panel.js"

/** The others in the document, by name, or on a phone by initial. */
export function people(view: EditorView): Panel {
  const dom = h("ul", { class: "peers", "aria-label": "Also here" })
  let shown = ""
  const update = (): void => {
    const users = presentPeers(view.state).map(({ user }) => user)
    if (shown === (shown = JSON.stringify(users))) return
    dom.replaceChildren(
      ...users.map(({ name, color }) =>
        h(
          "li",
          { style: `background: ${color}`, title: name, "data-initial": [...name][0] },
          h("span", {}, name),
        ),
      ),
    )
  }
  return { dom, update }
}

/** Add controls to the bar at the top. Those in `more` go behind its last button on a narrow page. */
export function addToTopBar(always: HTMLElement[], more: HTMLElement[]): void {
  const menu = document.querySelector<HTMLElement>("#more")!
  document.querySelector("header h1")!.after(...always)
  menu.prepend(...more)
  menu.onclick = ({ target }) => void (target instanceof HTMLButtonElement && menu.hidePopover())
}
