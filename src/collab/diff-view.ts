import { EditorState } from "prosemirror-state"
import {
  Decoration,
  DecorationSet,
  EditorView,
  type DirectEditorProps,
  type MarkViewConstructor,
  type NodeViewConstructor,
} from "prosemirror-view"
import { SpantreeError } from "../format/errors.js"
import { noteView } from "../suggestions/mark-view.js"
import type { VersionDiff } from "../sync/surface.js"
import { captionsOf } from "./diff-captions.js"

function element(tag: string, text: string, attrs: Record<string, string>): HTMLElement {
  const dom = document.createElement(tag)
  for (const [name, value] of Object.entries(attrs)) dom.setAttribute(name, value)
  dom.textContent = text
  return dom
}

/** Suggestions look as they do in an editor. A view that nobody edits need not keep their stored form. */
const suggestionView: MarkViewConstructor = (...args) => {
  const drawn = noteView(...args)
  ;(drawn.dom as HTMLElement).removeAttribute("data-spantree-marks")
  return drawn
}

/** In an editor, an unknown embed is titled with its stored type. */
const unknownView: NodeViewConstructor = () => ({
  dom: element("span", "\u2b1a", { role: "img", "aria-label": "Unknown content" }),
})

export interface DiffViewOptions extends Partial<DirectEditorProps> {
  /** The name to show for an author. */
  nameOf?: (author: string) => string
}

/** A read-only view of the later version, with every change marked and titled with its author. */
export function diffView(
  place: ConstructorParameters<typeof EditorView>[0],
  diff: VersionDiff,
  options: DiffViewOptions = {},
): EditorView {
  if (!diff?.after?.type || !Array.isArray(diff.changes))
    throw new SpantreeError("invalid-option", "A diff is what diffVersions or diffBranch gives")
  if (!options || typeof (options.nameOf ?? String) !== "function")
    throw new SpantreeError("invalid-option", "The options are an object, and nameOf a function")
  const { nameOf, ...props } = options
  const doc = diff.after
  const decorations = captionsOf(diff, nameOf ?? String).map(
    ({ change, from, to, title, isSuggestion }) => {
      const { type, author, move, text = "¶" } = change
      const kind = isSuggestion ? "suggestion" : type
      const attrs = {
        class: `spantree-diff-${kind}${move ? " spantree-diff-move" : ""}`,
        title,
        "data-author": author,
      }
      if (from === to)
        return Decoration.widget(from, () => element("del", text, attrs), { side: -1, marks: [] })
      if (type === "block") return Decoration.node(from, from + doc.nodeAt(from)!.nodeSize, attrs)
      return Decoration.inline(from, to, {
        ...attrs,
        nodeName: kind === "insertion" ? "ins" : "span",
      })
    },
  )
  const set = DecorationSet.create(doc, decorations)
  return new EditorView(place, {
    ...props,
    state: EditorState.create({ doc }),
    editable: () => false,
    decorations: () => set,
    markViews: { unknownMark: suggestionView, ...props.markViews },
    nodeViews: { unknownLeaf: unknownView, ...props.nodeViews },
  })
}
