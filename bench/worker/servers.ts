import * as A from "@automerge/automerge"
import { Repo } from "@automerge/automerge-repo"
import { WebSocketServerAdapter } from "@automerge/automerge-repo-network-websocket"
import { gatherChanges, readField, SchemaAdapter, updateField } from "spantree"
import { WebSocketServer } from "ws"
import { prosemirrorToYDoc, yXmlFragmentToProseMirrorRootNode } from "y-prosemirror"
import * as Y from "yjs"
import { plainSchema, shapes } from "../documents.js"

// A sync server for each contender. The peers' letters are made in the server's own document, since
// five more processes that apply each other's letters would take the machine from the page.
//
//   type(index)   a peer types "#" in the paragraph with that index
//   onSend        is called when the letters so far go out
//   stored()      the document that the server has

const textOf = (doc) => doc.textBetween(0, doc.content.size, "\n")

/** The paragraphs that the five peers type in. The user's is after them, so their indexes hold. */
export const placesIn = (size) => [1, 2, 3, 4, 5].map((peer) => Math.floor((peer * size) / 11))

const servers = {
  "bare view"(sockets, doc) {
    sockets.on("connection", (socket) => socket.send(JSON.stringify(doc)))
    return {
      type(index) {
        for (const socket of sockets.clients) socket.send(String(index))
        this.onSend()
      },
    }
  },

  "y-prosemirror"(sockets, doc) {
    const ydoc = prosemirrorToYDoc(doc, "text")
    const fragment = ydoc.getXmlFragment("text")
    sockets.on("connection", (socket) => {
      socket.send(Y.encodeStateAsUpdate(ydoc))
      socket.on("message", (update) => Y.applyUpdate(ydoc, update, socket))
      ydoc.on("update", (update, origin) => origin === socket || socket.send(update))
    })
    return {
      type(index) {
        fragment.get(index).get(0).insert(10, "#")
        this.onSend()
      },
      stored: () => textOf(yXmlFragmentToProseMirrorRootNode(fragment, plainSchema)),
    }
  },

  "spantree/client"(sockets, doc) {
    const adapter = SchemaAdapter.fromSchema(plainSchema)
    const network = new WebSocketServerAdapter(sockets)
    const repo = new Repo({ network: [network], sharePolicy: async () => false })
    const handle = repo.create({ text: "" })
    handle.change((draft) => updateField(adapter, draft, ["text"], doc))
    gatherChanges(repo, handle)
    const cursors = new Map(
      placesIn(doc.childCount).map((index) => [
        index,
        A.getCursor(handle.doc(), ["text"], 101 * index + 10),
      ]),
    )
    const server = {
      url: handle.url,
      type(index) {
        const at = A.getCursorPosition(handle.doc(), ["text"], cursors.get(index))
        handle.change((draft) => A.splice(draft, ["text"], at, 0, "#"))
      },
      stored: () => textOf(readField(adapter, handle.doc(), ["text"])),
    }
    const send = network.send.bind(network)
    network.send = (message) => {
      if (message.type === "sync" && A.decodeSyncMessage(message.data).changes.length)
        server.onSend?.()
      send(message)
    }
    return server
  },
}

export const NAMES = Object.keys(servers)

/** Serve a document of `size` paragraphs to each contender, on the page's own HTTP server. */
export function startServers(http, size) {
  const doc = shapes.flat(plainSchema, size)
  const paths = ["/bare", "/yjs", "/automerge"]
  const sockets = paths.map(() => new WebSocketServer({ noServer: true }))
  http.on("upgrade", (request, socket, head) => {
    const chosen = sockets[paths.indexOf(request.url)]
    chosen.handleUpgrade(request, socket, head, (client) =>
      chosen.emit("connection", client, request),
    )
  })
  return NAMES.map((name, i) => Object.assign(servers[name](sockets[i], doc), { path: paths[i] }))
}
