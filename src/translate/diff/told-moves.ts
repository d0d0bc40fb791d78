import type { Step } from "prosemirror-transform"
import type { Match } from "../base/matches.js"

// ProseMirror has no step that moves. From the result alone, "A up past B" and "B down past A" are the
// same edit, and so are the moves of two lines with one text. Whoever makes the steps knows better, and
// tells it here. That stays with the steps through transactions, entries and a worker's messages.

/** What some consecutive steps moved: from positions before the first, to positions after the last. */
export interface Told {
  readonly steps: readonly Step[]
  readonly moved: readonly Match[]
}

const byFirstStep = new WeakMap<Step, Told>()

/** Say all that some steps move. Their matching then has just these moves, and their slices are not compared. */
export function tellMoves(steps: readonly Step[], moved: readonly Match[]): void {
  if (steps.length) byFirstStep.set(steps[0], { steps: [...steps], moved })
}

/** What was told of the steps that begin with this one. */
export const toldFrom = (step: Step): Told | undefined => byFirstStep.get(step)
