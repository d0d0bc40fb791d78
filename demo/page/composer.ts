import { button, h, hasEdits, keyName, mayDiscard } from "./dom.js"

export interface Composer {
  readonly dom: HTMLFormElement
  readonly text: HTMLTextAreaElement
}

// The browser asks before a reload, or a closed tab, takes what has not been saved.
addEventListener("beforeunload", (event) => hasEdits(document) && event.preventDefault())

/**
 * A box to write a comment in. Mod-Enter saves it, and Escape cancels it if it is unchanged.
 * Cancel asks if it is not. `done` follows each. If `save` fails, the text stays, and the box shows why.
 */
export function composer(
  label: string,
  value: string,
  save: (text: string) => unknown,
  done: () => void,
): Composer {
  const text = h("textarea", { rows: 2, "aria-label": label, placeholder: `${label}…` }, value)
  const problem = h("p", { class: "problem", role: "alert" })
  const submit = h("button", { class: "primary", title: keyName("Mod-Enter") }, "Save")
  const cancel = button("Cancel", async () => (await mayDiscard(dom)) && done())
  const actions = h("div", { class: "actions" }, cancel, submit)
  const dom: HTMLFormElement = h("form", { class: "composer" }, text, problem, actions)
  dom.onsubmit = async (event) => {
    event.preventDefault()
    if (!text.value.trim() || text.readOnly) return
    text.readOnly = true
    try {
      await save(text.value.trim())
      done()
    } catch (error) {
      problem.textContent = (error as Error).message
    }
    text.readOnly = false
  }
  text.onkeydown = (event) => {
    if (event.isComposing) return
    if (event.key === "Escape" && !hasEdits(dom)) done()
    if (event.key !== "Enter" || !(event.ctrlKey || event.metaKey)) return
    event.preventDefault()
    dom.requestSubmit()
  }
  return { dom, text }
}
