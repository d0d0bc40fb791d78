import * as A from "@automerge/automerge"
import { splitBlock } from "prosemirror-commands"
import { closeHistory, history, undo } from "prosemirror-history"
import { sinkListItem, splitListItem } from "prosemirror-schema-list"
import { TextSelection } from "prosemirror-state"
import { PATH } from "./contenders.js"
import { paragraph } from "./documents.js"

// An action is an edit in one numbered paragraph. `tr` makes its transaction, from a caret 50
// characters in, and `bare` makes the Automerge calls that store it, given the caret's offset and
// the paragraph's marker. One with `bulkRounds` gets a fresh document for each sample. One with
// `before` makes those edits first, untimed, in an editor that has its `plugins` too.

const str = (text) => new A.ImmutableString(text)
const ITEM = "unordered-list-item"

function made(command, state) {
  let tr
  command(state, (given) => (tr = given))
  return tr
}

/** The marker of a block that follows `marker` at the same level. */
function sibling({ type, parents }) {
  const isCell = String(type).endsWith("table-cell")
  return {
    type: isCell ? str("paragraph") : type,
    parents: isCell ? [...parents, type] : parents,
    attrs: {},
    isEmbed: false,
  }
}

const bold = (draft, start, end) =>
  A.mark(draft, PATH, { start, end, expand: "after" }, "strong", true)
const PASTED_TEXT = "pasted .. ".repeat(10)
const pasted = (schema) => Array.from({ length: 1000 }, (_, i) => paragraph(schema, `p${i}`))

export const actions = {
  keystroke: {
    tr: ({ tr }) => tr.insertText("x"),
    bare: (draft, at) => A.splice(draft, PATH, at, 0, "x"),
  },
  Backspace: {
    tr: ({ tr, selection: { from } }) => tr.delete(from - 1, from),
    bare: (draft, at) => A.splice(draft, PATH, at - 1, 1, ""),
  },
  Enter: {
    tr: (state) =>
      made(splitListItem(state.schema.nodes.list_item), state) ?? made(splitBlock, state),
    bare: (draft, at, marker) => A.splitBlock(draft, PATH, at, sibling(marker)),
  },
  "bold a word": {
    tr: ({ tr, schema, selection: { from } }) => tr.addMark(from, from + 5, schema.mark("strong")),
    bare: (draft, at) => bold(draft, at, at + 5),
  },
  "indent an item": {
    shape: "list",
    tr: (state) => made(sinkListItem(state.schema.nodes.list_item), state),
    bare(draft, at) {
      const backend = A.getBackend(draft)
      const [, marker] = backend.getWithType(backend.getWithType("_root", "text")[1], at - 51)
      const parents = backend.putObject(marker, "parents", [])
      for (const index of [0, 1]) backend.insert(parents, index, ITEM, "str")
    },
  },
  "move a block": {
    shape: "flat",
    tr({ tr, selection: { $from } }) {
      const { parent } = $from
      return tr
        .delete($from.before(), $from.after())
        .insert($from.before() - $from.node(0).child($from.index(0) - 1).nodeSize, parent)
    },
    bare(draft, at, marker, { doc, selection: { $from } }) {
      const { textContent } = $from.parent
      const above = at - 51 - doc.child($from.index(0) - 1).content.size - 1
      A.splice(draft, PATH, at - 51, textContent.length + 1, "")
      A.splitBlock(draft, PATH, above, sibling(marker))
      A.splice(draft, PATH, above + 1, 0, textContent)
    },
  },
  "undo a paste": {
    shape: "flat",
    plugins: [history()],
    // A letter is typed first and stays, so that the result shows whether anything was stored.
    before: [
      {
        tr: ({ tr }) => tr.insertText("x"),
        bare: (draft, at) => A.splice(draft, PATH, at, 0, "x"),
      },
      {
        tr: ({ tr }) => closeHistory(tr).insertText(PASTED_TEXT).setMeta("uiEvent", "paste"),
        bare: (draft, at) => A.splice(draft, PATH, at + 1, 0, PASTED_TEXT),
      },
    ],
    tr: (state) => made(undo, state),
    bare: (draft, at) => A.splice(draft, PATH, at + 1, PASTED_TEXT.length, ""),
  },
  "bold everything": {
    bulkRounds: [41, 3],
    tr: ({ tr, schema }) => tr.addMark(0, tr.doc.content.size, schema.mark("strong")),
    bare: (draft) => bold(draft, 0, A.getBackend(draft).length("_root/text")),
  },
  "paste 1,000 blocks": {
    bulkRounds: [3, 1],
    tr: ({ tr, schema, selection: { $from } }) => tr.insert($from.after(), pasted(schema)),
    bare(draft, at, marker, { schema, selection: { $from } }) {
      const { type, parents } =
        String(marker.type) === "paragraph"
          ? marker
          : { type: str("paragraph"), parents: [...marker.parents, marker.type] }
      at += $from.parent.content.size - 50
      for (const { textContent } of pasted(schema)) {
        A.splitBlock(draft, PATH, at, { type, parents, attrs: {}, isEmbed: false })
        A.splice(draft, PATH, at + 1, 0, textContent)
        at += textContent.length + 1
      }
    },
  },
}

/** The caret 50 characters into a numbered paragraph. */
export function caretIn(doc, number) {
  let found
  doc.descendants((node, pos) => {
    if (node.isTextblock && node.firstChild?.text?.startsWith(`${number} `)) found = pos + 51
    return found === undefined && !node.isTextblock
  })
  return TextSelection.create(doc, found)
}

export function moveTo(view, number) {
  view.dispatch(view.state.tr.setSelection(caretIn(view.state.doc, number)))
}

/** The stored offset of that caret, and the marker of its paragraph. */
export function locate(doc, number) {
  // Searching `doc.text` would flatten that string, a cost that the next change has to bear.
  const start = A.getBackend(doc).text("_root/text").indexOf(`\ufffc${number} `)
  return [start + 51, A.block(doc, PATH, start)]
}
