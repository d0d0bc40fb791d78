import type { Prop } from "@automerge/automerge/slim"
import type { DocHandle } from "@automerge/automerge-repo/slim"
import {
  Plugin,
  PluginKey,
  type EditorState,
  type PluginView,
  type Transaction,
} from "prosemirror-state"
import { Decoration, DecorationSet, type EditorView } from "prosemirror-view"
import { SpantreeError } from "../format/errors.js"
import { fromPlain } from "../format/values.js"
import { boundField, docOf, isRemote } from "../sync/surface.js"
import { createRangeAnchor, resolveRangeAnchor } from "./anchors.js"
import { Refresher } from "./refresh.js"
import {
  commentIndex,
  ThreadStore,
  type Comment,
  type DraftThread,
  type StoredThread,
} from "./thread-store.js"

type Range = { readonly from: number; readonly to: number }

export interface Thread extends StoredThread {
  /** Where it is. Empty once its text is deleted, and null while that text has not arrived. */
  readonly range: Range | null
}

export interface CommentsOptions<T> {
  handle: DocHandle<T>
  /** Where in the document the threads are kept. Several fields may share one path. */
  path: readonly Prop[]
  /** The author of new comments. */
  user?: { readonly name: string }
}

interface Located {
  readonly stored: readonly StoredThread[]
  readonly threads: readonly Thread[]
  /** How many moves the field had had then, or -1 if the state had edits that were not stored yet. */
  readonly moves: number
}

interface CommentsState extends Located {
  readonly store: ThreadStore
  readonly author: string
  readonly decorations: DecorationSet
  /** Mapping could not tell where some thread is, so the anchors have to. */
  readonly isStale: boolean
}

const key = new PluginKey<CommentsState>("spantree-comments")

function stateOf(state: EditorState): CommentsState {
  const found = key.getState(state)
  if (found) return found
  throw new SpantreeError("plugin-missing", "The editor state has no commentsPlugin")
}

function locate(state: EditorState): Located {
  const stored = stateOf(state).store.read()
  const { id, isWritten, countMoves } = boundField(state)
  const threads = stored
    .filter(({ anchor }) => anchor.from.field === id)
    .map((thread) => ({ ...thread, range: resolveRangeAnchor(state, thread.anchor) }))
  return { stored, threads, moves: isWritten && threads.length ? countMoves() : -1 }
}

/** Whether the threads have to be found by their anchors again. */
function needsLocating(state: EditorState): boolean {
  const { isStale, threads, moves } = stateOf(state)
  const field = boundField(state)
  return isStale || (threads.length > 0 && field.isWritten && moves !== field.countMoves())
}

function highlight({ id, range, resolved }: Thread): Decoration[] {
  if (!range || resolved || range.from === range.to) return []
  return [Decoration.inline(range.from, range.to, { class: "spantree-comment", "data-thread": id })]
}

function mapThreads(value: CommentsState, tr: Transaction): CommentsState {
  let { isStale } = value
  const threads = value.threads.map((thread) => {
    const { range } = thread
    if (!range) {
      isStale ||= isRemote(tr)
      return thread
    }
    const [start, end] = [tr.mapping.mapResult(range.from, 1), tr.mapping.mapResult(range.to, -1)]
    if (start.deleted || end.deleted) isStale = true
    if (start.pos === range.from && end.pos === range.to) return thread
    return { ...thread, range: { from: Math.min(start.pos, end.pos), to: end.pos } }
  })
  return { ...value, threads, isStale, decorations: value.decorations.map(tr.mapping, tr.doc) }
}

class CommentsView implements PluginView {
  private readonly refresher: Refresher<Located>

  constructor(
    private readonly view: EditorView,
    private readonly handle: DocHandle<unknown>,
  ) {
    this.refresher = new Refresher(view, key, () => this.news())
    // A change to a map that lost a conflict makes no patch, and so no change event.
    handle.on("heads-changed", this.refresher.request)
    this.refresher.request()
  }

