type Child = Node | string | false | null | undefined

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

/** A modal form. If `submit` throws, the form stays open and shows why. */
export function ask(title: string, fields: Child[], action: string, submit: () => unknown): void {
  const problem = h("p", { class: "problem", role: "alert" })
  const onsubmit = (event: Event): void => {
    event.preventDefault()
    dialog.close()
    try {
      submit()
    } catch (error) {
      dialog.showModal()
      problem.textContent = (error as Error).message
    }
  }
  const actions = h(
    "div",
    { class: "actions" },
    button("Cancel", () => dialog.close()),
    h("button", { class: "primary" }, action),
  )
  const dialog: HTMLDialogElement = h(
    "dialog",
    { "aria-label": title, onclose: () => dialog.open || dialog.remove() },
    h("form", { onsubmit }, h("h2", {}, title), ...fields, problem, actions),
  )
  document.body.appendChild(dialog).showModal()
}

/** Show an error at the foot of the page until it is dismissed. */
export function showError({ message }: Error): void {
  document.querySelector(".toast")?.remove()
  const toast: HTMLElement = h(
    "div",
    { class: "toast", role: "alert" },
    message,
    button("Dismiss", () => toast.remove()),
  )
  document.body.append(toast)
}

export const timeOf = (ms: number): string =>
  new Date(ms).toLocaleString([], {
    month: "short",
    day: "numeric",
    hour: "numeric",
    minute: "2-digit",
  })
