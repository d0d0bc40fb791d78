import { DOMParser, DOMSerializer, type ResolvedPos, type Slice } from "prosemirror-model"
import type { EditorView } from "prosemirror-view"

/**
 * A letter's blank lines set groups of lines apart, and stay. Where every line is followed by one, as
 * in text copied from a web page or from ProseMirror, it only ends a paragraph.
 */
function linesOf(text: string): string[] {
  const unified = text.replace(/\r\n?/g, "\n")
  return unified.split(/[^\n]\n[^\n]/.test(unified) ? "\n" : /\n\n?/)
}

/** Plain text as a paragraph for each line. By itself, ProseMirror drops all blank lines. */
export function plainLines(text: string, $context: ResolvedPos, view: EditorView): Slice {
  const { schema } = view.state
  const serializer = DOMSerializer.fromSchema(schema)
  const dom = document.createElement("div")
  for (const line of linesOf(text)) {
    const paragraph = dom.appendChild(document.createElement("p"))
    if (line) paragraph.append(serializer.serializeNode(schema.text(line, $context.marks())))
  }
  const parser =
    view.someProp("clipboardParser") ?? view.someProp("domParser") ?? DOMParser.fromSchema(schema)
  return parser.parseSlice(dom, { preserveWhitespace: true, context: $context })
}
