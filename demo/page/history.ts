import type { EditorView } from "prosemirror-view"
import { diffVersions, diffView, listVersions, restoreVersion } from "spantree/client"
import { ask, h, labelled, showError, timeOf } from "./dom.js"
import { nodeViews } from "./node-views.js"
import type { Store } from "./store.js"
import { authorName } from "./user.js"

/** A slider over the versions, showing what each one changed, with a way to restore it. */
export async function showHistory(view: EditorView, store: Store): Promise<void> {
  const versions = await listVersions(view.state, { gapMs: 5000 })
  const slider = h("input", { type: "range", min: 1, max: versions.length, value: versions.length })
  const caption = h("p", { class: "byline", role: "status" })
  const place = h("div", {
    class: "preview",
    tabindex: 0,
    role: "region",
    "aria-label": "Changes in this version",
  })
  let shown: EditorView | undefined
  const show = async (): Promise<void> => {
    const index = slider.valueAsNumber - 1
    const { heads, author, end } = versions[index]
    const diff = await diffVersions(view.state, versions[index - 1]?.heads ?? [], heads)
    if (!dialog.open || index !== slider.valueAsNumber - 1) return
    caption.textContent =
      slider.ariaValueText = `Version ${index + 1} of ${versions.length}, by ${authorName(author)}, ${timeOf(end)}`
    shown?.destroy()
    shown = diffView(place, diff, {
      nameOf: authorName,
      attributes: { class: "prose" },
      nodeViews: nodeViews(store),
    })
    place.querySelector("[data-author]")?.scrollIntoView({ block: "nearest" })
  }
  slider.oninput = () => show().catch(showError)
  const fields = [labelled("Version", slider), caption, place]
  const dialog = ask(view, "History", fields, "Restore this version", () =>
    restoreVersion(versions[slider.valueAsNumber - 1].heads)(view.state, view.dispatch),
  )
  dialog.addEventListener("close", () => shown?.destroy())
  await show()
}
