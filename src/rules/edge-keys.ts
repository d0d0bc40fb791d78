import type { ResolvedPos } from "prosemirror-model"
import { NodeSelection, Selection, TextSelection, type Command } from "prosemirror-state"
import { isLimit, isObject, limitDepths } from "./node-rules.js"

// What keys do at the edge of a limit (such as a caption) or of an object (such as a figure).

/** Enter in a limit that holds text gives a line break if it can hold one, and never splits it. */
const enterInLimit: Command = (state, dispatch) => {
  const { $from, $to } = state.selection
  if (!$from.parent.inlineContent || !$from.depth || !isLimit($from.parent.type)) return false
  const lineBreak = state.schema.linebreakReplacement
  if ($from.parent.type.spec.code) dispatch?.(state.tr.insertText("\n"))
  else if (lineBreak && $from.parent.canReplaceWith($from.index(), $to.index(), lineBreak))
    dispatch?.(state.tr.replaceSelectionWith(lineBreak.create()).scrollIntoView())
  return true
}

/**
 * For a caret at the start (-1) or end (1) of its textblock: the depth of the innermost node around
 * it that is a limit or has a sibling on that side. Null for any other caret, or with no such node.
 */
function edgeDepth($pos: ResolvedPos, direction: -1 | 1): number | null {
  if (!$pos.parent.inlineContent || $pos.pos !== (direction < 0 ? $pos.start() : $pos.end()))
    return null
  for (let { depth } = $pos; depth > 0; depth--) {
    const hasSibling = $pos.node(depth - 1).maybeChild($pos.index(depth - 1) + direction)
    if (hasSibling || isLimit($pos.node(depth).type)) return depth
  }
  return null
}

/** Backspace or Delete at the edge of a limit does nothing, and beside an object selects it. */
function deleteAtLimit(direction: -1 | 1): Command {
  return (state, dispatch) => {
    const { empty, $head } = state.selection
    const depth = empty && edgeDepth($head, direction)
    if (!depth) return false
    if (isLimit($head.node(depth).type)) return true
    const sibling = $head.node(depth - 1).child($head.index(depth - 1) + direction)
    // Backspace at the start of a quote or an item is left to the commands that lift it out.
    if (depth < $head.depth && direction < 0) return false
    if (!isLimit(sibling.type) && !isObject(sibling.type)) return false
    const { tr } = state
    const pos = direction < 0 ? $head.before(depth) - sibling.nodeSize : $head.after(depth)
    tr.setSelection(
      NodeSelection.isSelectable(sibling)
        ? NodeSelection.create(tr.doc, pos)
        : Selection.near(
            tr.doc.resolve(direction < 0 ? pos + sibling.nodeSize - 1 : pos + 1),
            direction,
          ),
    )
    // An empty block that the caret leaves is deleted.
    const index = $head.index(-1)
    if (!$head.parent.childCount && $head.node(-1).canReplace(index, index + 1))
      tr.delete($head.before(), $head.after())
    dispatch?.(tr.scrollIntoView())
    return true
  }
}

/**
 * An arrow key selects the object that the caret runs into. From a selected object it moves on, and
 * adds an empty textblock if there is nowhere to move to.
 */
function arrowAtObject(direction: -1 | 1, way: "left" | "right" | "up" | "down"): Command {
  return (state, dispatch, view) => {
    const { selection, tr } = state
    const { $head, $from, $to } = selection
    if (selection instanceof NodeSelection) {
      const $edge = direction < 0 ? $from : $to
      if (!selection.node.isBlock || !isObject(selection.node.type)) return false
      const next = Selection.findFrom($edge, direction)
      const type = $edge.parent.contentMatchAt($edge.index()).defaultType
      if (next) tr.setSelection(next)
      else if (type?.isTextblock && view?.editable !== false)
        tr.insert($edge.pos, type.create()).setSelection(
          TextSelection.create(tr.doc, $edge.pos + 1),
        )
      else return false
    } else {
      const isAtEdge =
        way === "left" || way === "right"
          ? edgeDepth($head, direction)
          : view?.endOfTextblock(way) && $head.depth
      if (!selection.empty || !isAtEdge) return false
      const next = Selection.findFrom(
        state.doc.resolve(direction < 0 ? $head.before() : $head.after()),
        direction,
      )
      // The object to select: one that the caret would enter, or the one it is in if nothing follows.
      const $at = next?.$from ?? $head
      const depth = limitDepths($at).findLast(
        (at) => (!next || at > $head.sharedDepth($at.pos)) && isObject($at.node(at).type),
      )
      if (!depth || $at.node(depth).type.spec.tableRole) return false
      tr.setSelection(NodeSelection.create(tr.doc, $at.before(depth)))
    }
    dispatch?.(tr.scrollIntoView())
    return true
  }
}

/** The commands by key name. They must be tried before any other binding of the same key. */
export const edgeKeys: Readonly<Record<string, Command>> = {
  Enter: enterInLimit,
  Backspace: /* @__PURE__ */ deleteAtLimit(-1),
  Delete: /* @__PURE__ */ deleteAtLimit(1),
  ArrowLeft: /* @__PURE__ */ arrowAtObject(-1, "left"),
  ArrowRight: /* @__PURE__ */ arrowAtObject(1, "right"),
  ArrowUp: /* @__PURE__ */ arrowAtObject(-1, "up"),
  ArrowDown: /* @__PURE__ */ arrowAtObject(1, "down"),
}
