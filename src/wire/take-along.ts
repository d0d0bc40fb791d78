import type { Node } from "prosemirror-model"
import { Mapping, ReplaceStep, StepMap, Transform, type Step } from "prosemirror-transform"
import type { LocalStep } from "../translate/diff/step-matching.js"
import { tryStep } from "../translate/diff/transforms.js"
import type { Offer } from "./messages.js"

// A peer's steps may move the text that the user has gone on typing in. The page shows that typing at
// the caret's new place, and the worker writes it there.

type Move = NonNullable<Offer["selection"]>

const spell = (doc: Node, { from, to }: ReplaceStep): string =>
  doc.textBetween(from, to, "\n", "\ufffc")

/**
 * `mine`, typed again in `doc`, which `theirs` lead to from `start`. Undefined if they are not just typing,
 * or delete more than has moved with the caret.
 */
export function typedAlong(
  mine: readonly Step[],
  theirs: readonly Step[],
  [start, doc]: readonly Node[],
  { from, to }: Move,
): Transform | undefined {
  const transform = new Transform(doc)
  const shift = to.anchor - from.anchor
  let caret = from.anchor
  const { deleted } = new Mapping(theirs.map((step) => step.getMap())).mapResult(caret, -1)
  if (!deleted || from.head !== caret) return
  for (const step of mine) {
    const shifted =
      step instanceof ReplaceStep && step.to === caret && step.map(StepMap.offset(shift))
    if (!shifted || shifted.from < 0 || spell(start, step) !== spell(transform.doc, shifted)) return
    start = step.apply(start).doc!
    // A block that is added after the moved one stays where it is.
    const isAtEnd = !transform.doc.resolve(caret + shift).nodeAfter
    if ((isAtEnd && step.slice.content.firstChild?.isBlock) || !tryStep(transform, shifted)) return
    caret = step.getMap().map(caret)
  }
  return transform
}

/** The steps that take the user's typing out, make the peer's, and type it again. */
export function takeAlong(
  mine: readonly LocalStep[],
  theirs: Transform,
  move: Move,
): { transform: Transform; selection: Move } | undefined {
  const steps = mine.map(({ step }) => step)
  const typed = typedAlong(steps, theirs.steps, [theirs.before, theirs.doc], move)
  if (!typed) return
  const transform = new Transform(mine.at(-1)!.after)
  for (const { step, before } of mine.toReversed()) transform.step(step.invert(before))
  for (const step of [...theirs.steps, ...typed.steps]) transform.step(step)
  const caret = steps.reduce((pos, step) => step.getMap().map(pos), move.from.anchor)
  const at = (pos: number): Move["to"] => ({ anchor: pos, head: pos })
  return {
    transform,
    selection: { from: at(caret), to: at(caret + move.to.anchor - move.from.anchor) },
  }
}
