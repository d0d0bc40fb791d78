import * as old from "@automerge/prosemirror"
import { EditorState, TextSelection } from "prosemirror-state"
import { EditorView } from "prosemirror-view"
import { PATH } from "./stored.js"

/** An editor made with `@automerge/prosemirror`, or by the same code with another library. */
export function oldEditor(handle, library = old, options = undefined) {
  const { pmDoc, plugin, schema } = library.init(handle, PATH, options)
  return new EditorView(document.createElement("div"), {
    state: EditorState.create({ schema, doc: pmDoc, plugins: [plugin] }),
    handleScrollToSelection: () => true,
  })
}

/** Put a view's caret after the first occurrence of some text. */
export function caretAfter(view, text) {
  const { doc, tr } = view.state
  let found
  doc.descendants((node, pos) => {
    if (node.text?.includes(text)) found ??= pos + node.text.indexOf(text) + text.length
  })
  view.dispatch(tr.setSelection(TextSelection.create(doc, found)))
  return view
}

/** A node or mark spec that shows as one element. */
export const element = (tag, spec) => ({ toDOM: () => [tag, 0], ...spec })

/** The least that the old binding needs of a schema, with more nodes and marks. */
export const specWith = (nodes = {}, marks = {}) => ({
  nodes: {
    doc: { content: "block+" },
    text: { group: "inline" },
    paragraph: element("p", {
      group: "block",
      content: "inline*",
      automerge: { block: "paragraph" },
    }),
    other: element("div", { group: "block", content: "block+", automerge: { unknownBlock: true } }),
    ...nodes,
  },
  marks,
})
