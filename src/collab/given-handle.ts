import type { DocHandle } from "@automerge/automerge-repo/slim"
import { SpantreeError } from "../format/errors.js"

/** The handle in a plugin's options. `spantree/client` has plugins of the same names that take none. */
export function givenHandle<T>({ handle }: { handle: DocHandle<T> }): DocHandle<unknown> {
  if (typeof handle?.on === "function") return handle as DocHandle<unknown>
  throw new SpantreeError(
    "invalid-option",
    "This plugin needs a handle. With a worker, import it from spantree/client",
  )
}
