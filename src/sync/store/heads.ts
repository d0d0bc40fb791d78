import * as A from "@automerge/automerge/slim"
import { decodeHeads, type UrlHeads } from "@automerge/automerge-repo/slim"
import { SpantreeError } from "../../format/errors.js"
import { hasVersion } from "./internals.js"

/** Heads as Automerge gives them, from those or a handle's. Throws unless the document has them. */
export function hexHeads(doc: A.Doc<unknown>, heads: readonly string[]): A.Heads {
  try {
    const hex = heads.map((head) =>
      /^[0-9a-f]{64}$/.test(head) ? head : decodeHeads([head] as UrlHeads)[0],
    )
    if (hasVersion(doc, hex)) return hex.sort()
  } catch {
    // They are not heads at all, which is reported in the same way.
  }
  throw new SpantreeError(
    "unknown-version",
    `The document has no version ${JSON.stringify(heads)}. It may not have arrived yet`,
  )
}
