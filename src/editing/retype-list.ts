import type { Attrs, Node, NodeType } from "prosemirror-model"
import type { Transaction } from "prosemirror-state"
import type { Difference } from "../translate/diff/differences.js"
import { stepFor } from "../translate/diff/reshape-step.js"
import { tryStep } from "../translate/diff/transforms.js"

/**
 * Give the list at `pos` another type, and its items too, as from bullets to tasks. Neither is valid
 * without the other, so one step changes them all. It leaves the text, and carets in it, in place.
 */
export function retypeList(
  tr: Transaction,
  pos: number,
  types: { list: NodeType; item: NodeType },
  attrs: Attrs | undefined,
): boolean {
  const list = tr.doc.nodeAt(pos)!
  if (
    types.item.hasRequiredAttrs() ||
    !list.children.every(({ content }) => types.item.validContent(content))
  )
    return false
  const retyped = (from: number, old: Node, type: NodeType, own?: Attrs): Difference => ({
    from,
    to: from + 1,
    old: [old],
    // Attributes that both types have, such as an id, stay.
    tokens: [type.create({ ...old.attrs, ...own }, old.content, old.marks)],
    inPlace: true,
  })
  const found = [retyped(pos, list, types.list, attrs)]
  list.forEach((item, offset) => found.push(retyped(pos + 1 + offset, item, types.item)))
  return tryStep(tr, stepFor(tr.doc, found, pos, pos + list.nodeSize))
}
