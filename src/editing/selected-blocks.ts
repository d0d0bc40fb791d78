import type { Node } from "prosemirror-model"
import { TextSelection, type EditorState, type Selection } from "prosemirror-state"

export interface SelectedBlock {
  readonly node: Node
  readonly from: number
  readonly to: number
}

/** The sibling blocks that the selection touches. After Select All, those are the document's children. */
export function selectedBlocks({ selection: { $from, $to } }: EditorState): SelectedBlock[] {
  const range = $from.blockRange($to)
  if (!range) return []
  let to = range.start
  return range.parent.children
    .slice(range.startIndex, range.endIndex)
    .map((node) => ({ node, from: to, to: (to += node.nodeSize) }))
}

/** The part of the selected text that is inside one of the selected blocks, in `doc`. */
export function selectionInside(
  doc: Node,
  { from, to }: Selection,
  block: SelectedBlock,
): Selection {
  return TextSelection.between(
    doc.resolve(Math.max(from, block.from + 1)),
    doc.resolve(Math.min(to, block.to - 1)),
  )
}
