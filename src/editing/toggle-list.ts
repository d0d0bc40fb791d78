import { NodeRange, type Attrs, type Node, type NodeType } from "prosemirror-model"
import { liftListItem, wrapInList, wrapRangeInList } from "prosemirror-schema-list"
import type { Command, EditorState, Transaction } from "prosemirror-state"
import { canJoin } from "prosemirror-transform"
import { enclosingDepth } from "./enclosing-depth.js"
import { retypeList } from "./retype-list.js"
import { selectedBlocks, selectionInside, type SelectedBlock } from "./selected-blocks.js"
import { named, runAt } from "./within-rules.js"

/** One type of list in a schema. */
export interface ListKind {
  readonly list: NodeType
  readonly item: NodeType
  /** Whether a node is a list of any type. */
  readonly isList: (node: Node) => boolean
}

/** The selected blocks that are lists, or could be items. A heading or a table is neither. */
const listable = (state: EditorState, { item, isList }: ListKind): SelectedBlock[] =>
  selectedBlocks(state).filter(({ node }) => isList(node) || item.contentMatch.matchType(node.type))

/** Whether the selection is in a list of this type, or all that it could make items of is in such lists. */
export function isListActive(state: EditorState, kind: ListKind): boolean {
  const depth = enclosingDepth(state, kind.isList)
  if (depth) return state.selection.$from.node(depth).type === kind.list
  const blocks = listable(state, kind)
  return blocks.length > 0 && blocks.every(({ node }) => node.type === kind.list)
}

function retype(tr: Transaction, pos: number, kind: ListKind, attrs?: Attrs): boolean {
  const $pos = tr.doc.resolve(pos)
  if (!$pos.parent.canReplaceWith($pos.index(), $pos.index() + 1, kind.list)) return false
  if (!kind.list.validContent($pos.nodeAfter!.content)) return retypeList(tr, pos, kind, attrs)
  tr.setNodeMarkup(pos, kind.list, attrs)
  return true
}

/** Make lists of one type of some sibling blocks, and join those that touch. */
function listAll(
  tr: Transaction,
  blocks: readonly SelectedBlock[],
  kind: ListKind,
  attrs?: Attrs,
): void {
  for (const [index, { node, from, to }] of [...blocks.entries()].reverse()) {
    const [$from, { size }] = [tr.doc.resolve(from), tr.doc.content]
    if (!kind.isList(node))
      wrapRangeInList(tr, new NodeRange($from, tr.doc.resolve(to), $from.depth), kind.list, attrs)
    else if (node.type !== kind.list) retype(tr, from, kind, attrs)
    const $end = tr.doc.resolve(to + tr.doc.content.size - size)
    const meets = [$end.nodeBefore, $end.nodeAfter].every((each) => each?.type === kind.list)
    if (meets && blocks[index + 1]?.from === to && canJoin(tr.doc, $end.pos)) tr.join($end.pos)
  }
}

/** In lists of this type, lift the items out. Give other lists this type, and make one of the rest. */
export function toggleList(kind: ListKind, attrs?: Attrs): Command {
  const lift = liftListItem(kind.item)
  const overBlocks = named((state, dispatch) => {
    const { tr, selection } = state
    const blocks = listable(state, kind)
    if (!isListActive(state, kind)) listAll(tr, blocks, kind, attrs)
    else
      for (const block of blocks.reverse())
        runAt(tr, selectionInside(tr.doc, selection, block), lift)
    if (tr.docChanged) dispatch?.(tr.scrollIntoView())
    return tr.docChanged
  })
  return (state, dispatch) => {
    const depth = enclosingDepth(state, kind.isList)
    if (!depth) {
      const hasList = selectedBlocks(state).some(({ node }) => kind.isList(node))
      return (
        (!hasList && wrapInList(kind.list, attrs)(state, dispatch)) || overBlocks(state, dispatch)
      )
    }
    if (isListActive(state, kind)) return lift(state, dispatch)
    const { tr, selection } = state
    if (!retype(tr, selection.$from.before(depth), kind, attrs)) return false
    dispatch?.(tr)
    return true
  }
}
