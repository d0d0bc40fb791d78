import type { ResolvedPos } from "prosemirror-model"
import { EditorState, NodeSelection, TextSelection, type Selection } from "prosemirror-state"
import { backward, forward, forwardBoundary, invert } from "../translate/base/matches.js"
import { livingIn, type Living } from "../translate/tracking/living.js"
import { hasDeletion } from "../translate/tracking/notes.js"
import { blocksAround } from "../translate/tracking/siblings.js"

// Takes a selection to the living document, which is the one without deleted content, and back.

const livingPos = ({ kept }: Living, pos: number): number => forwardBoundary(kept, pos, -1)

/** Where a position of the living document shows: before (-1) or after (1) what is deleted there. */
export const shownPos = ({ kept }: Living, pos: number, side: -1 | 1): number =>
  forwardBoundary(invert(kept), pos, side)

/** Whether a position is in a block that goes with all its text. */
const isInDeletedBlock = (living: Living, $pos: ResolvedPos): boolean =>
  $pos.depth > 0 && livingPos(living, $pos.before()) === livingPos(living, $pos.end())

export const isInDeletedText = ({ nodeBefore, nodeAfter }: ResolvedPos): boolean =>
  !!nodeBefore && !!nodeAfter && hasDeletion(nodeBefore) && hasDeletion(nodeAfter)

/** A selection in the living document. There is none for cells, for blocks, or in a deleted block. */
function livingSelection(selection: Selection, living: Living): Selection | null {
  const { doc, kept } = living
  const { from, $from, anchor, head } = selection
  if (selection instanceof NodeSelection)
    return selection.node.isAtom && forward(kept, from) >= 0
      ? NodeSelection.create(doc, forward(kept, from))
      : null
  if (!(selection instanceof TextSelection) || isInDeletedBlock(living, $from)) return null
  const [$anchor, $head] = [anchor, head].map((pos) => doc.resolve(livingPos(living, pos)))
  return TextSelection.between($anchor, $head)
}

/** A state on the living document around the selection. */
export function livingState(state: EditorState): { living: Living; start: EditorState } | null {
  const { doc, storedMarks } = state
  // A command may act on the block beside the selection, which may be joined to further ones.
  const living = livingIn(blocksAround(doc, blocksAround(doc, state.selection)))
  const selection = living && livingSelection(state.selection, living)
  return (
    selection && { living, start: EditorState.create({ doc: living.doc, selection, storedMarks }) }
  )
}

/** A caret that a command has left in deleted content, or beyond it, goes where `wanted` is in `living`. */
export function withCaretAt(
  selection: Selection,
  wanted: Selection,
  living: Living | null,
): Selection {
  const { empty, head, $head } = selection
  if (!living || !empty) return selection
  const { shown, kept } = living
  if (wanted instanceof NodeSelection && backward(kept, wanted.from) >= 0)
    return NodeSelection.create(shown, backward(kept, wanted.from))
  const isThere =
    livingPos(living, head) === wanted.head &&
    !isInDeletedBlock(living, $head) &&
    !isInDeletedText($head)
  if (isThere || !wanted.empty) return selection
  const $caret = shown.resolve(shownPos(living, wanted.head, -1))
  return TextSelection.between($caret, $caret)
}
