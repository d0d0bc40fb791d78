import type { Node } from "prosemirror-model"
import type { EditorState } from "prosemirror-state"

/** The depth of the innermost node that passes a test and holds the whole selection, or 0. */
export function enclosingDepth(
  { selection: { $from, to } }: EditorState,
  test: (node: Node) => boolean,
): number {
  let depth = $from.sharedDepth(to)
  while (depth && !test($from.node(depth))) depth--
  return depth
}
