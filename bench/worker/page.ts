import { splitBlock } from "prosemirror-commands"
import { EditorState, Plugin, TextSelection } from "prosemirror-state"
import { EditorView } from "prosemirror-view"
import { SchemaAdapter } from "spantree"
import { connect } from "spantree/client"
import { initProseMirrorDoc, ySyncPlugin } from "y-prosemirror"
import * as Y from "yjs"
import { plainSchema } from "../documents.js"

// One contender's page. Peers type "#", and its user types anything else.

let view, worker, connection
/** When the view showed how many of the peers' letters. */
const letters = []
/** The size of the document without the peers' letters. */
let ownSize
let isOwn = false

/** Listen to a socket. Resolves with the first message, which is the document. */
function listen(address, receive) {
  const socket = Object.assign(new WebSocket(address), { binaryType: "arraybuffer" })
  return new Promise((resolve) => {
    socket.onmessage = ({ data }) => {
      socket.onmessage = ({ data }) => receive(data)
      resolve({ socket, data })
    }
  })
}

const contenders = {
  async "bare view"({ address }) {
    const { data } = await listen(address, (index) => {
      const { doc, tr } = view.state
      view.dispatch(tr.insertText("#", doc.resolve(0).posAtIndex(Number(index)) + 11))
    })
    return { doc: plainSchema.nodeFromJSON(JSON.parse(data)), plugins: [] }
  },

  async "y-prosemirror"({ address }) {
    const ydoc = new Y.Doc()
    const receive = (data) => Y.applyUpdate(ydoc, new Uint8Array(data), "server")
    const { socket, data } = await listen(address, receive)
    receive(data)
    ydoc.on("update", (update, origin) => origin === "server" || socket.send(update))
    const fragment = ydoc.getXmlFragment("text")
    const { doc, mapping } = initProseMirrorDoc(fragment, plainSchema)
    return { doc, plugins: [ySyncPlugin(fragment, { mapping })] }
  },

  async "with a preview"({ url, address }) {
    const { data } = await listen(address)
    return contenders["spantree/client"]({ url }, JSON.parse(data))
  },

  async "spantree/client"({ url }, preview) {
    worker = new Worker(new URL("./worker.ts", import.meta.url), { type: "module" })
    const schemaAdapter = SchemaAdapter.fromSchema(plainSchema)
    connection = await connect(worker, url, ["text"], {
      schemaAdapter,
      preview,
      timeoutMs: 120_000,
    })
    return { doc: connection.pmDoc, plugins: [connection.plugin] }
  },
}

const counter = new Plugin({
  view: () => ({
    update({ state }, before) {
      const { size } = state.doc.content
      if (isOwn) ownSize += size - before.doc.content.size
      else if (state.doc !== before.doc) letters.push([Date.now(), size - ownSize])
    },
  }),
})

/** Open the document, with the caret in its middle. Gives the time that this took. */
window.openEditor = async (name, server) => {
  const start = performance.now()
  const { doc, plugins } = await contenders[name](server)
  ownSize = doc.content.size
  const state = EditorState.create({ doc, plugins: [...plugins, counter] })
  view = new EditorView(document.body, { state })
  const ms = performance.now() - start
  const pos = view.state.doc.resolve(0).posAtIndex(doc.childCount >> 1) + 20
  view.focus()
  view.dispatch(
    view.state.tr.setSelection(TextSelection.create(view.state.doc, pos)).scrollIntoView(),
  )
  return ms
}

const actions = {
  keystroke: () => view.dispatch(view.state.tr.insertText("x").scrollIntoView()),
  Enter: () => splitBlock(view.state, view.dispatch),
}

/** Do something `count` times, ten times a second. */
window.act = async (name, count) => {
  for (let done = 0; done < count; done++) {
    // Chromium does not count what runs after an `await` as script.
    await new Promise((resolve) =>
      setTimeout(() => {
        isOwn = true
        actions[name]()
        resolve((isOwn = false))
      }, 100),
    )
  }
}

/** Type a letter, and resolve once the worker has stored it. */
window.catchUp = () => (actions.keystroke(), connection.confirmed())

/** Ask for a preview, and put it in IndexedDB. */
window.keepPreview = async () => {
  const preview = await connection.preview()
  const request = indexedDB.open("previews")
  request.onupgradeneeded = () => request.result.createObjectStore("previews")
  await new Promise((resolve) => (request.onsuccess = resolve))
  const writing = request.result.transaction("previews", "readwrite")
  writing.objectStore("previews").put(preview, "text")
  await new Promise((resolve) => (writing.oncomplete = resolve))
}

window.lettersShown = () => view.state.doc.content.size - ownSize
window.takeLetters = () => letters.splice(0)
window.text = () => view.state.doc.textBetween(0, view.state.doc.content.size, "\n")
window.floor = () =>
  new Promise((resolve) => {
    worker.addEventListener("message", ({ data }) => data.floor && resolve(data.floor))
    worker.postMessage("floor")
  })
