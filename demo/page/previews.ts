import { IndexedDBStorageAdapter } from "@automerge/automerge-repo-storage-indexeddb"
import { Plugin } from "prosemirror-state"
import type { Connection, Preview } from "spantree/client"

// A preview lets the page show a document before the worker has loaded it. It is only a cache, so the
// page goes on without one if storing or reading it fails.

const QUIET_MS = 2000
const storage = new IndexedDBStorageAdapter("spantree-previews")

export async function keptPreview(url: string): Promise<Preview | undefined> {
  try {
    return JSON.parse(new TextDecoder().decode(await storage.load([url])))
  } catch {
    return undefined
  }
}

/** Keeps a new preview whenever the document has been left alone for a while. */
export function keepingPreviews(connection: Connection, url: string): Plugin {
  const keep = async (): Promise<void> =>
    storage.save([url], new TextEncoder().encode(JSON.stringify(await connection.preview())))
  let timer: ReturnType<typeof setTimeout>
  const keepSoon = (): void => {
    clearTimeout(timer)
    timer = setTimeout(() => keep().catch(() => {}), QUIET_MS)
  }
  keepSoon()
  return new Plugin({
    view: () => ({ update: ({ state }, before) => state.doc === before.doc || keepSoon() }),
  })
}
