import * as A from "@automerge/automerge/slim"
import { fieldToMarkdown, updateFieldFromMarkdown } from "spantree/markdown"
import { ask, button, h, labelled } from "./dom.js"
import { PATH, type Handle } from "./sample.js"
import { adapter } from "./schema.js"

function download(text: string): void {
  const href = URL.createObjectURL(new Blob([text], { type: "text/markdown" }))
  h("a", { href, download: "document.md" }).click()
  setTimeout(() => URL.revokeObjectURL(href), 10_000)
}

/** The document as Markdown, to edit, to download, or to replace with a file. */
export function showMarkdown(handle: Handle): void {
  // The edit is made to the version that was shown, so that what peers write meanwhile stays.
  const heads = A.getHeads(handle.doc())
  const text = h(
    "textarea",
    { rows: 16, class: "source", spellcheck: "false" },
    fieldToMarkdown(adapter, handle.doc(), PATH),
  )
  const picker = h("input", { type: "file", accept: ".md,.markdown,.txt" })
  let bytes: ArrayBuffer | undefined
  picker.onchange = async () => {
    bytes = await picker.files![0]?.arrayBuffer()
    if (bytes) text.form!.requestSubmit()
  }
  const files = h(
    "div",
    { class: "files" },
    labelled("Import a file", picker),
    button("Download", () => download(text.value)),
  )
  ask("Markdown", [labelled("Source", text), files], "Apply", () => {
    const source = bytes ?? text.value
    bytes = undefined
    // docs/markdown.md says why this is not `changeAt`.
    const author = A.getAuthor(handle.doc()) ?? undefined
    const fork = A.clone(A.view(handle.doc(), heads), { author })
    const edited = A.change(fork, (draft) => updateFieldFromMarkdown(adapter, draft, PATH, source))
    handle.update((doc) => A.merge(doc, edited))
  })
}
