import { commentsPlugin, presencePlugin, presentPeers, setPresenceUser } from "spantree/collab"
import { keymap } from "prosemirror-keymap"
import type { Command } from "prosemirror-state"
import { commentMargin, commentOnSelection } from "./comments.js"
import { connect, openDocument } from "./connection.js"
import { button, h, labelled } from "./dom.js"
import { createEditor } from "./editor.js"
import { showHistory } from "./history.js"
import { showMarkdown } from "./markdown.js"
import { adapter } from "./schema.js"
import { storedUser, writeAs } from "./user.js"

const comment: Command = ({ selection }, _, view) => {
  if (view && !selection.empty) commentOnSelection(view)
  return !selection.empty
}

/** One editor on a shared document, with everything switched on. */
export async function workspace(main: HTMLElement): Promise<void> {
  const user = storedUser()
  const connection = connect()
  const handle = await openDocument(connection, user.name)
  const { view, tools, panels } = createEditor(handle, adapter, "Document", [
    presencePlugin({ handle, user }),
    commentsPlugin({ handle, path: ["comments"] }),
    keymap({ "Mod-Alt-m": comment }),
  ])

  const name = h("input", { value: user.name, maxlength: 40, size: 10 })
  name.onchange = () => {
    name.value = name.value.trim() || storedUser().name
    writeAs(handle, name.value)
    setPresenceUser({ name: name.value })(view.state, view.dispatch)
  }
  const peers = h("ul", { class: "peers", "aria-label": "Also here" })
  const commentButton = button("Comment", () => comment(view.state, view.dispatch, view), {
    title: "Comment on the selection",
  })
  const update = (): void => {
    commentButton.disabled = !comment(view.state)
    peers.replaceChildren(
      ...presentPeers(view.state).map(({ user }) =>
        h("li", { style: `background: ${user.color}` }, user.name),
      ),
    )
  }
  const margin = commentMargin(view)
  panels.push({ dom: peers, update }, margin)

  const actions = h(
    "div",
    { class: "actions" },
    commentButton,
    button("History", () => showHistory(view, handle)),
    button("Markdown", () => showMarkdown(handle)),
  )
  main.replaceChildren(
    h("div", { class: "bar" }, connection.status, labelled("Your name", name), peers, actions),
    h("div", { class: "desk" }, h("div", { class: "sheet" }, tools, view.dom), margin.dom),
  )
}
