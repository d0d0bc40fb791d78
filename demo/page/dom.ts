import type { Command } from "prosemirror-state"
import type { EditorView } from "prosemirror-view"

export type Child = Node | string | false | null | undefined

/** An element. `on…` entries are listeners, and the rest attributes. Strings stay text. */
export function h<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  attrs: Record<string, unknown> = {},
  ...children: Child[]
): HTMLElementTagNameMap[Tag] {
  const element = document.createElement(tag)
  for (const [name, value] of Object.entries(attrs))
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value as EventListener)
    else if (value !== false && value != null)
      element.setAttribute(name, value === true ? "" : String(value))
  element.append(...(children.filter(Boolean) as (Node | string)[]))
  return element
}

export function button(
  label: string,
  onclick: () => unknown,
  attrs: Record<string, unknown> = {},
): HTMLButtonElement {
  return h("button", { type: "button", onclick, ...attrs }, label)
}

export function labelled(label: string, control: HTMLElement): HTMLLabelElement {
  return h("label", {}, h("span", {}, label), control)
}

/** Like `replaceChildren`, but a child that stays is not taken out, and so keeps the focus. */
export function setChildren(parent: HTMLElement, children: readonly Child[]): void {
  const nodes = (children.filter(Boolean) as (Node | string)[]).map((child) =>
    typeof child === "string" ? new Text(child) : child,
  )
  const kept = new Set(nodes)
  for (const old of [...parent.childNodes]) if (!kept.has(old)) old.remove()
  const focused = nodes.find((node) => node.contains(document.activeElement))
  let next = parent.firstChild
  for (const node of nodes)
    if (node === next || node === focused) next = node.nextSibling
    else parent.insertBefore(node, next)
}

/** Run a command, and give the focus back to the editor. */
export function runner(view: EditorView, command: Command): () => void {
  return () => {
    command(view.state, view.dispatch, view)
    view.focus()
  }
}

/** Whether a box in a part of the page has text other than what it began with. */
export const hasEdits = (part: ParentNode): boolean =>
  [...part.querySelectorAll("textarea")].some((box) => box.value.trim() !== box.defaultValue.trim())

/** Ask before something is done that cannot be undone. */
export function confirmed(question: string, action: string): Promise<boolean> {
  const [keep, go] = [
    h("button", {}, "Keep"),
    h("button", { value: "yes", class: "grave" }, action),
  ]
  const actions = h("div", { class: "actions" }, keep, go)
  const form = h("form", { method: "dialog" }, h("p", { id: "question" }, question), actions)
  const dialog = h("dialog", { role: "alertdialog", "aria-labelledby": "question" }, form)
  document.body.appendChild(dialog).showModal()
  return new Promise((resolve) => {
    dialog.onclose = () => {
      dialog.remove()
      resolve(dialog.returnValue === "yes")
    }
  })
}

/** Whether the text in a part of the page may go: nothing was written there, or the user says so. */
export const mayDiscard = async (part: ParentNode): Promise<boolean> =>
  !hasEdits(part) || confirmed("Discard what you have written?", "Discard")

/**
 * A modal form over an editor. If `submit` fails, the form stays open and shows why. Without an action,
 * it is only to be read.
 */
export function ask(
  view: EditorView,
  title: string,
  fields: Child[],
  action?: string,
  submit?: () => unknown,
): HTMLDialogElement {
  const problem = h("p", { class: "problem", role: "alert" })
  const confirm = h("button", { class: "primary" }, action)
  const onsubmit = async (event: Event): Promise<void> => {
    event.preventDefault()
    confirm.disabled = true
    try {
      await submit?.()
      dialog.close("done")
      view.focus()
    } catch (error) {
      problem.textContent = (error as Error).message
    }
    confirm.disabled = false
  }
  // A browser does not always let a page stop Escape or Back from closing a dialog, so it opens again.
  const onclose = async (): Promise<void> => {
    if (dialog.returnValue || !hasEdits(dialog)) return dialog.remove()
    dialog.showModal()
    if (await mayDiscard(dialog)) dialog.close("discarded")
  }
  const cancel = button(action ? "Cancel" : "Close", () => dialog.close())
  const actions = h("div", { class: "actions" }, cancel, action && confirm)
  const dialog: HTMLDialogElement = h(
    "dialog",
    { "aria-label": title, onclose },
    h("form", { onsubmit }, h("h2", {}, title), ...fields, problem, actions),
  )
  document.body.appendChild(dialog).showModal()
  return dialog
}

/** Show a message at the foot of the page until it is dismissed. */
export function toast(message: string, role: "alert" | "status", action?: Child): HTMLElement {
  document.querySelector(".toast")?.remove()
  const dismiss = button("Dismiss", () => dom.remove())
  const dom: HTMLElement = h("div", { class: "toast", role }, message, action, dismiss)
  return document.body.appendChild(dom)
}

export function showError({ message }: Error): void {
  toast(message, "alert")
}

const MOD = /Mac|iP/.test(navigator.userAgent) ? "⌘" : "Ctrl"

/** `Mod-b` as this computer's keyboard has it. */
export const keyName = (key: string): string =>
  key
    .replace("Mod", MOD)
    .replace(/\b[a-z]$/, (letter) => letter.toUpperCase())
    .replaceAll("-", "+")

export const timeOf = (ms: number): string =>
  new Date(ms).toLocaleString([], {
    month: "short",
    day: "numeric",
    hour: "numeric",
    minute: "2-digit",
  })
