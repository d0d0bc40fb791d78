import * as A from "@automerge/automerge"
import { Repo } from "@automerge/automerge-repo"
import { WebSocketClientAdapter } from "@automerge/automerge-repo-network-websocket"
import { IndexedDBStorageAdapter } from "@automerge/automerge-repo-storage-indexeddb"
import { SchemaAdapter } from "spantree"
import { serve } from "spantree/worker"
import { plainSchema } from "../documents.js"
import { median, timed } from "../timing.js"

// The benchmark's worker. The sync server is at the page's own address.

const repo = new Repo({
  storage: new IndexedDBStorageAdapter(),
  network: [new WebSocketClientAdapter(`ws://${location.host}/automerge`)],
})
serve(self, { repo, schemaAdapter: SchemaAdapter.fromSchema(plainSchema) })

let writer, reader

/** Automerge's own time to apply one letter, on copies of the document. */
function floor() {
  const [handle] = Object.values(repo.handles)
  writer ??= A.clone(handle.doc())
  reader ??= A.clone(handle.doc())
  const times = Array.from({ length: 5 }, () => {
    writer = A.change(writer, (draft) => A.splice(draft, ["text"], 50, 0, "x"))
    const change = A.getLastLocalChange(writer)
    return timed(() => (reader = A.loadIncremental(reader, change)))
  })
  return median(times)
}

self.addEventListener("message", ({ data }) => data === "floor" && postMessage({ floor: floor() }))
