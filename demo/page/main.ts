import { initializeWasm } from "@automerge/automerge/slim"
import wasmUrl from "@automerge/automerge/automerge.wasm?url"
import "prosemirror-view/style/prosemirror.css"
import "prosemirror-gapcursor/style/gapcursor.css"
import "prosemirror-tables/style/tables.css"
import "spantree/collab.css"
import "./page.css"
import "./prose.css"
import { h } from "./dom.js"
import { sideBySide } from "./side-by-side.js"
import { workspace } from "./workspace.js"

const main = document.querySelector("main")!
addEventListener("hashchange", () => location.reload())

try {
  await initializeWasm(wasmUrl)
  await (location.hash === "#side-by-side" ? sideBySide : workspace)(main)
} catch (error) {
  main.replaceChildren(
    h(
      "div",
      { class: "notice", role: "alert" },
      h("p", {}, (error as Error).message),
      h("a", { href: "/" }, "Start a new document"),
    ),
  )
}
