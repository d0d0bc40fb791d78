import { keymap } from "prosemirror-keymap"
import type { Command } from "prosemirror-state"
import { init } from "spantree"
import { commentsPlugin, presencePlugin, setPresenceUser } from "spantree/collab"
import { suggestionsPlugin } from "spantree/suggestions"
import { draftPlugin, showComments } from "./comments.js"
import { button, h, keyName, labelled, showError } from "./dom.js"
import { createEditor } from "./editor.js"
import { frontMatterPlugin } from "./front-matter.js"
import { showHistory } from "./history.js"
import { margin } from "./margin.js"
import { showMarkdown } from "./markdown.js"
import { openStore } from "./open-store.js"
import { adapter, PATH } from "./schema.js"
import { modeSwitch, showSuggestions } from "./suggestions.js"
import { addToTopBar, connectionStatus, people } from "./top-bar.js"
import { authorId, storedUser, storeName } from "./user.js"

const COMMENT_KEY = "Mod-Alt-m"

/** One editor on a shared document, with everything switched on. */
export async function workspace(main: HTMLElement): Promise<void> {
  const user = storedUser()
  const status = connectionStatus()
  const link = location.hash.slice(1)
  const { store, handle } = await openStore(link, authorId(user.name), status.show)
  if (!link) history.replaceState(null, "", `#${handle.url}`)
  const { pmDoc, plugin } = init(handle, PATH, { schemaAdapter: adapter, onError: showError })
  const shared = [
    plugin,
    presencePlugin({ handle, user }),
    commentsPlugin({ handle, path: ["comments"] }),
  ]

  const comment: Command = ({ selection }, dispatch) => {
    if (dispatch && !selection.empty) startComment()
    return !selection.empty
  }
  const { view, dom, panels } = createEditor({
    label: "Document",
    adapter,
    store,
    doc: pmDoc,
    plugins: [
      ...shared,
      suggestionsPlugin({ user }),
      draftPlugin,
      frontMatterPlugin((text) => store.setFrontMatter(text).catch(showError)),
      keymap({ [COMMENT_KEY]: comment }),
    ],
  })
  const cards = margin(view)
  const startComment = showComments(view, cards)
  showSuggestions(view, cards)
  const mode = modeSwitch(view)

  const name = h("input", { value: user.name, maxlength: 40, size: 9 })
  name.onchange = () => {
    storeName((name.value = name.value.trim() || storedUser().name))
    store.writeAs(authorId(name.value)).catch(showError)
    setPresenceUser({ name: name.value })(view.state, view.dispatch)
    mode.sign()
  }
  const commentButton = button("Comment", () => comment(view.state, view.dispatch), {
    class: "primary",
    title: `Comment on the selection (${keyName(COMMENT_KEY)})`,
  })
  const peers = people(view)
  panels.push(peers, mode, cards, {
    dom: commentButton,
    update: () => (commentButton.disabled = !comment(view.state)),
  })
  addToTopBar(
    [status.dom, peers.dom, commentButton],
    [
      mode.dom,
      button("All comments", () => cards.open(), { class: "sheet-only" }),
      button("History", () => showHistory(view, store).catch(showError)),
      button("Markdown", () => showMarkdown(view, store).catch(showError)),
      labelled("Your name", name),
    ],
  )
  main.replaceChildren(h("div", { class: "desk" }, dom, cards.dom))
}
