import { Extension, type Command } from "@tiptap/core"
import type { EditorState } from "prosemirror-state"
import { Mapping } from "prosemirror-transform"
import * as commentsInWorker from "../client/comments.js"
import { restoreVersion as restoreInWorker } from "../client/versions.js"
import * as commentsHere from "../collab/comments.js"
import { setPresenceUser } from "../collab/carets.js"
import { getThreads, type NewThreadOptions } from "../collab/highlights.js"
import { restoreVersion } from "../collab/restore-version.js"
import type { User } from "../collab/users.js"
import { syncStateOf } from "../sync/editor/state.js"
import type { AnyHeads } from "../sync/versions/list-versions.js"

declare module "@tiptap/core" {
  interface Commands<ReturnType> {
    spantreeCollab: {
      /** Start a thread on the selection, or on a range. */
      addThread(text: string, options?: NewThreadOptions): ReturnType
      replyToThread(threadId: string, text: string, options?: { author?: string }): ReturnType
      editComment(threadId: string, commentId: string, text: string): ReturnType
      deleteComment(threadId: string, commentId: string): ReturnType
      resolveThread(threadId: string): ReturnType
      reopenThread(threadId: string): ReturnType
      deleteThread(threadId: string): ReturnType
      /** Make the field as it was at some heads, in one edit that can be undone. */
      restoreVersion(heads: AnyHeads): ReturnType
      setPresenceUser(user: User): ReturnType
    }
  }
}

/** Gets the state after a chain, and the mapping to there from its own place in that chain. */
type Write = (state: EditorState, mapping: Mapping) => unknown
type WaitingWrites = readonly { write: Write; steps: number }[]

const WAITING = "spantreeWaiting"

const isInWorker = (state: EditorState): boolean => !!syncStateOf(state).config.source.isInWorker

const commentsOf = (state: EditorState): typeof commentsHere | typeof commentsInWorker =>
  isInWorker(state) ? commentsInWorker : commentsHere

/**
 * A command that writes to the Automerge document and not through steps, as for a comment. It waits
 * for its transaction, so a chain that is never run writes nothing, and one may comment on its own text.
 */
export const afterDispatch =
  (write: Write): Command =>
  ({ editor, tr, dispatch }) => {
    const { config, entry } = syncStateOf(editor.state)
    if (entry.lost || config.source.refusal()) return false
    const waiting: WaitingWrites = tr.getMeta(WAITING) ?? []
    if (dispatch) tr.setMeta(WAITING, [...waiting, { write, steps: tr.steps.length }])
    return true
  }

/** The same, for a command that applies only while a thread, or a comment in it, exists. */
const onThread =
  (write: Write, threadId: string, commentId?: string): Command =>
  (props) => {
    const thread = getThreads(props.editor.state).find(({ id }) => id === threadId)
    const isThere =
      thread && (commentId === undefined || thread.comments.some(({ id }) => id === commentId))
    return !!isThere && afterDispatch(write)(props)
  }

/** Comments, versions and presence as Tiptap commands. */
export const CollabCommands = Extension.create({
  name: "spantreeCollab",

  addCommands: () => ({
    addThread:
      (text, options = {}) =>
      (props) => {
        const { selection, doc } = props.tr
        const place = options.suggestion ?? selection
        const { from = place.from, to = place.to } = options
        const write: Write = (state, mapping) => {
          const range = { from: mapping.map(from, 1), to: mapping.map(to, -1) }
          return (
            range.from < range.to &&
            commentsOf(state).addThread(state, text, { ...options, ...range })
          )
        }
        return from >= 0 && from < to && to <= doc.content.size && afterDispatch(write)(props)
      },
    replyToThread: (id, text, options) =>
      onThread((state) => commentsOf(state).replyToThread(state, id, text, options), id),
    editComment: (id, commentId, text) =>
      onThread((state) => commentsOf(state).editComment(state, id, commentId, text), id, commentId),
    deleteComment: (id, commentId) =>
      onThread((state) => commentsOf(state).deleteComment(state, id, commentId), id, commentId),
    resolveThread: (id) => onThread((state) => commentsOf(state).resolveThread(state, id), id),
    reopenThread: (id) => onThread((state) => commentsOf(state).reopenThread(state, id), id),
    deleteThread: (id) => onThread((state) => commentsOf(state).deleteThread(state, id), id),
    restoreVersion: (heads) => (props) => {
      const { editor, state, dispatch } = props
      if (!isInWorker(editor.state)) return restoreVersion(heads)(state, dispatch)
      return afterDispatch((now) => restoreInWorker(heads)(now, editor.view.dispatch))(props)
    },
    setPresenceUser:
      (user) =>
      ({ state, dispatch }) =>
        setPresenceUser(user)(state, dispatch),
  }),

  onTransaction({ editor, transaction, appendedTransactions }) {
    const waiting: WaitingWrites | undefined = transaction.getMeta(WAITING)
    if (!waiting) return
    const maps = [transaction, ...appendedTransactions].flatMap(({ mapping }) => mapping.maps)
    for (const { write, steps } of waiting) {
      const result = write(editor.state, new Mapping(maps.slice(steps)))
      // A command cannot wait for a worker's answer.
      if (result instanceof Promise) result.catch(syncStateOf(editor.state).config.onError)
    }
  },
})
