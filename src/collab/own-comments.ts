import type { EditorState } from "prosemirror-state"
import type { SpantreeError } from "../format/errors.js"
import { notPermitted } from "../sync/editor/roles.js"
import { roleIn } from "../sync/editor/state.js"
import { getThreads, highlightsOf } from "./highlights.js"
import type { ThreadEdit } from "./threads.js"

/**
 * Why a suggester or a commenter may not make an edit to the threads. They write under the name of the comments
 * plugin's `user`, and change only what has that name. Anyone who may comment may resolve and reopen.
 */
export function refusalOf(state: EditorState, edit: ThreadEdit): SpantreeError | undefined {
  const role = roleIn(state)
  if (role !== "suggester" && role !== "commenter") return
  const { author } = highlightsOf(state)
  if ("comment" in edit)
    return author && edit.comment.author !== author
      ? notPermitted(role, "comment under another name")
      : undefined
  const all = getThreads(state).find(({ id }) => id === edit.id)?.comments
  const concerned = "commentId" in edit ? all?.filter(({ id }) => id === edit.commentId) : all
  // Another field's thread is not known here, so nothing says that it is theirs.
  const isOwn = !!author && concerned?.every((comment) => comment.author === author)
  if (!isOwn && ("commentId" in edit || edit.type === "delete"))
    return notPermitted(role, "change or delete others' comments")
}
