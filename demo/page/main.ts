import "prosemirror-view/style/prosemirror.css"
import "prosemirror-gapcursor/style/gapcursor.css"
import "prosemirror-tables/style/tables.css"
import "spantree/collab.css"
import "spantree/suggestions.css"
import "./page.css"
import "./editor.css"
import "./margin.css"
import "./prose.css"
import { h } from "./dom.js"
import { workspace } from "./workspace.js"

const main = document.querySelector("main")!
addEventListener("hashchange", () => location.reload())
// A browser opens a file that is dropped where nothing takes it, and so leaves the page.
for (const type of ["dragover", "drop"] as const)
  addEventListener(type, (event) => {
    const isPicker = event.target instanceof HTMLInputElement && event.target.type === "file"
    if (event.dataTransfer?.types.includes("Files") && !isPicker) event.preventDefault()
  })

try {
  // Only this page has Automerge on its own thread.
  if (location.hash === "#side-by-side") await (await import("./side-by-side.js")).sideBySide(main)
  else await workspace(main)
} catch (error) {
  main.replaceChildren(
    h(
      "div",
      { class: "notice", role: "alert" },
      h("p", {}, (error as Error).message),
      h("a", { href: "/?empty" }, "Start a new document"),
    ),
  )
}
