import { closeHistory, undo, undoDepth } from "prosemirror-history"
import type { EditorView } from "prosemirror-view"
import { setContent } from "spantree/editing"
import { parseMarkdown, toMarkdown } from "spantree/markdown"
import { isSuggesting } from "spantree/suggestions"
import { ask, button, h, labelled, runner, showError, toast } from "./dom.js"
import { FrontMatterStep } from "./front-matter.js"
import { addImage, holdsBytes, isStored, loadImage } from "./images.js"
import { adapter } from "./schema.js"
import type { Store } from "./store.js"

/** How long a download waits for an image that has not arrived, before it keeps the address. */
const IMAGE_WAIT_MS = 3000

/** Markdown in which the images whose addresses pass a test have other addresses. */
async function withImages(
  source: string,
  test: (src: string) => boolean,
  replace: (src: string) => Promise<string>,
): Promise<string> {
  const addresses = new Set<string>()
  parseMarkdown(adapter, source).descendants(({ type, attrs }) => {
    if (type.name === "image" && test(attrs.src)) addresses.add(attrs.src)
  })
  for (const src of addresses) source = source.split(src).join(await replace(src))
  return source
}

/** A file has to stand by itself, so its images go in it as `data:` addresses. */
async function download(store: Store, source: string): Promise<void> {
  const inline = (src: string): Promise<string> =>
    new Promise((resolve) => {
      const reader = new FileReader()
      reader.onload = () => resolve(reader.result as string)
      setTimeout(resolve, IMAGE_WAIT_MS, src)
      loadImage(store, src).then(
        (blob) => reader.readAsDataURL(blob),
        () => resolve(src),
      )
    })
  const text = await withImages(source, isStored, inline)
  const href = URL.createObjectURL(new Blob([text], { type: "text/markdown" }))
  h("a", { href, download: "document.md" }).click()
  setTimeout(() => URL.revokeObjectURL(href), 10_000)
}

const NO_TEXT = adapter.schema.topNodeType.createAndFill()!.content

/** A parsed document takes its front matter along to its copies. */
const frontMatterOf = (source: string): string =>
  toMarkdown(adapter, parseMarkdown(adapter, source).copy(NO_TEXT))

/** Say what was done, with a way back for as long as that is the last edit. */
function offerUndo(view: EditorView, message: string): void {
  const depth = undoDepth(view.state)
  const note = toast(message, "status", button("Undo", runner(view, undo)))
  const check = (): unknown =>
    note.isConnected && undoDepth(view.state) === depth ? setTimeout(check, 100) : note.remove()
  check()
}

/** The document as Markdown, to edit, to download, or to replace with a file. */
export async function showMarkdown(view: EditorView, store: Store): Promise<void> {
  const shown = await store.markdown()
  const text = h("textarea", { rows: 16, class: "source", spellcheck: "false" }, shown.text)
  const picker = h("input", { type: "file", accept: ".md,.markdown,.txt" })
  picker.onchange = () => picker.files![0] && text.form!.requestSubmit()
  const files = h(
    "div",
    { class: "files" },
    labelled("Import a file", picker),
    button("Download", () => download(store, text.value).catch(showError)),
  )
  const note = "An import replaces the text for everyone. Undo brings it back."
  const fields = [labelled("Source", text), files, h("p", { class: "byline" }, note)]
  ask(view, "Markdown", fields, "Apply", async () => {
    if (!view.editable) throw new Error("This document is read-only.")
    const file = picker.files![0]
    picker.value = ""
    const given = file
      ? toMarkdown(adapter, parseMarkdown(adapter, await file.arrayBuffer()))
      : text.value
    const source = await withImages(given, holdsBytes, (src) => addImage(store, src))
    // The edit is made to the version that was shown, so that what peers wrote meanwhile stays.
    const { before, after } = await store.tryMarkdown(source, shown.heads)
    const [base, edited] = [before, after].map((json) => adapter.schema.nodeFromJSON(json))
    let { tr } = view.state
    setContent(adapter, edited, base)(view.state, (made) => (tr = made))
    const [was, now] = [shown.text, source].map(frontMatterOf)
    if (was !== now && isSuggesting(view.state))
      throw new Error("Front matter cannot be suggested. Switch to Editing to change it.")
    if (was !== now) tr.step(new FrontMatterStep(was, now))
    if (!tr.docChanged) return
    view.dispatch(closeHistory(tr))
    view.dispatch(closeHistory(view.state.tr))
    if (file) offerUndo(view, `Imported ${file.name}.`)
  })
}
