import { Mark, Node, type AnyExtension } from "@tiptap/core"
import { placeholderSpecs } from "../schema/placeholders.js"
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
  const { unknownBlock, unknownLeaf, unknownMark } = placeholderSpecs
  return [
    placeholder("unknownBlock", unknownBlock),
    placeholder("unknownLeaf", unknownLeaf),
    Mark.create({
      name: "unknownMark",
      priority,
      inclusive: false,
      keepOnSplit: false,
      // BlockNote throws on a mark that is not one of its styles, unless it has this.
      extendMarkSchema: ({ name }) => (name === "unknownMark" ? { blocknoteIgnore: true } : {}),
      addAttributes: carrying("unknownMarks"),
      parseHTML: () => unknownMark.parseDOM,
      renderHTML: ({ mark }) => unknownMark.toDOM!(mark, true),
    }),
  ]
}
