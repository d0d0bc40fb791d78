import { Repo } from "@automerge/automerge-repo"
import { IndexedDBStorageAdapter } from "@automerge/automerge-repo-storage-indexeddb"
import { EditorState } from "prosemirror-state"
import { EditorView } from "prosemirror-view"
import { init } from "spantree"
import { connect } from "spantree/client"
import { spoilLocks } from "./locks.js"
// The test writes this file, from docs/saving.md.
import { signOut } from "./signout.js"

const storage = new IndexedDBStorageAdapter()
const repo = new Repo({ storage })
const flag = new Int32Array(new SharedArrayBuffer(4))
let worker, connection, view

const startWorker = (name) =>
  (worker = new Worker(
    new URL("./worker.ts", import.meta.url),
    /* @vite-ignore */ { type: "module", name },
  ))

function show({ pmDoc, plugin }) {
  view = new EditorView(document.body, {
    state: EditorState.create({ doc: pmDoc, plugins: [plugin] }),
  })
  return view.state.doc.textContent
}

window.tab = {
  async create() {
    const { url } = repo.create({ text: "Start" })
    await repo.flush()
    return url
  },
  /** Open the document in a worker of this tab's own, and give its text. */
  async connect(url, { locks, ...options } = {}) {
    spoilLocks(locks)
    return show((connection = await connect(worker ?? startWorker(locks), url, ["text"], options)))
  },
  init: async (url, options) => show(init(await repo.find(url), ["text"], options)),
  type: (text) => view.dispatch(view.state.tr.insertText(text, view.state.doc.content.size - 1)),
  hide() {
    Object.defineProperty(document, "visibilityState", { value: "hidden" })
    document.dispatchEvent(new Event("visibilitychange"))
  },
  occupyWorker: () => worker.postMessage({ flag }),
  freeWorker: () => (Atomics.store(flag, 0, 1), Atomics.notify(flag, 0)),
  endWorker: () => worker.terminate(),
  reconnect: () => connection.reconnect(startWorker()),
  close: () => connection.close(),
  /** The text that IndexedDB has, from all workers. */
  async saved(url) {
    const { storageSubsystem } = new Repo({ storage })
    return (await storageSubsystem.loadDoc(url.replace("automerge:", "")))?.text
  },
  entries: () => localStorage.length,
  holdLock: (name) =>
    new Promise((held) => navigator.locks.request(name, () => new Promise(held))).then(() => {}),
  signOut: () => signOut(repo, storage),
}
