import type { Node } from "prosemirror-model"
import type { Step, Transform } from "prosemirror-transform"
import {
  compose,
  forward,
  forwardBoundary,
  gapsOf,
  invert,
  sorted,
  within,
  type Match,
  type Range,
} from "../base/matches.js"
import { leavesIn, tokensBetween } from "../base/point.js"
import { sizeOf, type Token } from "../base/tokens.js"
import { restylings, type Difference } from "./differences.js"
import { survivorsOf, type Matching } from "./matching.js"
import { keptByMaps } from "./step-maps.js"
import { localSteps, matchingWithMoves, type LocalStep } from "./step-matching.js"
import { transformFor } from "./transforms.js"

// A step that moves text holds a copy of it, as the user saw it. If other steps have edited that text
// meanwhile, the same edits have to be made to the copy.
//
//   The user sees            "Xone cat" / "two"        and moves the first block to the end
//   The other steps give     "one big cat" / "twoX"
//   `lifting` takes "big " out of the old block, so that the user's step can delete that.
//   `updating` takes "X" out of the copy, and puts "big " in: "twoX" / "one big cat"

export interface CaughtUp {
  /** Steps to make before the user's, on the other steps' result. */
  readonly lifting: readonly Step[]
  /** Steps to add to the user's. */
  readonly updating: readonly LocalStep[]
  /** The other steps' moves, less those of text that the user's copy has given up to them. */
  readonly moved: readonly Match[]
}

const sourceOf = ({ from, size }: Match): Range => ({ from, to: from + size })

const replacing = (from: number, to: number, tokens: readonly Token[] = []): Difference => ({
  ...{ from, to, tokens },
  ...{ old: [], inPlace: false },
})

/** The steps for some differences, if those leave a valid document. */
function attempt(doc: Node, found: readonly Difference[]): Transform | null {
  try {
    const transform = transformFor(
      doc,
      found.toSorted((a, b) => a.from - b.from || a.to - b.to),
      doc,
    )
    if (transform.docChanged) transform.doc.check()
    return transform
  } catch {
    return null
  }
}

/** `theirs` has the other steps, and `matching` what they did. */
export function catchUpCopies(
  steps: readonly LocalStep[],
  theirs: Transform,
  matching: Matching,
): CaughtUp {
  const { before: base, doc: current } = theirs
  const { after: edited, action } = steps.at(-1)!
  const removed = within(gapsOf(keptByMaps(steps.map(({ step }) => step))))
  const copies = removed.length ? compose(removed, survivorsOf(matchingWithMoves(steps))) : []

  /** Whether text has only changed places within what the user removes, as a table's column may have. */
  const staysInside = ({ to }: Match): boolean => {
    const pos = forwardBoundary(invert(matching.kept), to, -1)
    return forward(removed, pos - 1) >= 0 && forward(removed, pos) >= 0
  }
  /** For each copy, the parts of its source that it still stands for. The rest is gone, or is elsewhere. */
  const sources = copies.map((copy) => {
    const [kept, moved] = [matching.kept, matching.moved].map((each) =>
      compose(within([sourceOf(copy)]), each),
    )
    return sorted([...kept, ...moved.filter((match) => !kept.length || staysInside(match))])
  })
  const stale = copies.map((copy, index) =>
    compose(within(gapsOf(within(sources[index].map(sourceOf)))), [copy]),
  )
  const moved = compose(within(gapsOf(within(stale.flat().map(sourceOf)))), matching.moved)
  // The user's order then counts, and the attributes that went with the other order do not.
  const isRearranged = compose(removed, matching.moved).some(staysInside)
  /** What the other steps have put between two of these is new there. */
  const known = sorted(invert([...matching.kept, ...compose(removed, matching.moved)]))

  // The other steps may have split or joined blocks in a way that the copy's new place does not allow.
  for (const isInline of [false, true]) {
    const [lifts, updates]: Difference[][] = [[], []]
    copies.forEach((copy, index) => {
      const shift = copy.to - copy.from
      for (const { to, size } of stale[index])
        if (!isInline) updates.push(replacing(to, to + size))
        else
          for (const pos of leavesIn(edited, { from: to, to: to + size }))
            if (edited.nodeAt(pos)!.isInline) updates.push(replacing(pos, pos + 1))
      for (const source of sources[index]) {
        if (!isRearranged)
          updates.push(...restylings(base, current, source, edited, source.from + shift))
        const end = source.to + source.size
        const tokens = tokensBetween(
          current,
          end,
          known.find(({ from }) => from >= end)?.from ?? end,
        )
        const isInside = !isInline && source !== sources[index].at(-1)
        const block = isInside ? -1 : tokens.findIndex((token) => !token?.isInline || !token.isLeaf)
        const added = forward(known, end) >= 0 ? [] : tokens.slice(0, block < 0 ? undefined : block)
        if (!added.length) continue
        const at = source.from + source.size + shift
        lifts.push(replacing(end, end + sizeOf(added)))
        updates.push(replacing(at, at, added))
      }
    })
    const [lifting, updating] = [attempt(current, lifts), attempt(edited, updates)]
    if (lifting && updating)
      return { lifting: lifting.steps, updating: localSteps(updating, action), moved }
  }
  return { lifting: [], updating: [], moved: matching.moved }
}
