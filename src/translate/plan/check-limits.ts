import type { Node } from "prosemirror-model"
import {
  ReplaceAroundStep,
  ReplaceStep,
  type AddMarkStep,
  type AttrStep,
  type Transform,
} from "prosemirror-transform"
import { checkLength, MAX_DEPTH, MAX_LENGTH, tooDeep } from "../../format/limits.js"
import { checkWalkable } from "../../format/values.js"
import { checkAllWalkable } from "../../schema/attributes.js"
import type { Outline } from "../../schema/outline.js"
import type { Op } from "../base/op.js"
import type { Mirror } from "../mirror/mirror.js"

/** Whether a range of `parent` has more than `room` levels of containers. */
function isTooDeep(
  codec: Outline["codec"],
  parent: Node,
  from: number,
  to: number,
  room: number,
): boolean {
  let found = room < 0
  parent.nodesBetween(Math.max(from, 0), Math.min(to, parent.content.size), (node, pos) => {
    if (found || node.isLeaf) return false
    const isImplied =
      node.firstChild && codec.kinds.of(node.firstChild.type, node.type)?.list === node.type
    const left = node.isTextblock ? MAX_DEPTH : isImplied ? room : room - 1
    found = isTooDeep(codec, node, from - pos - 1, to - pos - 1, left)
    return false
  })
  return found
}

/** Throw if a document's text alone is over the limit. */
export function checkSize(doc: Node): void {
  if (doc.content.size > MAX_LENGTH) checkLength(doc.textContent.length)
}

/** Throw if a transaction takes the document past a limit. */
export function checkLimits(codec: Outline["codec"], tr: Transform): void {
  const { doc } = tr
  if (doc.content.size > tr.before.content.size) checkSize(doc)
  tr.steps.forEach((step, index) => {
    if (!(step instanceof ReplaceStep || step instanceof ReplaceAroundStep)) return
    const { content, openStart, openEnd } = step.slice
    const opensNodes = content.content.some(
      (node) => !node.isLeaf && !(node.isTextblock && !node.childCount),
    )
    if (!opensNodes && !(step instanceof ReplaceAroundStep) && openStart === openEnd) return
    const later = tr.mapping.slice(index)
    if (isTooDeep(codec, doc, later.map(step.from, -1), later.map(step.to, 1), MAX_DEPTH))
      throw tooDeep("The edited block")
  })
  for (const { value, mark, slice } of tr.steps as Partial<
    AttrStep & AddMarkStep & ReplaceStep
  >[]) {
    checkWalkable(mark ? mark.attrs : value)
    if (slice) checkAllWalkable(slice.content)
  }
}

/** Throw if some operations would make a field too long. */
export function checkGrowth(mirror: Mirror, ops: readonly Op[]): void {
  let { length } = mirror.lines
  for (const op of ops)
    if (op.kind === "delete") length -= op.size
    else if (op.kind === "insert") length += typeof op.value === "string" ? op.value.length : 1
  checkLength(length)
}
