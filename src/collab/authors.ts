import type { EditorState, Plugin, PluginView, Transaction } from "prosemirror-state"
import type { EditorView } from "prosemirror-view"
import { storedStateOf } from "../sync/editor/state.js"
import { AuthorWatch, isKeystroke, writingAuthor, type AnyHandle } from "../sync/surface.js"
import {
  authorsKey,
  colorsPlugin,
  type AuthorNews,
  type AuthorsOptions,
  type KnownAuthors,
} from "./author-colors.js"
import { withAuthors } from "./author-tree.js"
import { Refresher } from "./refresh.js"

/** Read the authors of what has changed in a state, unless that is not stored yet. */
function read(known: KnownAuthors, state: EditorState): void {
  const { entry } = storedStateOf(state)
  const own = writingAuthor(entry)
  const found = own && (known.watch ?? new AuthorWatch()).read(entry)
  if (!found) return
  known.tree = withAuthors(known.tree, found.ranges)
  known.watch = found.watch
  known.own = own
}

function follow({ watch }: KnownAuthors, tr: Transaction): AuthorWatch | undefined {
  // A paste, an undo, a restore and a peer's edit all say what they are in a meta.
  const isTyped = tr.isGeneric || tr.getMeta("composition") !== undefined
  return watch?.after(tr.mapping, isTyped && isKeystroke(tr.mapping))
}

/** An edit is stored after the view has drawn it, and a peer may replace text with the same text. */
class AuthorsView implements PluginView {
  private readonly refresher: Refresher<AuthorNews>
  private handle: AnyHandle | undefined
  private hasEdited = false

  constructor(private readonly view: EditorView) {
    this.refresher = new Refresher(view, authorsKey, () => this.news())
    this.listenTo(storedStateOf(view.state).entry.handle)
  }

  private listenTo(handle: AnyHandle | undefined): void {
    if (handle === this.handle) return
    this.handle?.off("change", this.refresher.request)
    ;(this.handle = handle)?.on("change", this.refresher.request)
    if (handle) this.refresher.request()
  }

  private news(): AuthorNews | null {
    const { state } = this.view
    const known = authorsKey.getState(state)!
    const { entry } = storedStateOf(state)
    const isTyping = this.hasEdited && known.watch?.isDue === false
    this.hasEdited = false
    if (isTyping && known.own === writingAuthor(entry)) return null
    const { tree } = known
    read(known, state)
    return known.tree === tree ? null : { ranges: [] }
  }

  update({ state }: EditorView, before: EditorState): void {
    this.listenTo(storedStateOf(state).entry.handle)
    if (state.doc === before.doc) return
    this.hasEdited = true
    this.refresher.request()
  }

  destroy(): void {
    this.listenTo(undefined)
    this.refresher.stop()
  }
}

/** Colours and underlines text by its author, and names them on hover. */
export function authorsPlugin(options: AuthorsOptions = {}): Plugin {
  return colorsPlugin(options, {
    follow,
    refine: (known, state) => void (known.watch?.isDue !== false && read(known, state)),
    view: (view) => new AuthorsView(view),
  })
}
