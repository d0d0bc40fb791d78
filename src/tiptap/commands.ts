import { Extension, type Command } from "@tiptap/core"
import type { EditorState } from "prosemirror-state"
import { Mapping } from "prosemirror-transform"
import * as commentsInWorker from "../client/comments.js"
import { restoreVersion as restoreInWorker } from "../client/versions.js"
import type * as commentsHere from "../collab/comments.js"
import { setPresenceUser } from "../collab/carets.js"
import { getThreads, newComment, type NewThreadOptions } from "../collab/highlights.js"
import { refusalOf } from "../collab/own-comments.js"
import type { restoreVersion } from "../collab/restore-version.js"
import type { ThreadEdit } from "../collab/threads.js"
import type { User } from "../collab/users.js"
import { mayEdit, syncStateOf } from "../sync/editor/state.js"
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

/** The functions for an editor whose document is on this thread. They bring Automerge with them. */
export interface LocalCollab {
  readonly comments: typeof commentsHere
  readonly restoreVersion: typeof restoreVersion
}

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

/** The same, for a command that applies only while a thread, or a comment in it, exists, and the role allows `edit`. */
const onThread =
  (write: Write, edit: ThreadEdit): Command =>
  (props) => {
    const { state } = props.editor
    const thread = getThreads(state).find(({ id }) => id === edit.id)
    const isThere =
      thread && (!("commentId" in edit) || thread.comments.some(({ id }) => id === edit.commentId))
    return !!isThere && !refusalOf(state, edit) && afterDispatch(write)(props)
  }

const replyOf = (state: EditorState, id: string, author?: string): ThreadEdit => ({
  type: "reply",
  id,
  comment: newComment(state, "", author),
})

/** Comments, versions and presence as Tiptap commands. */
export const collabCommands = (local?: LocalCollab): Extension =>
  Extension.create({
    name: "spantreeCollab",

    addCommands() {
      const commentsOf = (state: EditorState): typeof commentsHere | typeof commentsInWorker =>
        isInWorker(state) ? commentsInWorker : local!.comments
      return {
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
            const { state } = props.editor
            const isRefused =
              !!options.author && refusalOf(state, replyOf(state, "", options.author))
            const applies = from >= 0 && from < to && to <= doc.content.size && !isRefused
            return applies && afterDispatch(write)(props)
          },
        replyToThread: (id, text, options) => (props) =>
          onThread(
            (state) => commentsOf(state).replyToThread(state, id, text, options),
            replyOf(props.editor.state, id, options?.author),
          )(props),
        editComment: (id, commentId, text) =>
          onThread((state) => commentsOf(state).editComment(state, id, commentId, text), {
            type: "reword",
            id,
            commentId,
            text,
          }),
        deleteComment: (id, commentId) =>
          onThread((state) => commentsOf(state).deleteComment(state, id, commentId), {
            type: "withdraw",
            id,
            commentId,
          }),
        resolveThread: (id) =>
          onThread((state) => commentsOf(state).resolveThread(state, id), { type: "resolve", id }),
        reopenThread: (id) =>
          onThread((state) => commentsOf(state).reopenThread(state, id), { type: "reopen", id }),
        deleteThread: (id) =>
          onThread((state) => commentsOf(state).deleteThread(state, id), { type: "delete", id }),
        restoreVersion: (heads) => (props) => {
          const { editor, state, dispatch } = props
          if (!isInWorker(editor.state)) return local!.restoreVersion(heads)(state, dispatch)
          return (
            mayEdit(state) &&
            afterDispatch((now) => restoreInWorker(heads)(now, editor.view.dispatch))(props)
          )
        },
        setPresenceUser:
          (user) =>
          ({ state, dispatch }) =>
            setPresenceUser(user)(state, dispatch),
      }
    },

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
