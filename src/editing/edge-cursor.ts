import { GapCursor } from "prosemirror-gapcursor"
import { keydownHandler } from "prosemirror-keymap"
import type { Node, NodeType, ResolvedPos } from "prosemirror-model"
import { Plugin, Selection, type Command } from "prosemirror-state"
import type { Mappable } from "prosemirror-transform"

// A document that ends in code, a table or a rule has no line to go on writing in. The arrow keys and
// a click below put a gap cursor there, which writes nothing: the first letter makes the paragraph.
// prosemirror-gapcursor draws it, but by itself offers none beside code.

/** The plain textblock that may be added at a position between blocks. */
export function lineTypeAt($pos: ResolvedPos): NodeType | null {
  const index = $pos.index()
  const type = $pos.parent.contentMatchAt(index).defaultType
  return type?.isTextblock && $pos.parent.canReplaceWith(index, index, type) ? type : null
}

/** Whether Enter gives no plain line at the start (-1) or the end (1) of a block. */
function isClosed(node: Node | null, side: -1 | 1): boolean {
  if (!node?.isBlock) return false
  const { code, isolating } = node.type.spec
  return (
    node.isAtom ||
    !!(code || isolating) ||
    isClosed(side < 0 ? node.firstChild : node.lastChild, side)
  )
}

/** A gap cursor before the first (-1) or after the last (1) block of its parent. */
class EdgeCursor extends GapCursor {
  static at($pos: ResolvedPos, side: -1 | 1): EdgeCursor | null {
    const [inner, outer] =
      side < 0 ? [$pos.nodeAfter, $pos.nodeBefore] : [$pos.nodeBefore, $pos.nodeAfter]
    const isAllowed = $pos.parent.type.spec.allowGapCursor !== false && lineTypeAt($pos)
    return isAllowed && !outer && isClosed(inner, side) ? new EdgeCursor($pos) : null
  }

  /** A plain gap cursor would fall back into the code as soon as a peer types. */
  override map(doc: Node, mapping: Mappable): Selection {
    const $pos = doc.resolve(mapping.map(this.head))
    return EdgeCursor.at($pos, 1) ?? EdgeCursor.at($pos, -1) ?? super.map(doc, mapping)
  }
}

/** An arrow key leaves code that has nothing beyond it, and then each block around that code. */
const leave =
  (side: -1 | 1, way: "left" | "right" | "up" | "down"): Command =>
  (state, dispatch, view) => {
    const { selection, doc, tr } = state
    const { $head, empty } = selection
    const isOutside = selection instanceof EdgeCursor && !!EdgeCursor.at($head, side)
    if (!isOutside && !(empty && $head.parent.type.spec.code && view!.endOfTextblock(way)))
      return false
    for (let { depth } = $head; depth > 0; depth--) {
      const $edge = doc.resolve(side < 0 ? $head.before(depth) : $head.after(depth))
      if (Selection.findFrom($edge, side)) return false
      const cursor = EdgeCursor.at($edge, side)
      if (!cursor) continue
      dispatch?.(tr.setSelection(cursor).scrollIntoView())
      return true
    }
    return isOutside
  }

/** Backspace (-1) or Delete (1) goes back into the code that was left, where it would select all of it. */
export const backIntoCode =
  (side: -1 | 1): Command =>
  (state, dispatch) => {
    const { selection } = state
    const back = selection instanceof EdgeCursor && Selection.findFrom(selection.$head, side)
    if (!back || !back.$head.parent.type.spec.code) return false
    dispatch?.(state.tr.setSelection(back).scrollIntoView())
    return true
  }

export function edgeCursorPlugin(): Plugin {
  return new Plugin({
    props: {
      handleKeyDown: keydownHandler({
        ArrowLeft: leave(-1, "left"),
        ArrowRight: leave(1, "right"),
        ArrowUp: leave(-1, "up"),
        ArrowDown: leave(1, "down"),
      }),
      // ProseMirror reads the browser's selection again when an input method starts.
      createSelectionBetween: ({ state: { selection } }, $anchor, $head) =>
        selection instanceof EdgeCursor &&
        $anchor.pos === selection.head &&
        $head.pos === selection.head
          ? (EdgeCursor.at($head, 1) ?? EdgeCursor.at($head, -1))
          : null,
      handleClick(view, _, { clientY, button }) {
        const { doc, tr } = view.state
        const cursor = view.editable && !button && EdgeCursor.at(doc.resolve(doc.content.size), 1)
        const last = cursor && view.nodeDOM(cursor.head - doc.lastChild!.nodeSize)
        if (!last || clientY <= (last as Element).getBoundingClientRect().bottom) return false
        view.focus()
        view.dispatch(tr.setSelection(cursor))
        return true
      },
    },
  })
}
