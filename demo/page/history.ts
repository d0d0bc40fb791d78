import type { EditorView } from "prosemirror-view"
import { diffVersions, diffView, listVersions, restoreVersion } from "spantree/collab"
import { ask, h, labelled, timeOf } from "./dom.js"
import { nodeViews } from "./editor.js"
import { PATH, type Handle } from "./sample.js"
import { adapter } from "./schema.js"
import { runner } from "./toolbar.js"
import { authorName } from "./user.js"

/** A slider over the versions, showing what each one changed, with a way to restore it. */
export function showHistory(view: EditorView, handle: Handle): void {
  const versions = listVersions(handle.doc(), PATH, { gapMs: 5000 })
  const slider = h("input", { type: "range", min: 1, max: versions.length, value: versions.length })
  const caption = h("p", { class: "byline", role: "status" })
  const place = h("div", {
    class: "preview",
    tabindex: 0,
    role: "region",
    "aria-label": "Changes in this version",
  })
  let shown: EditorView | undefined
  const show = (): void => {
    const index = slider.valueAsNumber - 1
    const { heads, author, end } = versions[index]
    const diff = diffVersions(adapter, handle.doc(), PATH, versions[index - 1]?.heads ?? [], heads)
    caption.textContent =
      slider.ariaValueText = `Version ${index + 1} of ${versions.length}, by ${authorName(author)}, ${timeOf(end)}`
    shown?.destroy()
    shown = diffView(place, diff, { nameOf: authorName, attributes: { class: "prose" }, nodeViews })
    place.querySelector("[data-author]")?.scrollIntoView({ block: "nearest" })
  }
  slider.oninput = show
  ask("History", [labelled("Version", slider), caption, place], "Restore this version", () =>
    runner(view, restoreVersion(versions[slider.valueAsNumber - 1].heads))(),
  )
  place.closest("dialog")!.addEventListener("close", () => shown?.destroy())
  show()
}
