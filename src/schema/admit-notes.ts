import type { NodeType, Schema } from "prosemirror-model"

// The notes of suggestions ride on the placeholder mark, and anything can be suggested: a block, the
// text of a code block, or text whose mark excludes all others. A spec cannot say "every mark but
// this one", and Tiptap builds its own schema, so room is made once the schema exists.

const widened = new WeakSet<NodeType>()

/** Whether the children of a container have the placeholder mark only for suggestions. */
export const takesOnlyNotes = (type: NodeType): boolean => widened.has(type)

/** Let the placeholder mark stand on any node, beside any mark. */
export function admitNotes({ nodes, marks }: Schema): void {
  const { unknownMark } = marks
  for (const type of Object.values(nodes)) {
    if (type.isLeaf || type.allowsMarkType(unknownMark)) continue
    type.markSet = [...type.markSet!, unknownMark]
    if (!type.inlineContent) widened.add(type)
  }
  const all = Object.values(marks)
  for (const type of all)
    if (type !== unknownMark && type.excludes(unknownMark)) {
      const excluded = all.filter((other) => other !== unknownMark && type.excludes(other))
      Object.assign(type, { excluded })
    }
}
