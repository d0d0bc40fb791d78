import { DocHandle } from "@automerge/automerge-repo"

/** In automerge-repo 2.6, a handle takes changes inside its listeners, and is never unloaded. */
export const isRepo26 = "sub" in DocHandle.prototype
