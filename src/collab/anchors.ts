import { type EditorState } from "prosemirror-state"
import { boundField, type Anchor, type RangeAnchor } from "../sync/surface.js"
import { anchorOrThrow, checkPosition, endsOf, rangeAnchorOrThrow } from "./places.js"

/**
 * An anchor for a position. It keeps to the character after it, or with a `side` of -1 the one
 * before, and to the other where its block has none on that side.
 */
export function createAnchor(state: EditorState, pos: number, side: -1 | 1 = 1): Anchor {
  checkPosition(state, pos)
  // Text that is not stored yet has no identity to hold on to.
  const field = boundField(state)
  field.flush()
  return field.anchorAt(pos, side)
}

/** Where an anchor is now. Null if it is in another field, or in text that has not arrived. */
export function resolveAnchor(state: EditorState, anchor: Anchor): number | null {
  const checked = anchorOrThrow(anchor)
  return boundField(state).positionOf(checked)
}

/** An anchor for a range. Text typed at either edge stays outside it. */
export function createRangeAnchor(state: EditorState, from: number, to: number): RangeAnchor {
  const [start, end] = endsOf(from, to)
  return { from: createAnchor(state, ...start), to: createAnchor(state, ...end) }
}

/** Where a range is now. It is empty once its text is deleted. */
export function resolveRangeAnchor(
  state: EditorState,
  range: RangeAnchor,
): { from: number; to: number } | null {
  return boundField(state).rangeOf(rangeAnchorOrThrow(range))
}
