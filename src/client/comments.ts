import type { EditorState, Plugin } from "prosemirror-state"
import type { EditorView } from "prosemirror-view"
import {
  highlightsKey,
  highlightsOf,
  highlightsPlugin,
  newComment,
  newThread,
  type LocatedThreads,
  type NewThreadOptions,
  type ThreadOptions,
} from "../collab/highlights.js"
import { refusalOf } from "../collab/own-comments.js"
import type { ThreadEdit } from "../collab/threads.js"
import type { WorkerNews } from "../wire/messages.js"
import { callOn, mapRange, type Mapper } from "./calls.js"
import { Watcher } from "./watcher.js"

// The functions of `spantree/collab` by the same names. Those that write give a promise, which
// resolves when the editor's state shows the result.

class PageComments extends Watcher {
  private hasAsked = false

  constructor(view: EditorView) {
    super(view, highlightsKey)
    this.opened()
  }

  opened(): void {
    this.hasAsked = true
    this.link.watch({ comments: highlightsOf(this.view.state).path })
  }

  protected metaFor({ threads }: WorkerNews, map: Mapper): LocatedThreads | undefined {
    if (!threads) return
    this.hasAsked = false
    return {
      threads: threads.map(({ range, ...thread }) => ({
        ...thread,
        range: range && mapRange(range, map),
      })),
    }
  }

  /** The question has to follow the edit, which the sync plugin may not have sent yet. */
  update({ state }: EditorView): void {
    if (!highlightsOf(state).isStale || this.hasAsked) return
    this.hasAsked = true
    queueMicrotask(() => this.link.listeners.has(this) && this.opened())
  }

  override destroy(): void {
    super.destroy()
    this.link.watch({ comments: null })
  }
}

/** Keeps comment threads on this field's text, and highlights the open ones. */
export function commentsPlugin(options: ThreadOptions): Plugin {
  return highlightsPlugin(options, () => ({ view: (view) => new PageComments(view) }))
}

async function store(state: EditorState, edit: ThreadEdit): Promise<void> {
  const { path } = highlightsOf(state)
  const refused = refusalOf(state, edit)
  if (refused) throw refused
  await callOn(state, (mapping) => {
    const range = edit.type === "add" && mapRange(edit, (pos, side) => mapping.map(pos, side))
    return { name: "comment", path, edit: { ...edit, ...range } }
  })
}

export async function addThread(
  state: EditorState,
  text: string,
  options: NewThreadOptions = {},
): Promise<string> {
  const edit = newThread(state, text, options)
  await store(state, edit)
  return edit.id
}

export async function replyToThread(
  state: EditorState,
  threadId: string,
  text: string,
  options: { author?: string } = {},
): Promise<string> {
  const comment = newComment(state, text, options.author)
  await store(state, { type: "reply", id: threadId, comment })
  return comment.id
}

export const editComment = (
  state: EditorState,
  id: string,
  commentId: string,
  text: string,
): Promise<void> => store(state, { type: "reword", id, commentId, text: String(text) })

export const deleteComment = (state: EditorState, id: string, commentId: string): Promise<void> =>
  store(state, { type: "withdraw", id, commentId })

export const resolveThread = (state: EditorState, id: string): Promise<void> =>
  store(state, { type: "resolve", id })

export const reopenThread = (state: EditorState, id: string): Promise<void> =>
  store(state, { type: "reopen", id })

export const deleteThread = (state: EditorState, id: string): Promise<void> =>
  store(state, { type: "delete", id })
