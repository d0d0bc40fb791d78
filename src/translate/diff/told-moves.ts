import type { Step } from "prosemirror-transform"
import type { Match } from "../base/matches.js"

// ProseMirror has no step that moves. From the result alone, "A up past B" and "B down past A" are the
// same edit, and so are the moves of two lines with one text. Whoever makes the steps knows better, and
// tells it here: a command for its own, and the engine for those that show a peer's edit. That stays with
// the steps through transactions, entries and a worker's messages.

/** What some consecutive steps moved: from positions before the first, to positions after the last. */
export interface Told {
  readonly steps: readonly Step[]
  readonly moved: readonly Match[]
}

const byFirstStep = new WeakMap<Step, Told>()

/**
 * Say all that some steps move. Their matching then has just these moves, and their slices are not compared.
 * Give a function if finding them takes work. It is called when they are first asked for.
 */
export function tellMoves(
  steps: readonly Step[],
  moves: Told["moved"] | (() => Told["moved"]),
): void {
  if (!steps.length) return
  byFirstStep.set(steps[0], {
    steps: [...steps],
    get moved() {
      return typeof moves === "function" ? (moves = moves()) : moves
    },
  })
}

/** What was told of the steps that begin with this one. */
export const toldFrom = (step: Step): Told | undefined => byFirstStep.get(step)
