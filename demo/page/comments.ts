import { Plugin, type EditorState } from "prosemirror-state"
import { Decoration, DecorationSet, type EditorView } from "prosemirror-view"
import type { Role } from "spantree"
import * as collab from "spantree/client"
import type { Comment, Thread } from "spantree/collab"
import type { Card, TextRange } from "./card.js"
import { composer, type Composer } from "./composer.js"
import { button, confirmed, h, showError, timeOf, type Child } from "./dom.js"
import type { Margin } from "./margin.js"
import { keyed } from "./review-bar.js"
import { storedUser } from "./user.js"

const DRAFT = "new-comment"

/** Keeps and highlights the range of the comment that is being written, as peers type around it. */
export const draftPlugin: Plugin<TextRange | null> = new Plugin<TextRange | null>({
  state: {
    init: () => null,
    apply(tr, range) {
      const set = tr.getMeta(draftPlugin) as TextRange | null | undefined
      if (set !== undefined || !range) return set ?? null
      const to = tr.mapping.map(range.to, -1)
      return { from: Math.min(tr.mapping.map(range.from), to), to }
    },
  },
  props: {
    decorations(state) {
      const range = draftPlugin.getState(state)
      const highlight = range && Decoration.inline(range.from, range.to, { class: "drafting" })
      return highlight && DecorationSet.create(state.doc, [highlight])
    },
  },
})

/**
 * Show the threads in a margin, with what the user's role may do to them. Gives the function that starts
 * a comment on the selection.
 */
