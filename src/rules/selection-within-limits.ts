import { Selection, TextSelection, type EditorState } from "prosemirror-state"
import { limitDepths } from "./node-rules.js"

/**
 * A replacement for a text selection that has only one end inside a limit, such as a caption. Null
 * if the selection needs none. The anchor stays and the head moves. With the limit in brackets:
 *
 *     a [b c] d     from c to d: the head goes back to the end of c
 *                   from a to b: the head goes on to the start of d
 *     a [b c]       from a to b: the head goes back to the end of a
 */
export function selectionWithinLimits({ selection, doc }: EditorState): Selection | null {
  if (!(selection instanceof TextSelection) || selection.empty) return null
  const { $anchor, $head } = selection
  const direction = $head.pos > $anchor.pos ? 1 : -1
  const shared = $anchor.sharedDepth($head.pos)
  const [own] = limitDepths($anchor)
  // The anchor is in a limit that the head has left: stop at that limit's edge.
  if (own > shared) {
    const edge = Selection.findFrom(
      doc.resolve(direction > 0 ? $anchor.end(own) : $anchor.start(own)),
      -direction,
      true,
    )!
    return new TextSelection($anchor, edge.$head)
  }
  // The head is in a limit that the anchor is outside: move it on, to the first text in no such limit.
  for (let $end = $head; ;) {
    const depth = limitDepths($end).findLast((at) => at > $anchor.sharedDepth($end.pos))
    if (!depth) return $end === $head ? null : new TextSelection($anchor, $end)
    const past = Selection.findFrom(
      doc.resolve(direction > 0 ? $end.after(depth) : $end.before(depth)),
      direction,
      true,
    )
    if (!past) break
    $end = past.$head
  }
  // No such text follows, so move the head back instead.
  for (let $end = $head; ;) {
    const depth = limitDepths($end).findLast((at) => at > $anchor.sharedDepth($end.pos))
    if (!depth) return new TextSelection($anchor, $end)
    $end = Selection.findFrom(
      doc.resolve(direction > 0 ? $end.before(depth) : $end.after(depth)),
      -direction,
      true,
    )!.$head
  }
}
