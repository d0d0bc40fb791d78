import { keymap } from "prosemirror-keymap"
import type { Command } from "prosemirror-state"
import { commentsPlugin, connect, presencePlugin, setPresenceUser } from "spantree/client"
import { suggestionsPlugin } from "spantree/suggestions"
import { authorsSwitch } from "./authors.js"
import { draftPlugin, showComments } from "./comments.js"
import { button, h, keyName, labelled, showError } from "./dom.js"
import { createEditor } from "./editor.js"
import { frontMatterPlugin } from "./front-matter.js"
import { showHistory } from "./history.js"
import { margin } from "./margin.js"
import { showMarkdown } from "./markdown.js"
import { keepingPreviews, keptPreview } from "./previews.js"
import { RemoteStore } from "./remote-store.js"
import { adapter, COMMENTS, PATH } from "./schema.js"
import { modeSwitch, showSuggestions } from "./suggestions.js"
import { addToTopBar, connectionStatus, people } from "./top-bar.js"
import { authorId, storedUser, storeName } from "./user.js"

const COMMENT_KEY = "Mod-Alt-m"

/** One editor on a shared document, with everything switched on. Automerge runs in a worker. */
export async function workspace(main: HTMLElement): Promise<void> {
  const user = storedUser()
  const status = connectionStatus()
  const remote = new RemoteStore(status.show)
  const { store } = remote
  const link = location.hash.slice(1)
  const opening = remote.start(link, authorId(user.name))
  const preview = await keptPreview(link)
  // With a preview, nothing waits for the worker.
  if (preview) opening.catch(showError)
  const url = preview ? link : await opening
  history.replaceState(null, "", `#${url}`)
  const restart = async (): Promise<void> => {
    await remote.start(url, authorId(storedUser().name))
    await connection.reconnect(remote.worker)
  }
  const connection = await connect(remote.worker, url, PATH, {
    schemaAdapter: adapter,
    preview,
    onError: (error) =>
      error.code === "worker-lost" ? restart().catch(showError) : showError(error),
  })
  /** The store is to see what has been typed. */
  const afterEdits = (task: () => Promise<void>): void =>
    void connection.confirmed().then(task).catch(showError)
  const shared = [connection.plugin, presencePlugin({ user }), commentsPlugin({ path: COMMENTS })]

  const comment: Command = ({ selection }, dispatch) => {
    if (dispatch && !selection.empty) startComment()
    return !selection.empty
  }
  const { view, dom, panels } = createEditor({
    label: "Document",
    adapter,
    store,
    doc: connection.pmDoc,
    plugins: [
      ...shared,
      suggestionsPlugin({ user }),
      draftPlugin,
      keepingPreviews(connection, url),
      frontMatterPlugin((text) => afterEdits(() => store.setFrontMatter(text))),
      keymap({ [COMMENT_KEY]: comment }),
    ],
  })
  const cards = margin(view)
  const startComment = showComments(view, cards, "editor")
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
      authorsSwitch(view),
      button("All comments", () => cards.open(), { class: "sheet-only" }),
      button("History", () => showHistory(view, store).catch(showError)),
      button("Markdown", () => afterEdits(() => showMarkdown(view, store))),
      button("Duplicate", () =>
        afterEdits(async () => void (location.hash = await store.duplicate())),
      ),
      labelled("Your name", name),
    ],
  )
  main.replaceChildren(h("div", { class: "desk" }, dom, cards.dom))
}
