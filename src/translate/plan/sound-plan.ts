import type { Node } from "prosemirror-model"
import { forwardBoundary } from "../base/matches.js"
import { PieceTable } from "../base/piece-table.js"
import { tokensBetween } from "../base/point.js"
import { sizeOf, textIn, type Token } from "../base/tokens.js"
import { align } from "../diff/align-tokens.js"
import { differences, type Difference } from "../diff/differences.js"
import type { Matching } from "../diff/matching.js"
import type { Mirror } from "../mirror/mirror.js"
import { rerender, type Rerendering } from "../mirror/rerender.js"
import { plan, type Plan } from "./plan.js"

/**
 * For each region that was rendered again, its `tokens`, and those `shown` at the same place in the
 * edited `doc`.
 */
function compared(
  old: Mirror,
  { regions }: Rerendering,
  doc: Node,
  { clean }: Matching,
): { from: number; shown: readonly Token[]; tokens: readonly Token[] }[] {
  return regions.map((region) => {
    const from = region.start.index ? forwardBoundary(clean, region.from, -1) : 0
    const isLast = region.start.index + region.old.length === old.lines.count
    const to = isLast ? doc.content.size : forwardBoundary(clean, region.to, 1)
    return { from, shown: tokensBetween(doc, from, to), tokens: region.output.tokens }
  })
}

/** Where the edited `doc` differs from what the new mirror renders as. */
export function mismatches(
  old: Mirror,
  result: Rerendering,
  doc: Node,
  matching: Matching,
): Difference[] {
  return compared(old, result, doc, matching).flatMap(({ from, shown, tokens }) => {
    const size = sizeOf(shown)
    const matches =
      sizeOf(tokens) === size ? [{ from: 0, to: 0, size }] : align(shown, tokens, true)
    return differences(old.codec, shown, tokens, matches, from)
  })
}

/**
 * Whether a mismatch is only in inline marks or unknown attributes. No other choice of markers
 * would mend it, so it is no reason to try harder.
 */
export function isCosmetic({ old: [a], tokens: [b], inPlace }: Difference): boolean {
  return inPlace && !!a && !!b && a.hasMarkup(b.type, b.attrs, a.isInline ? a.marks : b.marks)
}

/** A cell in the wrong place, or of the wrong type, is worse than many that have their column's width. */
const MISPLACED = 1e8
const MISTYPED = 1e4

function weightOf(difference: Difference): number {
  const { old, tokens, inPlace } = difference
  if (isCosmetic(difference)) return 0
  return !inPlace ? MISPLACED : old[0]?.type === tokens[0]?.type ? 1 : MISTYPED
}

export interface SoundPlan extends Plan {
  /** The mirror after the plan, if that renders exactly as the document. */
  readonly result?: Mirror
}

/**
 * The least invasive plan whose result renders as `doc`, found by trying each on a copy of the
 * mirror. If none does, as for a ragged table, the closest one: the editor will then follow the store.
 */
export function soundPlan(
  mirror: Mirror,
  doc: Node,
  matching: Matching,
  salt: () => string,
): SoundPlan {
  let closest: { plan: Plan; distance: number; inOrder: boolean } | undefined
  for (const effort of ["gentle", "exact", "rewrite"] as const) {
    const candidate = plan(mirror, doc, matching, effort, salt)
    const result = rerender(
      mirror,
      new PieceTable(mirror.lines.length, candidate.ops),
      candidate.touched,
    )
    const found = mismatches(mirror, result, doc, matching)
    if (found.every(isCosmetic))
      return { ...candidate, result: found.length ? undefined : result.mirror }
    const distance = found.reduce((sum, difference) => sum + weightOf(difference), 0)
    const inOrder = compared(mirror, result, doc, matching).every(
      ({ shown, tokens }) => textIn(shown) === textIn(tokens),
    )
    // `rewrite` deletes text and stores it anew, which doubles it if two peers do so at once. So
    // that plan wins only if it is the first to show the text in the right order, or all in its place.
    const isCloser =
      inOrder === closest?.inOrder
        ? distance < closest.distance &&
          (effort !== "rewrite" || (distance < MISPLACED && closest.distance >= MISPLACED))
        : inOrder
    if (!closest || isCloser) closest = { plan: candidate, distance, inOrder }
  }
  return closest!.plan
}
