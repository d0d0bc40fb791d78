import { test } from "linkifyjs"
import type { EditorView } from "prosemirror-view"
import { linkAt, openLink, setLink } from "spantree/editing"
import { button, h, runner, showError } from "./dom.js"
import { floatAt } from "./floating.js"
import type { Panel } from "./panel.js"

/** linkifyjs knows every top-level domain. A few of those are more often the ends of file names. */
export const isAddress = (word: string): boolean =>
  test(word) && !/^[\w.-]+\.(md|py|rs|sh|pl|cc|so|zip|mov|java)$/i.test(word)

/** Stands in for the selection, which a browser stops showing once the focus is in the form. */
const linking = "Highlight" in window ? new Highlight() : null
if (linking) CSS.highlights.set("linking", linking)

/** A box under the text. It shows the link at the caret, and after `ask` a form for an address. */
export function linkBox(view: EditorView): Panel & { ask(): void } {
  const input = h("input", {
    "aria-label": "Address",
    placeholder: "example.com",
    inputmode: "url",
    autocapitalize: "off",
    spellcheck: "false",
  })
  const problem = h("p", { class: "problem", role: "alert" })
  const onsubmit = (event: Event): void => {
    event.preventDefault()
    try {
      runner(view, setLink(input.value.trim() || null))()
    } catch (error) {
      problem.textContent = (error as Error).message
    }
  }
  const form = h("form", { onsubmit }, input, h("button", { class: "primary" }, "Apply"), problem)

  const open = (): void => {
    if (!openLink(view.state, view.dispatch))
      showError(new Error("Only links to the web, to mail and to phones are opened."))
  }
  const remove = (): void => runner(view, setLink(null))()
  const address = button("", open, { class: "address", title: "Open in a new tab (Alt+Enter)" })
  const actions = [button("Edit", ask), button("Remove", remove)]
  const preview = h("div", {}, address, ...actions)
  preview.onmousedown = (event) => event.preventDefault()

  const dom = h("div", { class: "floating link", role: "group", "aria-label": "Link box" })
  dom.append(preview, form)
  dom.hidden = true
  dom.onkeydown = ({ key }) => void (key === "Escape" && view.focus())
  dom.addEventListener("focusout", () => requestAnimationFrame(update))

  function show(part: HTMLElement | null): void {
    dom.hidden = !part
    if (!form.hidden && part !== form) linking?.clear()
    for (const each of [form, preview]) each.hidden = each !== part
    if (part) floatAt(view, linkAt(view.state)?.from ?? view.state.selection.from, dom)
  }

  function ask(): void {
    input.value = linkAt(view.state)?.href ?? ""
    problem.textContent = ""
    show(form)
    if (view.hasFocus()) linking?.add(getSelection()!.getRangeAt(0).cloneRange())
    input.focus({ preventScroll: true })
    input.select()
  }

  function update(): void {
    if (form.contains(document.activeElement)) return show(form)
    const link = linkAt(view.state)
    address.textContent = link?.href ?? ""
    for (const action of actions) action.hidden = !view.editable
    show(link && (view.hasFocus() || dom.contains(document.activeElement)) ? preview : null)
  }
  return { dom, update, ask }
}
