import type { Node } from "prosemirror-model"
import { Mapping, ReplaceStep, Transform, type Step } from "prosemirror-transform"
import type { SelectionEnds } from "../sync/engine/follow-selection.js"
import type { Match, Range } from "../translate/base/matches.js"
import { followMove } from "../translate/diff/move-mapping.js"
import { tryStep } from "../translate/diff/transforms.js"

// The user's steps and a peer's cross on their way between page and worker. Both start from one
// document, and each side has to make the other's steps after its own.

function deletedBy(step: Step): number {
  let size = 0
  step.getMap().forEach((from, to) => (size += to - from))
  return size
}

/**
 * `steps`, made again after `other`, which leads from their document to `doc`. A step is left out if
 * it no longer fits, or would delete something that `other` put in.
 */
export function mapOver(steps: readonly Step[], other: readonly Step[], doc: Node): Transform {
  const transform = new Transform(doc)
  const undoing = steps.map((step) => step.getMap().invert()).reverse()
  const mapping = new Mapping([...undoing, ...other.map((step) => step.getMap())])
  for (const [index, step] of steps.entries()) {
    const undone = steps.length - 1 - index
    const mapped = step.map(mapping.slice(undone + 1))
    if (mapped && deletedBy(mapped) <= deletedBy(step) && tryStep(transform, mapped))
      mapping.appendMap(mapped.getMap(), undone)
  }
  return transform
}

/** `steps`, made on `doc` at the place that their text has `moved` to. Undefined if any is about other text. */
export function mapAlong(steps: readonly Step[], doc: Node, moved: Match): Transform | undefined {
  const transform = new Transform(doc)
  for (const step of steps) {
    const size = moved.size + transform.doc.content.size - doc.content.size
    const followed = followMove(step, [{ ...moved, size }])
    if (!followed || !tryStep(transform, followed)) return
  }
  return transform
}

/** The ranges of their first document that some steps replace. Null if any is of another kind. */
function rangesOf(steps: readonly Step[]): Range[] | null {
  if (!steps.every((step) => step instanceof ReplaceStep)) return null
  const undoing = new Mapping(steps.map((step) => step.getMap().invert()).reverse())
  return steps.map(({ from, to }, index) => {
    const back = undoing.slice(steps.length - index)
    return { from: back.map(from, -1), to: back.map(to, 1) }
  })
}

/** Whether two lists of steps on one document do not even touch, so that their order does not matter. */
export function areApart(a: readonly Step[], b: readonly Step[]): boolean {
  const [first, second] = [rangesOf(a), rangesOf(b)]
  return !!second && !!first?.every((x) => second.every((y) => x.to < y.from || y.to < x.from))
}

/** A selection's ends after some steps. The page and the worker both keep them up to date by this. */
export function mapEnds({ anchor, head }: SelectionEnds, steps: readonly Step[]): SelectionEnds {
  const map = (pos: number): number => steps.reduce((at, step) => step.getMap().map(at), pos)
  return { anchor: map(anchor), head: head && map(head) }
}
