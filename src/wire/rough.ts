import type { Node } from "prosemirror-model"
import { ReplaceStep, Transform } from "prosemirror-transform"
import { sameValue } from "../format/values.js"
import { differingRange } from "../translate/diff/matching.js"
import { tryStep } from "../translate/diff/transforms.js"

/** It may replace much that has not changed, so a worker compares its two sides before storing it. */
class RoughStep extends ReplaceStep {}

/**
 * Steps from one document to another, with one replacement for all that differs. A page uses this in
 * the place of `transformBetween`, whose comparing of words would be a fifth of its bundle.
 */
export function roughlyBetween(from: Node, to: Node): Transform {
  const transform = new Transform(from)
  const range = from !== to && differingRange(from, to)
  const replace = (start: number, endA: number, endB: number): boolean =>
    tryStep(transform, new RoughStep(start, endA, to.slice(start, endB)))
  if (range && !replace(range.from, range.endA, range.endB))
    replace(0, from.content.size, to.content.size)
  for (const [name, value] of Object.entries(to.attrs))
    if (!sameValue(from.attrs[name], value)) transform.setDocAttribute(name, value)
  return transform
}
