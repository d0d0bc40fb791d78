import type { Step } from "prosemirror-transform"
import { allBut, compose, pushMatch, type Match, type Range } from "../base/matches.js"

// What ProseMirror's own maps say of some steps. They know no moves, and look into no slice.

/** The ranges that a step replaces, each with that of what it puts there. A `ReshapeStep` has several. */
export function changedBy(step: Step): [old: Range, fresh: Range][] {
  const found: [Range, Range][] = []
  step.getMap().forEach((from, to, start, end) =>
    found.push([
      { from, to },
      { from: start, to: end },
    ]),
  )
  return found
}

/** The tokens that none of some steps replaces. */
export const keptByMaps = (steps: readonly Step[]): Match[] =>
  steps.reduce((before, step) => {
    const kept: Match[] = []
    let [from, to] = [0, 0]
    for (const [old, fresh] of changedBy(step)) {
      pushMatch(kept, from, to, old.from - from)
      ;[from, to] = [old.to, fresh.to]
    }
    pushMatch(kept, from, to, Infinity)
    return compose(before, kept)
  }, allBut([]))
