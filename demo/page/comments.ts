import { Plugin, TextSelection, type EditorState } from "prosemirror-state"
import { Decoration, DecorationSet, type EditorView } from "prosemirror-view"
import * as collab from "spantree/client"
import type { Comment, Thread } from "spantree/collab"
import { composer, type Composer } from "./composer.js"
import { button, h, showError, timeOf, type Child } from "./dom.js"
import type { Card, Margin } from "./margin.js"
import { storedUser } from "./user.js"

type Range = NonNullable<Card["range"]>

const DRAFT = "new-comment"

/** Keeps and highlights the range of the comment that is being written, as peers type around it. */
export const draftPlugin: Plugin<Range | null> = new Plugin<Range | null>({
  state: {
    init: () => null,
    apply(tr, range) {
      const set = tr.getMeta(draftPlugin) as Range | null | undefined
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

/** Show the threads in a margin. Gives the function that starts a comment on the selection. */
export function showComments(view: EditorView, margin: Margin): () => void {
  /** The boxes that are open: a new comment's, a reply's by its thread, an edit's by its comment. */
  const boxes = new Map<string, Composer>()
  /** The threads as last shown. One that a peer deletes stays here while its box is open. */
  let shown: readonly Thread[] = []
  const signed = (): { author: string } => ({ author: storedUser().name })
  const setDraft = (range: Range | null): void =>
    view.dispatch(view.state.tr.setMeta(draftPlugin, range))
  const boxesOf = ({ id, comments }: Thread): string[] =>
    [id, ...comments.map((comment) => comment.id)].filter((key) => boxes.has(key))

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
    if (!boxes.has(key)) boxes.set(key, composer(label, value, save, done))
    margin.open(card)
    boxes.get(key)!.text.focus()
  }

  function select(id: string): void {
    const { tr, doc } = view.state
    const range = collab.getThreads(view.state).find((thread) => thread.id === id)?.range
    if (!range) return
    view.focus()
    tr.setSelection(TextSelection.between(doc.resolve(range.from), doc.resolve(range.to)))
    view.dispatch(tr.scrollIntoView())
    margin.open(id)
  }

  function entry(threadId: string, { id, author, text, createdAt }: Comment): Child[] {
    const edit = (): void =>
      write({ card: threadId, key: id, label: "Comment", value: text }, (edited) =>
        collab.editComment(view.state, threadId, id, edited),
      )
    const canEdit = author === storedUser().name && !boxes.has(id)
    return [
      h(
        "p",
        { class: "byline" },
        h("b", {}, author),
        timeOf(createdAt),
        canEdit && button("Edit", edit),
      ),
      boxes.get(id)?.dom ?? h("p", {}, text),
    ]
  }

  function threadCard(thread: Thread, isDeleted: boolean): Card {
    const { id, quote, resolved, comments, range } = thread
    const note = isDeleted
      ? "This thread was deleted."
      : range?.from === range?.to && (range ? "Its text was deleted." : "Its text has not arrived.")
    const reply = (): void =>
      write({ card: id, label: "Reply" }, (text) =>
        collab.replyToThread(view.state, id, text, signed()),
      )
    const toggle = resolved ? collab.reopenThread : collab.resolveThread
    const actions = (): HTMLElement =>
      h(
        "div",
        { class: "byline" },
        !resolved && button("Reply", reply),
        button(resolved ? "Reopen" : "Resolve", () => toggle(view.state, id).catch(showError)),
        button("Delete", () => collab.deleteThread(view.state, id).catch(showError)),
      )
    const open = boxesOf(thread)
    return {
      id,
      range: isDeleted ? null : range,
      className: resolved ? "thread resolved" : "thread",
      label: `Thread on “${quote}”`,
      content: [comments, note, open, storedUser().name],
      draw: () => [
        button(quote || "Selection", () => select(id), { class: "quote" }),
        note && h("p", { class: "byline" }, note),
        ...(resolved && !open.length ? [] : comments.flatMap((comment) => entry(id, comment))),
        boxes.get(id)?.dom ?? (!isDeleted && actions()),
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
    const { name } = storedUser()
    const draw = (): Child[] => [h("p", { class: "byline" }, h("b", {}, name)), box.dom]
    return [{ id: DRAFT, range, className: "draft", label: "New comment", content: name, draw }]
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
