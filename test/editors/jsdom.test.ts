// @vitest-environment node
import { Repo } from "@automerge/automerge-repo"
import { JSDOM } from "jsdom"
import { EditorState } from "prosemirror-state"
import { EditorView } from "prosemirror-view"
import { basicSchemaAdapter, init } from "spantree"
import { connect } from "spantree/client"
import { dragHandlePlugin } from "spantree/editing"
import { serve } from "spantree/worker"
import { afterAll, expect, it, vi } from "vitest"

// Apps test their editors with jsdom's window and document, and Node's other globals.
const { window } = new JSDOM("", { url: "http://localhost/", pretendToBeVisual: true })
const { document } = window
vi.stubGlobal("window", window)
vi.stubGlobal("document", document)
afterAll(() => vi.unstubAllGlobals())

function typeIn({ pmDoc, plugin }) {
  const grip = dragHandlePlugin(basicSchemaAdapter, document.createElement("div"))
  const state = EditorState.create({ doc: pmDoc, plugins: [plugin, grip] })
  const view = new EditorView(document.body, { state })
  view.dispatch(view.state.tr.insertText("!", 6))
  return view
}

it("flushes a batch when the page is left", () => {
  const handle = new Repo().create({ text: "Hello" })
  const view = typeIn(init(handle, ["text"], { batchMs: 1e6 }))
  expect(handle.doc().text).toBe("Hello")
  window.dispatchEvent(new window.Event("pagehide"))
  expect(handle.doc().text).toBe("Hello!")
  view.destroy()
})

it("connects to a worker", async () => {
  const { port1, port2 } = new MessageChannel()
  const repo = new Repo()
  const handle = repo.create({ text: "Hello" })
  const stop = serve(port1, { repo })
  const connection = await connect(port2, handle.url, ["text"])
  const view = typeIn(connection)
  await connection.confirmed()
  expect(handle.doc().text).toBe("Hello!")
  view.destroy()
  connection.close()
  stop()
})
