import type { Prop } from "@automerge/automerge/slim"
import {
  Plugin,
  PluginKey,
  type EditorState,
  type PluginView,
  type Transaction,
} from "prosemirror-state"
import { Decoration, DecorationSet, type EditorView } from "prosemirror-view"
import { SpantreeError } from "../format/errors.js"
import { randomId } from "../format/random-id.js"
import { isRemote } from "../sync/editor/state.js"
import { checkPosition } from "./places.js"
import type { Comment, ThreadRange, StoredThread, Thread, ThreadEdit } from "./threads.js"

// The state and the decorations of the comments plugin. What reads and writes the threads is in
// comments.ts for a handle, and in client/comments.ts for a worker.

export interface ThreadOptions {
  /** Where in the document the threads are kept. Several fields may share one path. */
  path: readonly Prop[]
  /** The author of new comments. */
  user?: { readonly name: string }
}

export interface LocatedThreads {
  /** What they were located from, where that is on this thread. */
  readonly stored?: readonly StoredThread[]
  readonly threads: readonly Thread[]
  /** How many moves the field had had then. Left out if the state had edits that were not stored. */
  readonly moves?: number
}

/** Where a comments plugin gets its threads from. */
export interface ThreadSource {
  /** The threads as they are now, if that can be told at once and the state's are out of date. */
  news?(state: EditorState): LocatedThreads | null
  view(view: EditorView): PluginView
}

interface CommentsState extends LocatedThreads {
  readonly source: ThreadSource
  readonly path: readonly Prop[]
  readonly author: string
  readonly decorations: DecorationSet
  /** Mapping could not tell where some thread is, so the anchors have to. */
  readonly isStale: boolean
}

export const highlightsKey = new PluginKey<CommentsState>("spantree-comments")

export function highlightsOf(state: EditorState): CommentsState {
  const found = highlightsKey.getState(state)
  if (found) return found
  throw new SpantreeError("plugin-missing", "The editor state has no commentsPlugin")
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

export function highlightsPlugin(
  { path, user }: ThreadOptions,
  sourceFor: (path: readonly Prop[]) => ThreadSource,
): Plugin {
  if (!Array.isArray(path) || !path.length)
    throw new SpantreeError("invalid-option", 'Comments need a path, such as ["comments"]')
  const own = [...path]
  const source = sourceFor(own)
  return new Plugin<CommentsState>({
    key: highlightsKey,
    state: {
      init: () => ({
        source,
        path: own,
        author: user?.name ?? "",
        threads: [],
        decorations: DecorationSet.empty,
        isStale: false,
      }),
      apply(tr, value) {
        const news = tr.getMeta(highlightsKey) as LocatedThreads | undefined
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
    props: { decorations: (state) => highlightsOf(state).decorations },
    view: (view) => source.view(view),
  })
}

/** This field's threads in document order, resolved ones too. */
export function getThreads(state: EditorState): Thread[] {
  const known = highlightsOf(state)
  const { threads } = known.source.news?.(state) ?? known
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

export function newComment(
  state: EditorState,
  text: string,
  author = highlightsOf(state).author,
): Comment {
  return { id: randomId(), author, text: String(text), createdAt: Date.now() }
}

export type NewThreadOptions = Partial<ThreadRange> & {
  author?: string
  /** One of `getSuggestions`. The thread is on its range, and names it. */
  suggestion?: ThreadRange & { readonly id: string }
}

/** The edit that starts a thread on the selection, or on a range. */
export function newThread(state: EditorState, text: string, options: NewThreadOptions): ThreadEdit {
  const { suggestion, author } = options
  const place = suggestion ?? state.selection
  const { from = place.from, to = place.to } = options
  if (from >= to)
    throw new SpantreeError(
      "invalid-anchor",
      "A thread needs some text to be on. Select some first",
    )
  for (const pos of [from, to]) checkPosition(state, pos)
  const quote = state.doc.textBetween(from, to, "\n")
  const comment = newComment(state, text, author)
  const about = suggestion && { suggestion: String(suggestion.id) }
  return { type: "add", id: randomId(), from, to, quote, comment, ...about }
}
