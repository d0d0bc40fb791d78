import type { EditorState } from "prosemirror-state"
import { SpantreeError } from "../format/errors.js"
import { checkedAnchor, type Anchor, type RangeAnchor } from "../sync/surface.js"

// What the functions for anchors have in common, whether the document is on this thread or not.

/** A position, and the side of it that an anchor keeps to. */
export type SidedPosition = [pos: number, side: -1 | 1]

export function checkPosition({ doc }: EditorState, pos: number): void {
  if (!Number.isInteger(pos) || pos < 0 || pos > doc.content.size)
    throw new SpantreeError("invalid-anchor", `${pos} is not a position in the document`)
}

export function anchorOrThrow(value: unknown): Anchor {
  const anchor = checkedAnchor(value)
  if (anchor) return anchor
  throw new SpantreeError("invalid-anchor", "That is not an anchor. Use one that createAnchor made")
}

export function rangeAnchorOrThrow(range: RangeAnchor): RangeAnchor {
  return { from: anchorOrThrow(range?.from), to: anchorOrThrow(range?.to) }
}

/** The two ends of a range. They keep to what is inside it. */
export function endsOf(from: number, to: number): [SidedPosition, SidedPosition] {
  const [start, end] = from <= to ? [from, to] : [to, from]
  return [
    [start, 1],
    [end, start === end ? 1 : -1],
  ]
}
