import type { Node } from "prosemirror-model"
import type { Step } from "prosemirror-transform"
import { backward, forward, type Match } from "../translate/base/matches.js"
import { tokensBetween } from "../translate/base/point.js"
import { keptByMaps } from "../translate/diff/step-maps.js"

/**
 * The text that has moved with a caret, which was at `from` in `before` and is at `to` in `after`. It grows both
 * ways while the tokens match and the steps did not keep them, up to the opening and closing of the block.
 * Starting from the caret tells two lines with the same text apart.
 */
export function movedWithCaret(
  steps: readonly Step[],
  [before, after]: readonly Node[],
  from: number,
  to: number,
): Match | undefined {
  const kept = keptByMaps(steps)
  const reach = (side: -1 | 1): number => {
    for (let size = 0; ; size++) {
      const [a, b] = [from, to].map((pos) => (side < 0 ? pos - size - 1 : pos + size))
      if (Math.min(a, b) < 0 || forward(kept, a) >= 0 || backward(kept, b) >= 0) return size
      const [[old], [fresh]] = [tokensBetween(before, a, a + 1), tokensBetween(after, b, b + 1)]
      if (!old?.isInline && !fresh?.isInline) return size + 1
      if (old?.type !== fresh?.type || old!.text !== fresh!.text) return size
    }
  }
  const back = reach(-1)
  return back ? { from: from - back, to: to - back, size: back + reach(1) } : undefined
}
