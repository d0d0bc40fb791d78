import { Repo } from "@automerge/automerge-repo"
import { IndexedDBStorageAdapter } from "@automerge/automerge-repo-storage-indexeddb"
import { serve } from "spantree/worker"
import { spoilLocks } from "./locks.js"

spoilLocks(self.name)
serve(self, { repo: new Repo({ storage: new IndexedDBStorageAdapter() }) })

// The worker is busy, and hears nothing, until the page sets the flag.
self.addEventListener("message", ({ data }) => data.flag && Atomics.wait(data.flag, 0, 0))
