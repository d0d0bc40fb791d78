import { initializeWasm } from "@automerge/automerge/slim"
import wasmUrl from "@automerge/automerge/automerge.wasm?url"
import { serve } from "spantree/worker"
import { openStore, type Opening } from "./open-store.js"
import type { Reply, Request } from "./remote-store.js"
import { adapter } from "./schema.js"
import type { Store } from "./store.js"

// The main page's worker, which has the Repo. It serves the editor, and answers for the store.

const reply = (message: Reply): void => postMessage(message)
let store: Store
let opening: Promise<string>

async function open(what: Opening): Promise<string> {
  await initializeWasm(wasmUrl)
  const opened = await openStore(what, (delivery) => reply({ delivery }))
  store = opened.store
  serve(self, { repo: opened.repo, schemaAdapter: adapter })
  return opened.handle.url
}

addEventListener("message", async ({ data: { id, name, args } }: MessageEvent<Request>) => {
  if (!name) return
  try {
    if (name === "open") opening = open(args[0] as Opening)
    // A page that has started from a preview may ask before the document is open.
    const url = await opening
    reply({ id, value: name === "open" ? url : await Reflect.apply(store[name], store, args) })
  } catch (error) {
    reply({ id, error: (error as Error).message })
  }
})
