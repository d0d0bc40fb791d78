import { keydownHandler } from "prosemirror-keymap"
import { Plugin, type Command } from "prosemirror-state"
import { commentsPlugin, connect, presencePlugin, setPresenceUser } from "spantree/client"
import type { User } from "spantree/collab"
import { isSuggesting, suggestionsPlugin } from "spantree/suggestions"
import { authorsSwitch } from "./authors.js"
import { recoverClosedTabs } from "./closed-tabs.js"
import { draftPlugin, showComments } from "./comments.js"
import { button, h, keyName, labelled, showError } from "./dom.js"
import { createEditor } from "./editor.js"
import { frontMatterPlugin } from "./front-matter.js"
import { showHistory } from "./history.js"
import { margin } from "./margin.js"
import { showMarkdown } from "./markdown.js"
import { modeSwitch } from "./mode.js"
import { keepCaretAboveKeyboard } from "./phone-keyboard.js"
import { keepingPreviews, keptPreview } from "./previews.js"
import { RemoteStore } from "./remote-store.js"
import { linkedRole, linkTo } from "./role.js"
import { adapter, COMMENTS, PATH } from "./schema.js"
import { showShare } from "./share.js"
import { syncStatus } from "./status.js"
import { showSuggestions } from "./suggestions.js"
import { addToTopBar, people } from "./top-bar.js"
import { authorId, onRenameElsewhere, storedUser, storeName } from "./user.js"

const COMMENT_KEY = "Mod-Alt-m"

/** One editor on a shared document, with everything switched on. Automerge runs in a worker. */
export async function workspace(main: HTMLElement): Promise<void> {
  const user = storedUser()
  const role = linkedRole()
  const isReader = role === "commenter" || role === "viewer"
  const remote = new RemoteStore()
  const { store } = remote
  const link = location.hash.slice(1)
  const isEmpty = new URLSearchParams(location.search).has("empty")
  const opening = remote.start({ link, author: authorId(user.name), isEmpty })
  const preview = await keptPreview(link)
  // With a preview, nothing waits for the worker.
  if (preview) opening.catch(showError)
  const url = preview ? link : await opening
  history.replaceState(null, "", linkTo(url, role))
  const restart = async (): Promise<void> => {
    await remote.start({ link: url, author: authorId(storedUser().name) })
    await connection.reconnect(remote.worker)
  }
  const options = { schemaAdapter: adapter, role }
  const connection = await connect(remote.worker, url, PATH, {
    ...options,
    preview,
    onError: (error) =>
      error.code === "worker-lost" ? restart().catch(showError) : showError(error),
  })
  recoverClosedTabs(url, () => connect(remote.worker, url, PATH, options))
  /** The store is to see what has been typed. */
  const afterEdits = (task: () => Promise<void>): void =>
    void connection.confirmed().then(task).catch(showError)
  const signedBy = (user: User, suggesting = false): Plugin[] => [
    commentsPlugin({ path: COMMENTS, user }),
    suggestionsPlugin({ user, suggesting }),
  ]
  let signed = signedBy(user)

  const comment: Command = ({ selection }, dispatch) => {
    if (selection.empty || role === "viewer") return false
    if (dispatch) startComment()
    return true
  }
  const { view, dom, panels } = createEditor({
    label: "Document",
    adapter,
    store,
    doc: connection.pmDoc,
    plugins: [
      connection.plugin,
      presencePlugin({ user }),
      ...signed,
      draftPlugin,
      keepingPreviews(connection, url),
      frontMatterPlugin((text) => afterEdits(() => store.setFrontMatter(text))),
      // A view that is not editable takes no focus by itself, and runs no keymap.
      new Plugin({
        props: {
          attributes: { tabindex: "0", "aria-readonly": String(isReader) },
          handleDOMEvents: { keydown: keydownHandler({ [COMMENT_KEY]: comment }) },
        },
      }),
    ],
  })
  keepCaretAboveKeyboard(view)
  const cards = margin(view)
  const startComment = showComments(view, cards, role)
  showSuggestions(view, cards)

  const name = h("input", { value: user.name, maxlength: 40, size: 9 })
  name.onchange = () => {
    storeName(name.value.trim() || storedUser().name)
    takeName()
  }
  onRenameElsewhere(takeName)
  function takeName(): void {
    name.value = storedUser().name
    store.writeAs(authorId(name.value)).catch(showError)
    setPresenceUser({ name: name.value })(view.state, view.dispatch)
    // These plugins keep their user for life, so they are taken out, and new ones put in their place.
    const old = signed
    signed = signedBy(storedUser(), isSuggesting(view.state))
    const { plugins } = view.state
    view.updateState(
      view.state
        .reconfigure({ plugins: plugins.filter((each) => !old.includes(each)) })
        .reconfigure({ plugins: plugins.map((each) => signed[old.indexOf(each)] ?? each) }),
    )
  }
  const commentButton = button("Comment", () => comment(view.state, view.dispatch), {
    class: "primary",
    hidden: role === "viewer",
    title: `Comment on the selection (${keyName(COMMENT_KEY)})`,
  })
  const peers = people(view)
  const status = syncStatus(connection, () => remote.delivery)
  panels.push(status, peers, cards, {
    dom: commentButton,
    update: () => (commentButton.disabled = !comment(view.state)),
  })
  addToTopBar(
    [status.dom, peers.dom, modeSwitch(view, url, role), commentButton],
    [
      authorsSwitch(view),
      button("All comments", () => cards.open(), { class: "sheet-only" }),
      button("Share", () => showShare(view, url, role)),
      button("History", () => showHistory(view, store).catch(showError)),
      button("Markdown", () => afterEdits(() => showMarkdown(view, store))),
      button("Duplicate", () =>
        afterEdits(async () => location.assign(linkTo(await store.duplicate(), "editor"))),
      ),
      labelled("Your name", name),
    ],
  )
  main.replaceChildren(h("div", { class: "desk" }, dom, cards.dom))
  if (isEmpty) view.focus()
}
