import * as A from "@automerge/automerge"
import { Editor } from "@tiptap/core"
import { TableKit } from "@tiptap/extension-table"
import StarterKit from "@tiptap/starter-kit"
import { getSuggestions, suggestionsPlugin } from "spantree/suggestions"
import { Spantree } from "spantree/tiptap"
import { afterEach, describe, expect, it, onTestFinished, vi } from "vitest"
import { handleOn } from "../support/peer.js"

function open(handle, options = {}, element = null) {
  const onError = (error) => expect.unreachable(error.stack)
  const extensions = [StarterKit, TableKit, Spantree.configure({ handle, onError, ...options })]
  const editor = new Editor({ element, extensions })
  onTestFinished(() => editor.destroy())
  return editor
}

const type = (editor, text) => editor.commands.command(({ tr }) => !!tr.insertText(text, 1))
const peerTypes = (handle, text) =>
  handle.change((d) => A.splice(d, ["text"], d.text.length, 0, text))
const suggesting = () => ({
  plugins: [suggestionsPlugin({ user: { name: "Ann" }, suggesting: true })],
})

afterEach(() => vi.unstubAllGlobals())

describe("an editor with element: null", () => {
  it.each([{}, { batchMs: 1000 }])(
    "stores its edits and shows a peer's, with no DOM (%j)",
    (options) => {
      for (const name of ["document", "window"]) vi.stubGlobal(name, undefined)
      const handle = handleOn(A.from({ text: "b" }))
      const [heads, listeners] = [handle.heads(), handle.listenerCount("change")]
      const editor = open(handle, options)
      expect(handle.heads()).toEqual(heads)
      type(editor, "a")
      expect(handle.doc().text).toBe("ab")
      peerTypes(handle, "c")
      expect(editor.getText()).toBe("abc")
      editor.destroy()
      expect(handle.listenerCount("change")).toBe(listeners)
    },
  )

  it("stores each edit once, before, while and after it is mounted", async () => {
    const handle = handleOn(A.from({ text: "d" }))
    const listeners = handle.listenerCount("change")
    const editor = open(handle)
    type(editor, "c")
    editor.mount(document.createElement("div"))
    type(editor, "b")
    peerTypes(handle, "e")
    await expect.poll(() => editor.view.dom.textContent).toBe("bcde")
    editor.unmount()
    peerTypes(handle, "f")
    type(editor, "a")
    expect([handle.doc().text, handle.listenerCount("change")]).toEqual(["abcdef", listeners])
  })

  it("suggests", () => {
    const handle = handleOn(A.from({ text: "b" }))
    type(open(handle, suggesting()), "a")
    expect(getSuggestions(open(handle).state)).toMatchObject([{ description: "Add “a”" }])
  })
})

it.each([
  ["code", (chain) => chain.toggleCode()],
  ["a code block", (chain) => chain.toggleCodeBlock()],
  [
    "a list",
    (chain) => chain.toggleOrderedList().splitListItem("listItem").sinkListItem("listItem"),
  ],
  ["cleared formatting", (chain) => chain.selectAll().unsetAllMarks().clearNodes()],
  ["a table", (chain) => chain.insertTable({ rows: 2, cols: 2 }).addRowAfter()],
  ["new content", (chain) => chain.setContent("<p>one <em>2</em></p><hr><p>end</p>")],
])("suggests %s in Tiptap, for the same result once accepted", (_, edit) => {
  const start = () => {
    const handle = handleOn(A.from({ text: "" }))
    const filler = open(handle, {}, document.createElement("div"))
    filler.commands.setContent("<h2>one <strong>two</strong> three</h2><p>end</p>")
    return handle
  }
  const [plain, accepting, rejecting] = [{}, suggesting(), suggesting()].map((options) =>
    open(start(), options, document.createElement("div")),
  )
  const original = plain.getHTML()
  for (const editor of [plain, accepting, rejecting])
    edit(editor.chain().setTextSelection({ from: 5, to: 8 })).run()
  expect(accepting.view.dom.querySelector(".spantree-suggestion")).not.toBe(null)
  accepting.commands.acceptAllSuggestions()
  rejecting.commands.rejectAllSuggestions()
  expect([accepting.getHTML(), rejecting.getHTML()]).toEqual([plain.getHTML(), original])
})
