import { type EditorState } from "prosemirror-state"
import { SpantreeError } from "../format/errors.js"
import { boundField, checkedAnchor, type Anchor, type RangeAnchor } from "../sync/surface.js"

/**
 * An anchor for a position. It keeps to the character after it, or with a `side` of -1 the one
 * before, and to the other where its block has none on that side.
 */
export function createAnchor(state: EditorState, pos: number, side: -1 | 1 = 1): Anchor {
  if (!Number.isInteger(pos) || pos < 0 || pos > state.doc.content.size)
    throw new SpantreeError("invalid-anchor", `${pos} is not a position in the document`)
  // Text that is not stored yet has no identity to hold on to.
  const field = boundField(state)
  field.flush()
  return field.anchorAt(pos, side)
}

/** Where an anchor is now. Null if it is in another field, or in text that has not arrived. */
export function resolveAnchor(state: EditorState, anchor: Anchor): number | null {
  return boundField(state).positionOf(anchorOrThrow(anchor))
}

function anchorOrThrow(value: unknown): Anchor {
  const anchor = checkedAnchor(value)
  if (anchor) return anchor
  throw new SpantreeError("invalid-anchor", "That is not an anchor. Use one that createAnchor made")
}

/** An anchor for a range. Text typed at either edge stays outside it. */
export function createRangeAnchor(state: EditorState, from: number, to: number): RangeAnchor {
  const [start, end] = from <= to ? [from, to] : [to, from]
  return {
    from: createAnchor(state, start, 1),
    to: createAnchor(state, end, start === end ? 1 : -1),
  }
}

/** Where a range is now. It is empty once its text is deleted. */
export function resolveRangeAnchor(
  state: EditorState,
  range: RangeAnchor,
): { from: number; to: number } | null {
  return boundField(state).rangeOf({
    from: anchorOrThrow(range?.from),
    to: anchorOrThrow(range?.to),
  })
}
