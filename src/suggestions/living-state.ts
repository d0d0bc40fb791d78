import type { Node, ResolvedPos } from "prosemirror-model"
import {
  AllSelection,
  EditorState,
  NodeSelection,
  TextSelection,
  type Selection,
} from "prosemirror-state"
import type { MapResult } from "prosemirror-transform"
import {
  backward,
  forward,
  forwardBoundary,
  invert,
  type Match,
} from "../translate/base/matches.js"
import { differingBlocks } from "../translate/diff/matching.js"
import { mapUnits } from "../translate/tracking/build.js"
import { livingIn, type Living } from "../translate/tracking/living.js"
import { hasDeletion, NO_NOTES, notesOf, withNotes } from "../translate/tracking/notes.js"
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

/** Where the node at `$pos` is in `doc`, given what is `kept` of its lines and text. -1 if none of those is. */
function nodeIn(doc: Node, kept: readonly Match[], { pos, depth, nodeAfter }: ResolvedPos): number {
  const first = forwardBoundary(kept, pos, 1)
  if (backward(kept, first) >= pos + nodeAfter!.nodeSize) return -1
  const $first = doc.resolve(first)
  return $first.depth > depth && nodeAfter!.isBlock ? $first.before(depth + 1) : first
}

/** The nearest to any selection in another document, which has what is `kept` of its own. */
export function selectionIn(doc: Node, kept: readonly Match[], selection: Selection): Selection {
  const { $from, from, to, anchor, head, empty, ranges } = selection
  if (selection instanceof AllSelection) return new AllSelection(doc)
  const at = (pos: number, side: -1 | 1): ResolvedPos =>
    doc.resolve(Math.min(forwardBoundary(kept, pos, side), doc.content.size))
  if (selection instanceof NodeSelection) {
    const pos = nodeIn(doc, kept, $from)
    if (pos >= 0 && doc.nodeAt(pos)) return NodeSelection.create(doc, pos)
  } else if (!(selection instanceof TextSelection) && $from.depth) {
    // Cells have a range each, and are selected by two of them. Those are the first and the last that stay.
    const cells = ranges
      .map(({ $from }) => nodeIn(doc, kept, $from.doc.resolve($from.before())))
      .filter((pos) => pos >= 0)
    const ends = ranges.map(({ $from }) => $from.before())
    const map = (pos: number): number =>
      pos > Math.min(...ends) ? Math.max(...cells) : Math.min(...cells)
    const isCells = !empty && cells.length > 0
    if (isCells)
      return selection.map(doc, { map, mapResult: (pos) => ({ pos: map(pos) }) as MapResult })
  }
  const isGone = $from.depth > 0 && at($from.before(), -1).pos === at($from.end(), -1).pos
  const [$start, $end] = [at(from, isGone ? 1 : -1), at(to, -1)]
  if (empty || $start.pos >= $end.pos) return TextSelection.between($end, $end, -1)
  return anchor > head ? TextSelection.between($end, $start) : TextSelection.between($start, $end)
}

/** A node without its notes, but for the properties that it has and cannot show. */
function withoutNotes(node: Node): Node {
  const held = notesOf(node).aside?.held
  return withNotes(node, held?.length ? { ...NO_NOTES, aside: { held } } : NO_NOTES)
}

export function sameButForNotes(a: Node, b: Node): boolean {
  const range = differingBlocks(a, b)
  if (!range) return true
  const [old, fresh] = [a.cut(range.from, range.endA), b.cut(range.from, range.endB)]
  return mapUnits(old, withoutNotes).eq(mapUnits(fresh, withoutNotes))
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