  private news(): Located | null {
    const { state } = this.view
    if (!this.handle.isReady()) return null
    const { store, stored } = stateOf(state)
    return needsLocating(state) || store.read() !== stored ? locate(state) : null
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

/** Keeps comment threads on this field's text, and highlights the open ones. */
export function commentsPlugin<T>({ handle, path, user }: CommentsOptions<T>): Plugin {
  if (!Array.isArray(path) || !path.length)
    throw new SpantreeError("invalid-option", 'Comments need a path, such as ["comments"]')
  const anyHandle = handle as DocHandle<unknown>
  // A sub-handle is refused here, and not later in the view, where nothing could catch it.
  if (handle.isReady?.()) docOf(anyHandle as DocHandle<object>)
  const store = new ThreadStore(anyHandle as DocHandle<object>, [...path])
  return new Plugin<CommentsState>({
    key,
    state: {
      init: () => ({
        store,
        author: user?.name ?? "",
        stored: [],
        threads: [],
        moves: -1,
        decorations: DecorationSet.empty,
        isStale: false,
      }),
      apply(tr, value) {
        const news = tr.getMeta(key) as Located | undefined
        if (news)
          return {
            ...value,
            ...news,
            isStale: false,
            decorations: DecorationSet.create(tr.doc, news.threads.flatMap(highlight)),
          }
        return tr.docChanged && value.threads.length ? mapThreads(value, tr) : value
      },
    },
    props: { decorations: (state) => stateOf(state).decorations },
    view: (view) => new CommentsView(view, anyHandle),
  })
}

/** This field's threads in document order, resolved ones too. */
export function getThreads(state: EditorState): Thread[] {
  const known = stateOf(state)
  const { threads } =
    needsLocating(state) || known.store.read() !== known.stored ? locate(state) : known
  const start = ({ range }: Thread): number => range?.from ?? state.doc.content.size
  return threads
    .slice()
    .sort(
      (a, b) =>
        start(a) - start(b) || (a.range?.to ?? 0) - (b.range?.to ?? 0) || (a.id < b.id ? -1 : 1),
    )
}

/** The threads whose text the selection overlaps, or the caret touches. */
export function threadsAtSelection(state: EditorState): Thread[] {
  const { from, to, empty } = state.selection
  return getThreads(state).filter(
    ({ range }) =>
      range &&
      range.from < range.to &&
      (empty ? range.from <= to && from <= range.to : range.from < to && from < range.to),
  )
}

const newId = (): string =>
  Array.from(crypto.getRandomValues(new Uint32Array(3)), (n) => n.toString(36)).join("")

function newComment(state: EditorState, text: string, author = stateOf(state).author): Comment {
  return { id: newId(), author, text: String(text), createdAt: Date.now() }
}

/** The path of the editor's field, for a change to its comments. Throws if the editor is read-only. */
function fieldOf(state: EditorState): readonly Prop[] {
  const { path, readOnly } = boundField(state)
  if (readOnly) throw readOnly
  return path ?? []
}

function editThread(state: EditorState, id: string, edit: (thread: DraftThread) => void): void {
  stateOf(state).store.edit(fieldOf(state), id, edit)
}

/** Start a thread on the selection, or on a range. Gives its id. */
export function addThread(
  state: EditorState,
  text: string,
  options: Partial<Range> & { author?: string } = {},
): string {
  const { from = state.selection.from, to = state.selection.to, author } = options
  if (from >= to)
    throw new SpantreeError(
      "invalid-anchor",
      "A thread needs some text to be on. Select some first",
    )
  const anchor = createRangeAnchor(state, from, to)
  const thread = {
    id: newId(),
    anchor,
    quote: state.doc.textBetween(from, to, "\n"),
    resolved: false,
    comments: [newComment(state, text, author)],
  }
  stateOf(state).store.add(fieldOf(state), thread)
  return thread.id
}

/** Add a comment to a thread. Gives the comment's id. */
export function replyToThread(
  state: EditorState,
  threadId: string,
  text: string,
  options: { author?: string } = {},
): string {
  const comment = newComment(state, text, options.author)
  editThread(state, threadId, ({ comments }) => comments.push(fromPlain(comment)))
  return comment.id
}

export function editComment(
  state: EditorState,
  threadId: string,
  commentId: string,
  text: string,
): void {
  editThread(state, threadId, (thread) => {
    Object.assign(thread.comments[commentIndex(thread, commentId)] as object, {
      text: fromPlain(String(text)),
      editedAt: Date.now(),
    })
  })
}

export function deleteComment(state: EditorState, threadId: string, commentId: string): void {
  editThread(state, threadId, (thread) =>
    thread.comments.splice(commentIndex(thread, commentId), 1),
  )
}

function setResolved(state: EditorState, id: string, resolved: boolean): void {
  const stored = stateOf(state)
    .store.read()
    .find((thread) => thread.id === id)
  if (stored?.resolved !== resolved) editThread(state, id, (thread) => (thread.resolved = resolved))
}

export function resolveThread(state: EditorState, threadId: string): void {
  setResolved(state, threadId, true)
}

export function reopenThread(state: EditorState, threadId: string): void {
  setResolved(state, threadId, false)
}

export function deleteThread(state: EditorState, threadId: string): void {
  stateOf(state).store.delete(fieldOf(state), threadId)
}
