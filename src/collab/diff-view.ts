import { EditorState } from "prosemirror-state"
import { Decoration, DecorationSet, EditorView, type DirectEditorProps } from "prosemirror-view"
import type { VersionChange, VersionDiff } from "../sync/surface.js"

function deletion(text: string, attrs: Record<string, string>): HTMLElement {
  const element = document.createElement("del")
  for (const [name, value] of Object.entries(attrs)) element.setAttribute(name, value)
  element.textContent = text
  return element
}

function describe(change: VersionChange): string {
  if (change.move) return change.from === change.to ? "Moved from here" : "Moved here"
  if (change.type === "formatting") return `${change.added ? "Added" : "Removed"} ${change.mark}`
  if (change.type !== "block") return change.type === "insertion" ? "Inserted" : "Deleted"
  return change.before && change.after
    ? `Changed from ${change.before}`
    : change.after
      ? "Added"
      : "Removed"
}

export interface DiffViewOptions extends Partial<DirectEditorProps> {
  /** The name to show for an author. */
  nameOf?: (author: string) => string
}

/** A read-only view of the later version, with every change marked and titled with its author. */
export function diffView(
  place: ConstructorParameters<typeof EditorView>[0],
  { after: doc, changes }: VersionDiff,
  { nameOf = String, ...props }: DiffViewOptions = {},
): EditorView {
  const decorations = changes.map((change) => {
    const { type, from, to, author } = change
    const attrs = {
      class: `spantree-diff-${type}${change.move ? " spantree-diff-move" : ""}`,
      title: `${describe(change)} by ${nameOf(author)}`,
      "data-author": author,
    }
    if (from === to)
      return Decoration.widget(from, () => deletion(change.text ?? "¶", attrs), {
        side: -1,
        marks: [],
      })
    if (type === "block") return Decoration.node(from, from + doc.nodeAt(from)!.nodeSize, attrs)
    return Decoration.inline(from, to, {
      ...attrs,
      nodeName: type === "insertion" ? "ins" : "span",
    })
  })
  const set = DecorationSet.create(doc, decorations)
  return new EditorView(place, {
    ...props,
    state: EditorState.create({ doc }),
    editable: () => false,
    decorations: () => set,
  })
}
