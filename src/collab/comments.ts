import type { DocHandle } from "@automerge/automerge-repo/slim"
import type { EditorState, Plugin, PluginView } from "prosemirror-state"
import type { EditorView } from "prosemirror-view"
import { boundField, docOf } from "../sync/surface.js"
import { givenHandle } from "./given-handle.js"
import {
  highlightsKey,
  highlightsOf,
  highlightsPlugin,
  newComment,
  newThread,
  type LocatedThreads,
  type NewThreadOptions,
  type ThreadOptions,
  type ThreadSource,
} from "./highlights.js"
import { refusalOf } from "./own-comments.js"
import { Refresher } from "./refresh.js"
import { ThreadStore } from "./thread-store.js"
import type { ThreadEdit } from "./threads.js"

export interface CommentsOptions<T> extends ThreadOptions {
  handle: DocHandle<T>
}

/** Whether the threads have to be found by their anchors again. */
function needsLocating(state: EditorState): boolean {
  const { isStale, threads, moves } = highlightsOf(state)
  const field = boundField(state)
  return isStale || (threads.length > 0 && field.isWritten && moves !== field.countMoves())
}

class CommentsView implements PluginView {
  private readonly refresher: Refresher<LocatedThreads>

  constructor(
    private readonly view: EditorView,
    private readonly handle: DocHandle<unknown>,
  ) {
    this.refresher = new Refresher(view, highlightsKey, () => this.news())
    // A change to a map that lost a conflict makes no patch, and so no change event.
    handle.on("heads-changed", this.refresher.request)
    this.refresher.request()
  }

  private news(): LocatedThreads | null {
    const { state } = this.view
    if (!this.handle.isReady()) return null
    return highlightsOf(state).source.news!(state)
  }

  update({ state }: EditorView): void {
    if (this.handle.isReady() && !boundField(state).isLost && needsLocating(state))
      this.refresher.request()
  }

  destroy(): void {
    this.handle.off("heads-changed", this.refresher.request)
    this.refresher.stop()
  }
}

class HandleSource implements ThreadSource {
  constructor(
    private readonly handle: DocHandle<unknown>,
    readonly store: ThreadStore,
  ) {}

  news(state: EditorState): LocatedThreads | null {
    const stored = this.store.read()
    if (!needsLocating(state) && stored === highlightsOf(state).stored) return null
    const field = boundField(state)
    const threads = this.store.locate(field)
    return {
      stored,
      threads,
      moves: field.isWritten && threads.length ? field.countMoves() : undefined,
    }
  }

  view(view: EditorView): PluginView {
    return new CommentsView(view, this.handle)
  }
}

/** Keeps comment threads on this field's text, and highlights the open ones. */
export function commentsPlugin<T>(options: CommentsOptions<T>): Plugin {
  const handle = givenHandle(options)
  // A sub-handle is refused here, and not later in the view, where nothing could catch it.
  if (handle.isReady?.()) docOf(handle as DocHandle<object>)
  return highlightsPlugin(
    options,
    (path) => new HandleSource(handle, new ThreadStore(handle as DocHandle<object>, path)),
  )
}

function store(state: EditorState, edit: ThreadEdit): void {
  const source = highlightsOf(state).source as HandleSource
  const refused = refusalOf(state, edit)
  if (refused) throw refused
  const field = boundField(state)
  // Text that is not stored yet has no identity to hold on to.
  if (edit.type === "add") field.flush()
  source.store.apply(field, edit)
}

/** Start a thread on the selection, or on a range. Gives its id. */
export function addThread(
  state: EditorState,
  text: string,
  options: NewThreadOptions = {},
): string {
  const edit = newThread(state, text, options)
  store(state, edit)
  return edit.id
}

/** Add a comment to a thread. Gives the comment's id. */
export function replyToThread(
  state: EditorState,
  threadId: string,
  text: string,
  options: { author?: string } = {},
): string {
  const comment = newComment(state, text, options.author)
  store(state, { type: "reply", id: threadId, comment })
  return comment.id
}

export function editComment(
  state: EditorState,
  threadId: string,
  commentId: string,
  text: string,
): void {
  store(state, { type: "reword", id: threadId, commentId, text: String(text) })
}

export function deleteComment(state: EditorState, threadId: string, commentId: string): void {
  store(state, { type: "withdraw", id: threadId, commentId })
}

export function resolveThread(state: EditorState, threadId: string): void {
  store(state, { type: "resolve", id: threadId })
}

export function reopenThread(state: EditorState, threadId: string): void {
  store(state, { type: "reopen", id: threadId })
}

export function deleteThread(state: EditorState, threadId: string): void {
  store(state, { type: "delete", id: threadId })
}
