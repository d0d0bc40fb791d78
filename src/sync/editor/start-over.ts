import type { Node } from "prosemirror-model"
import type { Transaction } from "prosemirror-state"
import { Mapping } from "prosemirror-transform"

/** Take all steps out of a transaction, so that it can be given others, which start from `doc`. */
export function startOver(tr: Transaction, doc: Node): void {
  Object.assign(tr, { doc, steps: [], docs: [], mapping: new Mapping() })
}
