import { Mapping, ReplaceStep, StepMap, Transform, type Step } from "prosemirror-transform"
import type { LocalStep } from "../translate/diff/step-matching.js"
import { tryStep } from "../translate/diff/transforms.js"
import type { Offer } from "../wire/messages.js"

type Move = NonNullable<Offer["selection"]>

/**
 * A peer's steps move the text that the user has gone on typing in. This takes that typing out, makes
 * their steps, and types it again at the caret's new place. Undefined if `mine` are not just typing.
 */
export function takeAlong(
  mine: readonly LocalStep[],
  theirs: readonly Step[],
  { from, to }: Move,
): { transform: Transform; selection: Move } | undefined {
  const transform = new Transform(mine.at(-1)!.after)
  const shift = to.anchor - from.anchor
  let caret = from.anchor
  const { deleted } = new Mapping(theirs.map((step) => step.getMap())).mapResult(caret, -1)
  if (!deleted || from.head !== caret) return
  for (const { step, before } of mine.toReversed()) transform.step(step.invert(before))
  for (const step of theirs) transform.step(step)
  for (const { step } of mine) {
    const shifted =
      step instanceof ReplaceStep && step.to === caret && step.map(StepMap.offset(shift))
    if (!shifted || !tryStep(transform, shifted)) return
    caret = step.getMap().map(caret)
  }
  const at = (pos: number): Move["to"] => ({ anchor: pos, head: pos })
  return { transform, selection: { from: at(caret), to: at(caret + shift) } }
}
