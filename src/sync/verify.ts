import type { Node } from "prosemirror-model"
import { align } from "../translate/align.js"
import type { Change } from "../translate/change.js"
import { tokensBetween } from "../translate/cursor.js"
import { differences, type Difference } from "../translate/differences.js"
import { Draft } from "../translate/draft.js"
import { forwardBoundary } from "../translate/matches.js"
import type { Mirror } from "../translate/mirror.js"
import { plan, type Plan } from "../translate/plan.js"
import { Effort } from "../translate/splice.js"
import { sizeOf, textIn, type Token } from "../translate/tokens.js"
import { update, type Update } from "../translate/update.js"

/** For each region of an update, what `doc`, the old rendering after `change`, has there. */
function compared(
  old: Mirror,
  { regions }: Update,
  doc: Node,
  { clean }: Change,
): { from: number; shown: readonly Token[]; tokens: readonly Token[] }[] {
  return regions.map((region) => {
    const from = region.start.index ? forwardBoundary(clean, region.from, -1) : 0
    const isLast = region.start.index + region.old.length === old.lines.count
    const to = isLast ? doc.content.size : forwardBoundary(clean, region.to, 1)
    return { from, shown: tokensBetween(doc, from, to), tokens: region.output.tokens }
  })
}

/** Where that document is not what the updated mirror renders as. */
export function mismatches(old: Mirror, result: Update, doc: Node, change: Change): Difference[] {
  return compared(old, result, doc, change).flatMap(({ from, shown, tokens }) => {
    const size = sizeOf(shown)
    const matches =
      sizeOf(tokens) === size ? [{ from: 0, to: 0, size }] : align(shown, tokens, true)
    return differences(old.codec, shown, tokens, matches, from)
  })
}

/** Whether a mismatch is in inline marks or unknown attributes alone, where the store has its say. */
export function isCosmetic({ old: [a], tokens: [b], inPlace }: Difference): boolean {
  return inPlace && !!a && !!b && a.hasMarkup(b.type, b.attrs, a.isInline ? a.marks : b.marks)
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
  change: Change,
  salt: () => string,
): SoundPlan {
  let closest: { plan: Plan; distance: number; inOrder: boolean } | undefined
  for (const effort of [Effort.Gentle, Effort.Exact, Effort.Rewrite]) {
    const candidate = plan(mirror, doc, change, effort, salt)
    const result = update(mirror, new Draft(mirror.lines.length, candidate.ops), candidate.touched)
    const found = mismatches(mirror, result, doc, change)
    if (found.every(isCosmetic))
      return { ...candidate, result: found.length ? undefined : result.mirror }
    const distance = found.filter((difference) => !isCosmetic(difference)).length
    const inOrder = compared(mirror, result, doc, change).every(
      ({ shown, tokens }) => textIn(shown) === textIn(tokens),
    )
    // Text that two peers both store anew is doubled. Only keeping it in order is worth that.
    const isCloser =
      inOrder === closest?.inOrder
        ? effort !== Effort.Rewrite && distance < closest.distance
        : inOrder
    if (!closest || isCloser) closest = { plan: candidate, distance, inOrder }
  }
  return closest!.plan
}