export function showComments(view: EditorView, margin: Margin, role: Role): () => void {
  /** The boxes that are open: a new comment's, a reply's by its thread, an edit's by its comment. */
  const boxes = new Map<string, Composer & { card: string; seen: readonly Comment[] }>()
  /** The threads as last shown. One that a peer deletes stays here while its box is open. */
  let shown: readonly Thread[] = []
  const signed = (): { author: string } => ({ author: storedUser().name })
  const mayComment = role !== "viewer"
  const isOwn = ({ author }: Comment): boolean => mayComment && author === storedUser().name
  const setDraft = (range: TextRange | null): void =>
    view.dispatch(view.state.tr.setMeta(draftPlugin, range))
  const boxesOf = ({ id }: Thread): string[] =>
    [...boxes].filter(([, { card }]) => card === id).map(([key]) => key)

  function write(
    { card, key = card, label, value = "" }: Record<string, string>,
    save: (text: string) => unknown,
  ): void {
    const done = (): void => {
      boxes.delete(key)
      if (key === DRAFT) setDraft(null)
      if (key === DRAFT) view.focus()
      margin.update()
    }
    const seen = shown.find(({ id }) => id === card)?.comments ?? []
    if (!boxes.has(key)) boxes.set(key, { ...composer(label, value, save, done), card, seen })
    margin.open(card)
    boxes.get(key)!.text.focus()
  }

  /** Undo does not bring comments back, so deleting them takes a question. */
  const deleting = (label: string, what: string, run: () => Promise<void>): HTMLElement =>
    button(label, async () => {
      if (await confirmed(`${label} ${what} for everyone? This cannot be undone.`, label))
        await run().catch(showError)
    })

  function entry(thread: Thread, comment: Comment, isDeleted: boolean): Child[] {
    const { id, author, text, createdAt } = comment
    const edit = (): void =>
      write({ card: thread.id, key: id, label: "Comment", value: text }, (edited) =>
        collab.editComment(view.state, thread.id, id, edited),
      )
    const remove = (): Promise<void> => collab.deleteComment(view.state, thread.id, id)
    const mayChange = isOwn(comment) && !isDeleted && !boxes.has(id)
    return [
      h(
        "p",
        { class: "byline" },
        h("b", {}, author),
        timeOf(createdAt),
        mayChange && button("Edit", edit),
        mayChange && comment !== thread.comments[0] && deleting("Remove", "this reply", remove),
      ),
      boxes.get(id)?.dom ?? h("p", {}, text),
    ]
  }

  function actions({ id, resolved, comments }: Thread): Child[] {
    const reply = (): void =>
      write({ card: id, label: "Reply" }, (text) =>
        collab.replyToThread(view.state, id, text, signed()),
      )
    const reopen = (): Promise<void> =>
      collab.reopenThread(view.state, id).then(() => margin.open(id), showError)
    const resolve = (): void => {
      collab.resolveThread(view.state, id).catch(showError)
      margin.onUndo(reopen)
    }
    const what = comments.length > 1 ? `this thread of ${comments.length} comments` : "this thread"
    return [
      !resolved && button("Reply", reply),
      resolved ? button("Reopen", reopen) : keyed("Resolve", resolve),
      (role === "editor" || comments.every(isOwn)) &&
        deleting("Delete", what, () => collab.deleteThread(view.state, id)),
    ]
  }

  function threadCard(thread: Thread, isDeleted: boolean): Card {
    const { id, quote, resolved, comments, range } = thread
    const notes = [
      isDeleted ? "This thread was deleted." : resolved && "Resolved.",
      !range ? "Its text has not arrived." : range.from === range.to && "Its text was deleted.",
    ]
    const note = notes.filter(Boolean).join(" ")
    const open = boxesOf(thread)
    /** A reply's box, and that of an edit whose comment has been removed meanwhile. */
    const last = open.filter((key) => !comments.some((comment) => comment.id === key))
    /** Replies that come while such a box is open go below it, so that they do not move it. */
    const isNew = (comment: Comment): boolean =>
      last.some((key) => !boxes.get(key)!.seen.some((each) => each.id === comment.id))
    const entries = (some: readonly Comment[]): Child[] =>
      some.flatMap((comment) => entry(thread, comment, isDeleted))
    return {
      id,
      ranges: range && !isDeleted ? [range] : [],
      className: resolved ? "thread resolved" : "thread",
      label: `Thread on “${quote}”`,
      isResolved: resolved && !open.length,
      content: [comments, note, open, storedUser().name],
      // The buttons come first, so that a peer's reply does not push them from under the pointer.
      draw: () => [
        h(
          "div",
          { class: "byline head" },
          h("b", {}, "Thread"),
          ...(mayComment && !open.length ? actions(thread) : []),
        ),
        button(quote.trim() || "Selection", () => margin.open(id), { class: "quote" }),
        note && h("p", { class: "byline" }, note),
        ...entries(comments.filter((comment) => !isNew(comment))),
        ...last.map((key) => boxes.get(key)!.dom),
        ...entries(comments.filter(isNew)),
      ],
    }
  }

  function threadCards(state: EditorState): Card[] {
    const threads = collab.getThreads(state)
    const deleted = shown.filter(
      (thread) => boxesOf(thread).length && !threads.some(({ id }) => id === thread.id),
    )
    shown = [...threads, ...deleted]
    return shown.map((thread, index) => threadCard(thread, index >= threads.length))
  }

  function draftCards(state: EditorState): Card[] {
    const [range, box] = [draftPlugin.getState(state), boxes.get(DRAFT)]
    if (!range || !box) return []
    const content = [state.doc.textBetween(range.from, range.to, " "), storedUser().name]
    const draw = (): Child[] => [
      h("p", { class: "quote" }, content[0].trim() || "Selection"),
      h("p", { class: "byline" }, h("b", {}, content[1])),
      box.dom,
    ]
    return [{ id: DRAFT, ranges: [range], className: "draft", label: "New comment", content, draw }]
  }

  margin.sources.push(threadCards, draftCards)
  return () => {
    const { from, to } = view.state.selection
    setDraft({ from, to })
    write({ card: DRAFT, label: "Comment" }, async (text) => {
      const range = draftPlugin.getState(view.state)!
      if (range.from === range.to)
        throw new Error("Its text was deleted. Select other text, and press Comment.")
      margin.open(await collab.addThread(view.state, text, { ...range, ...signed() }))
    })
  }
}
