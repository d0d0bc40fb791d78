import { TextSelection } from "prosemirror-state"
import type { EditorView } from "prosemirror-view"
import * as collab from "spantree/collab"
import { ask, button, h, labelled, timeOf } from "./dom.js"
import type { Panel } from "./panel.js"
import { storedUser } from "./user.js"

function compose(title: string, value: string, save: (text: string) => unknown): void {
  const text = h("textarea", { rows: 3, required: true }, value)
  ask(title, [labelled("Comment", text)], "Save", () => save(text.value))
}

/** Ask for a comment on the selection, which is mapped meanwhile as peers type. */
export function commentOnSelection(view: EditorView): void {
  compose("New comment", "", (text) => {
    collab.addThread(view.state, text, { author: storedUser().name })
    view.focus()
  })
}

function card(
  view: EditorView,
  { id, quote, resolved, comments, range }: collab.Thread,
): HTMLElement {
  const select = (): void => {
    const { from, to } =
      collab.getThreads(view.state).find((thread) => thread.id === id)?.range ??
      view.state.selection
    const { tr, doc } = view.state
    view.dispatch(
      tr.setSelection(TextSelection.between(doc.resolve(from), doc.resolve(to))).scrollIntoView(),
    )
    view.focus()
  }
  const entries = comments.map((comment) => {
    const edit = (): void =>
      compose("Edit comment", comment.text, (text) =>
        collab.editComment(view.state, id, comment.id, text),
      )
    const byline = h(
      "p",
      { class: "byline" },
      h("b", {}, comment.author),
      timeOf(comment.createdAt),
      comment.author === storedUser().name && button("Edit", edit),
    )
    return h("div", {}, byline, h("p", {}, comment.text))
  })
  const reply = (): void =>
    compose("Reply", "", (text) =>
      collab.replyToThread(view.state, id, text, { author: storedUser().name }),
    )
  return h(
    "article",
    { class: resolved ? "thread resolved" : "thread" },
    button(quote, select, { class: "quote" }),
    range?.from === range?.to &&
      h("p", { class: "byline" }, range ? "Its text was deleted." : "Its text has not arrived."),
    ...(resolved ? [] : entries),
    h(
      "div",
      { class: "byline" },
      !resolved && button("Reply", reply),
      button(resolved ? "Reopen" : "Resolve", () =>
        (resolved ? collab.reopenThread : collab.resolveThread)(view.state, id),
      ),
      button("Delete", () => collab.deleteThread(view.state, id)),
    ),
  )
}

/** The threads, each level with its text where the page is wide enough for a margin. */
export function commentMargin(view: EditorView): Panel {
  const dom = h("aside", { class: "margin", "aria-label": "Comments" })
  let shown = ""
  const update = (): void => {
    const threads = collab.getThreads(view.state)
    const content = JSON.stringify([
      storedUser(),
      threads.map((thread) => ({
        ...thread,
        range: thread.range && thread.range.from < thread.range.to,
      })),
    ])
    if (content !== shown) {
      const focused = [...dom.querySelectorAll("button")].indexOf(
        document.activeElement as HTMLButtonElement,
      )
      dom.replaceChildren(...threads.map((thread) => card(view, thread)))
      if (focused >= 0) (dom.querySelectorAll("button")[focused] ?? view).focus()
    }
    shown = content
    const active = collab.threadsAtSelection(view.state).map(({ id }) => id)
    let bottom = dom.getBoundingClientRect().top
    threads.forEach(({ id, range }, index) => {
      const element = dom.children[index] as HTMLElement
      const gap = Math.max(range ? view.coordsAtPos(range.from).top - bottom - 10 : 0, 8)
      element.style.setProperty("--gap", `${gap}px`)
      element.classList.toggle("active", active.includes(id))
      bottom += gap + element.offsetHeight
    })
  }
  new ResizeObserver(() => requestAnimationFrame(update)).observe(view.dom)
  return { dom, update }
}
