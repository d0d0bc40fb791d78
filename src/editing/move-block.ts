import { Fragment, type Node } from "prosemirror-model"
import { Selection, type Command, type Transaction } from "prosemirror-state"
import { COMMAND, mayEdit } from "../sync/editor/state.js"
import type { Match } from "../translate/base/matches.js"
import { tokensBetween } from "../translate/base/point.js"
import { stepFor } from "../translate/diff/reshape-step.js"
import { tellMoves } from "../translate/diff/told-moves.js"

/** Give `tr` the selection that it started with, with each end moved by `move`. */
export function moveSelection(
  tr: Transaction,
  selection: Selection,
  move: (pos: number) => number,
): Transaction {
  const json = selection.toJSON() as { anchor?: number; head?: number; pos?: number }
  for (const key of ["anchor", "head", "pos"] as const)
    if (json[key] !== undefined) json[key] = move(json[key])
  return tr.setSelection(Selection.fromJSON(tr.doc, json)).scrollIntoView()
}

/** Move some nodes among their siblings, in one step that leaves the others where they are. */
function addMove(tr: Transaction, move: Match): void {
  const { from, to, size } = move
  const tokens = tokensBetween(tr.doc, from, from + size)
  const landing = to < from ? to : to + size
  const found = [
    { from, to: from + size, old: tokens, tokens: [], inPlace: false },
    { from: landing, to: landing, old: [], tokens, inPlace: false },
  ].sort((a, b) => a.from - b.from)
  const step = stepFor(tr.doc, found, found[0].from, found[1].to)
  tellMoves([step], [move])
  tr.step(step)
}

/**
 * A command that swaps the selected children of some node with their neighbour. It tries the innermost
 * node first, and goes outwards as long as `isWanted` finds none, or the schema forbids the swap.
 */
function moveChildren(
  direction: -1 | 1,
  isWanted: (parent: Node, first: Node) => boolean,
): Command {
  return function move(state, dispatch) {
    if (!mayEdit(state)) return false
    const { selection } = state
    const { $from, $to } = selection
    for (let depth = $from.sharedDepth($to.pos); depth >= 0; depth--) {
      const parent = $from.node(depth)
      const start = $from.index(depth)
      const end = Math.max($to.indexAfter(depth), start + 1)
      const [first, neighbour] = [start, direction < 0 ? start - 1 : end].map((at) =>
        parent.maybeChild(at),
      )
      if (first?.isBlock && isWanted(parent, first)) {
        const own = parent.content.content.slice(start, end)
        const swapped =
          neighbour && Fragment.from(direction < 0 ? [...own, neighbour] : [neighbour, ...own])
        const at = Math.min(start, start + direction)
        if (swapped && parent.canReplace(at, at + swapped.childCount, swapped)) {
          const from = $from.posAtIndex(at, depth)
          const tr = state.tr.setMeta(COMMAND, move)
          const [oldPos, newPos] =
            direction < 0 ? [from + neighbour.nodeSize, from] : [from, from + neighbour.nodeSize]
          addMove(tr, { from: oldPos, to: newPos, size: swapped.size - neighbour.nodeSize })
          dispatch?.(moveSelection(tr, selection, (pos) => pos + direction * neighbour.nodeSize))
          return true
        }
        // An item at the end of its list goes no further.
        if (isItem(first)) return false
      }
      // Nor does a block at the end of its cell.
      if (parent.type.spec.isolating || parent.type.spec.tableRole) return false
    }
    return false
  }
}

const isItem = ({ type }: Node): boolean => /item$/i.test(type.name)

/**
 * A command that moves the selected blocks up (-1) or down (1) past their neighbour. From the edge of a
 * quote it moves the quote, and from the first paragraph of an item, the item.
 */
export function moveBlock(direction: -1 | 1): Command {
  return moveChildren(direction, (parent, first) => {
    const isTablePart = /^(table|row)$/.test(parent.type.spec.tableRole)
    return !isTablePart && !(isItem(parent) && first === parent.firstChild)
  })
}

/** A command that moves the selected list items up (-1) or down (1), with all that they hold. */
export function moveItem(direction: -1 | 1): Command {
  return moveChildren(direction, (_, first) => isItem(first))
}
