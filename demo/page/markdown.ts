import { closeHistory, undo, undoDepth } from "prosemirror-history"
import type { Node } from "prosemirror-model"
import type { EditorView } from "prosemirror-view"
import { setContent } from "spantree/editing"
import { parseMarkdown, toMarkdown } from "spantree/markdown"
import { getSuggestions, isSuggesting } from "spantree/suggestions"
import { ask, button, h, labelled, mayDiscard, runner, showError, toast } from "./dom.js"
import { FrontMatterStep } from "./front-matter.js"
import { addImage, holdsBytes, isStored, loadImage } from "./images.js"
import { adapter } from "./schema.js"
import type { Reading, Store } from "./store.js"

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
  /** The Markdown that the box began with, and the editor's document at that time. */
  const read = async (reading: Reading) => ({
    reading,
    doc: view.state.doc,
    ...(await store.markdown(reading)),
  })
  let shown = await read("accepted")
  const text = h(
    "textarea",
    { rows: 16, class: "source", spellcheck: "false", readonly: !view.editable },
    shown.text,
  )

  const readings = h(
    "select",
    {},
    h("option", { value: "accepted" }, "As if all were accepted"),
    h("option", { value: "rejected" }, "As if all were rejected"),
  )
  readings.onchange = async () => {
    try {
      if (!(await mayDiscard(dialog))) return
      shown = await read(readings.value as Reading)
      text.value = text.defaultValue = shown.text
    } catch (error) {
      showError(error as Error)
    } finally {
      readings.value = shown.reading
    }
  }

  const picker = h("input", { type: "file", accept: ".md,.markdown,.txt" })
  picker.onchange = async () => {
    if (picker.files![0] && (await mayDiscard(dialog))) text.form!.requestSubmit()
    else picker.value = ""
  }

  /**
   * The document that a source is a change to, and what it makes of that. What peers have written since
   * the dialog opened stays. So does what Markdown cannot say, such as a callout, unless it is a file.
   */
  async function change(source: string, isFile: boolean): Promise<Node[]> {
    if (isFile) return [shown.doc, parseMarkdown(adapter, source)]
    const { before, after } = await store.tryMarkdown(source, shown.heads, shown.reading)
    return [before, after].map((json) => adapter.schema.nodeFromJSON(json))
  }

  async function apply(): Promise<void> {
    const file = picker.files![0]
    picker.value = ""
    const given = file
      ? toMarkdown(adapter, parseMarkdown(adapter, await file.arrayBuffer()))
      : text.value
    const source = await withImages(given, holdsBytes, (src) => addImage(store, src))
    const [base, edited] = await change(source, !!file)
    if (!view.editable) throw new Error("This document is read-only.")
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
  }

  const open = getSuggestions(view.state).length
  const note = "An import replaces the text for everyone. Undo brings it back."
  const fields = [
    open > 0 && labelled(`Open suggestions (${open})`, readings),
    labelled("Source", text),
    h(
      "div",
      { class: "files" },
      view.editable && labelled("Import a file", picker),
      button("Download", () => download(store, text.value).catch(showError)),
    ),
    view.editable && h("p", { class: "byline" }, note),
  ]
  const dialog = ask(view, "Markdown", fields, view.editable ? "Apply" : undefined, apply)
}
