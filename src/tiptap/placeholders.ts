import { Mark, Node, type AnyExtension } from "@tiptap/core"
import { unknownBlockSpec, unknownLeafSpec, unknownMarkSpec } from "../schema/placeholders.js"
import type { MappedNodeSpec } from "../schema/spec.js"

/** Below Tiptap's default, so that a placeholder is never the type that fills a gap. */
const priority = 1

const carrying = (name: string) => () => ({ [name]: { default: null, rendered: false } })

function placeholder(name: string, { parseDOM, toDOM, ...spec }: MappedNodeSpec): AnyExtension {
  const { group, content, defining, inline, atom, draggable } = spec
  return Node.create({
    ...{ name, priority, group, content, defining, inline, atom, draggable },
    addAttributes: carrying("unknownBlock"),
    parseHTML: () => parseDOM,
    renderHTML: ({ node }) => toDOM!(node),
  })
}

/** The nodes and the mark that show unknown content. Tiptap builds its schema from extensions. */
export function placeholders(): AnyExtension[] {
  return [
    placeholder("unknownBlock", unknownBlockSpec({ group: "block", content: "block+" })),
    placeholder("unknownLeaf", { ...unknownLeafSpec, group: "inline" }),
    Mark.create({
      name: "unknownMark",
      priority,
      inclusive: false,
      keepOnSplit: false,
      addAttributes: carrying("unknownMarks"),
      parseHTML: () => unknownMarkSpec.parseDOM,
      renderHTML: ({ mark }) => unknownMarkSpec.toDOM!(mark, true),
    }),
  ]
}
