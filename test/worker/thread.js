import { parentPort, workerData } from "node:worker_threads"
import { Repo } from "@automerge/automerge-repo"
import { NodeFSStorageAdapter } from "@automerge/automerge-repo-storage-nodefs"
import { register } from "tsx/esm/api"

// The worker of threads.test.ts.
register()
const { serve } = await import("../../src/worker/index.ts")
serve(parentPort, { repo: new Repo({ storage: new NodeFSStorageAdapter(workerData) }) })
