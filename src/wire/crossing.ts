import type { Node } from "prosemirror-model"
import { Mapping, ReplaceStep, Transform, type Step } from "prosemirror-transform"
import type { SelectionEnds } from "../sync/engine/follow-selection.js"
import type { Match, Range } from "../translate/base/matches.js"
import { MoveMapping } from "../translate/diff/move-mapping.js"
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
  const mapping = new MoveMapping(steps, other)
  for (const step of steps) {
    const mapped = step.map(mapping.plain)
    const isMade = mapped && deletedBy(mapped) <= deletedBy(step) && tryStep(transform, mapped)
    mapping.pass(step, isMade ? [mapped] : [])
  }
  return transform
}

/**
 * The same for steps that only edit text which `other` has `moved`. They are made at its new place, and this
 * also gives where that text is after them. Undefined if any of them does more.
 */
export function mapAlong(
  steps: readonly Step[],
  other: readonly Step[],
  doc: Node,
  moved: readonly Match[],
): { transform: Transform; moved: readonly Match[] } | undefined {
  const transform = new Transform(doc)
  const mapping = new MoveMapping(steps, other, moved)
  for (const step of steps) {
    const followed = mapping.follow(step, transform.doc)
    if (!followed || !tryStep(transform, followed)) return
    mapping.passFollowed(step, followed)
  }
  return { transform, moved: mapping.moved }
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
