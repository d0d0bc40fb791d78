import * as A from "@automerge/automerge"
import { Repo } from "@automerge/automerge-repo"
import { IndexedDBStorageAdapter } from "@automerge/automerge-repo-storage-indexeddb"
import { EditorState } from "prosemirror-state"
import { EditorView } from "prosemirror-view"
import "prosemirror-view/style/prosemirror.css"
import { init } from "spantree"

const repo = new Repo({ storage: new IndexedDBStorageAdapter() })

/** Save a new document, and give its address. */
async function create() {
  const handle = repo.create({ text: "Start", title: "" })
  await repo.flush()
  return handle.url
}

/** Put an editor on the page, with the caret at its end. */
async function edit(url, options, field = "text") {
  const handle = await repo.find(url)
  const { pmDoc, plugin } = init(handle, [field], options)
  const state = EditorState.create({ doc: pmDoc, plugins: [plugin] })
  const view = new EditorView(document.body, { state, attributes: { id: field } })
  view.focus()
  getSelection().modify("move", "forward", "documentboundary")
  Object.assign(window, { handle, view })
}

/** What IndexedDB holds of a document's text, read by a Repo of its own. */
async function saved(url) {
  const reader = new Repo({ storage: new IndexedDBStorageAdapter() })
  return (await reader.storageSubsystem.loadDoc(url.replace("automerge:", ""))).text
}

Object.assign(window, { A, repo, create, edit, saved })
