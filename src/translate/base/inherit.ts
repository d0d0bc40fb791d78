import { markSet, NO_MARKS, type MarkSet } from "../../format/marks.js"
import { sameValue } from "../../format/values.js"
import type { NodeCodec } from "../../schema/node-codec.js"

/**
 * The marks that Automerge should give to what is inserted between two units. Asking it takes time
 * in proportion to the document. The guess is wrong beside deleted marks and beside marks written
 * with another `expand`, so a write checks it against the patches.
 */
export function inherited({ marks }: NodeCodec, before: MarkSet, after: MarkSet): MarkSet {
  if (!before.size || before === after) return before.size ? before : NO_MARKS
  return markSet(
    [...before].filter(
      ([name, value]) => marks.expand(name) === "after" || sameValue(after.get(name), value),
    ),
  )
}
