import * as A from "@automerge/automerge"
import { Repo } from "@automerge/automerge-repo"
import { setBlockType, splitBlock, toggleMark, wrapIn } from "prosemirror-commands"
import { history, undo } from "prosemirror-history"
import { Schema } from "prosemirror-model"
import { schema as basic } from "prosemirror-schema-basic"
import { addListNodes } from "prosemirror-schema-list"
import { EditorState, TextSelection } from "prosemirror-state"
import * as tables from "prosemirror-tables"
import { EditorView } from "prosemirror-view"
import { init, SchemaAdapter, updateField } from "spantree"
import { moveRow } from "spantree/editing"
import { parseMarkdown, toMarkdown } from "spantree/markdown"
import { expect, it } from "vitest"
import { tablesOf } from "../support/examples.js"

// Plays each row of the docs' tables of merges in real editors.

function open(markdown, actors) {
  const nodes = addListNodes(basic.spec.nodes, "paragraph block*", "block").append(
    tables.tableNodes({ tableGroup: "block", cellContent: "block+" }),
  )
  const adapter = SchemaAdapter.fromSchema(new Schema({ nodes, marks: basic.spec.marks }))
  const start = A.change(A.from({ text: "" }), (draft) =>
    updateField(adapter, draft, ["text"], parseMarkdown(adapter, markdown)),
  )
  return actors.map((actor) => {
    const handle = new Repo().create()
    handle.update(() => A.clone(start, { actor }))
    const { pmDoc, plugin } = init(handle, ["text"], { schemaAdapter: adapter })
    const state = EditorState.create({ doc: pmDoc, plugins: [plugin, history()] })
    return { adapter, handle, view: new EditorView(document.createElement("div"), { state }) }
  })
}

/** The second round passes on what editors carried over in the first. */
function exchange(peers) {
  for (const to of [...peers, ...peers])
    for (const from of peers)
      if (from !== to) to.handle.update((doc) => A.merge(doc, from.handle.doc()))
}

function show({ adapter, view: { state } }) {
  const { type, children: rows } = state.doc.firstChild
  const lines = type.spec.tableRole
    ? rows.map((row) => row.children.map((cell) => cell.textContent || "_").join(" "))
    : toMarkdown(adapter, state.doc).replace(/`{3}/g, "~~~").split("\n")
  return lines.filter(Boolean).join(" ⏎ ")
}

/** Automerge breaks ties by actor id, so the peers are tried in both orders. All four must agree. */
function merge(before, ...edits) {
  const results = ["aa bb", "bb aa"].flatMap((actors) => {
    const peers = open(before, actors.split(" "))
    peers.forEach(({ view }, index) => edits[index](view))
    exchange(peers)
    return peers.map(show)
  })
  if (new Set(results).size > 1) throw new Error(`The results differ: ${results.join(", ")}`)
  return results[0]
}

/** Ann edits. Bo receives that and edits. Ann receives that and undoes. */
function undoAfterPeer(before, ...edits) {
  const peers = open(before, ["aa", "bb"])
  peers.forEach(({ view }, index) => {
    edits[index](view)
    exchange(peers)
  })
  undo(peers[0].view.state, peers[0].view.dispatch)
  return show(peers[0])
}

// Each edit selects some text, and runs ordinary ProseMirror commands on it.

function on(text, ...commands) {
  return (view) => {
    const { doc, tr } = view.state
    doc.descendants((node, pos) => {
      if (!node.text?.includes(text)) return
      const from = pos + node.text.indexOf(text)
      tr.setSelection(TextSelection.create(doc, from, from + text.length))
    })
    view.dispatch(tr)
    for (const command of commands) command(view.state, view.dispatch)
  }
}
function edit(change) {
  return ({ tr, selection }, dispatch) => dispatch(change(tr, selection))
}
function collapse(state, dispatch) {
  dispatch(state.tr.setSelection(TextSelection.create(state.doc, state.selection.to)))
}
function insert(text) {
  return edit((tr) => tr.insertText(text))
}

function typeAfter(text, keys) {
  return on(text, collapse, ...[...keys].map(insert))
}
function typeAtCaret(keys) {
  return (view) => [...keys].forEach((key) => insert(key)(view.state, view.dispatch))
}
function pasteAfter(text, pasted) {
  return on(text, collapse, insert(pasted))
}
function enterAfter(text) {
  return on(text, collapse, splitBlock)
}
function enterBefore(text) {
  const toStart = edit((tr, { from }) => tr.setSelection(TextSelection.create(tr.doc, from)))
  return on(text, toStart, splitBlock)
}
function moveRowUp(text) {
  return on(text, moveRow(-1))
}
function remove(text) {
  return on(text, insert(""))
}
function removeItem(text) {
  const drop = edit((tr, { $from }) => tr.delete($from.before(-1), $from.after(-1)))
  return on(text, drop)
}
function moveToEnd(text) {
  const drag = edit((tr, { $to }) => tr.insertText(text, $to.end()).deleteSelection())
  return on(text, drag)
}
function bold(text) {
  return (view) => on(text, toggleMark(view.state.schema.marks.strong))(view)
}
function wrap(text, name) {
  return (view) => on(text, wrapIn(view.state.schema.nodes[name]))(view)
}
function retype(text, name) {
  return (view) => on(text, setBlockType(view.state.schema.nodes[name]))(view)
}

/** Type each text into the first cell that is still empty. */
function fill(texts) {
  return texts.map((text) =>
    edit((tr) => {
      const empty = []
      tr.doc.descendants((node, pos) => {
        if (node.isTextblock && !node.childCount) empty.push(pos + 1)
      })
      return tr.insertText(text, empty[0])
    }),
  )
}
function addColumn(after, ...texts) {
  return on(after, tables.addColumnAfter, ...fill(texts))
}
function addRow(after, ...texts) {
  return on(after, tables.addRowAfter, ...fill(texts))
}
function deleteColumn(text) {
  return on(text, tables.deleteColumn)
}

/** What the tables say, with `_` for each piece of code, and the edit that it stands for. */
const EDITS = {
  "Types _ after _": (keys, text) => typeAfter(text, keys),
  "Pastes _ after _": (pasted, text) => pasteAfter(text, pasted),
  "Starts a line _ after _": (keys, text) => (view) => {
    enterAfter(text)(view)
    typeAtCaret(keys)(view)
  },
  "Presses Enter after _": enterAfter,
  "Presses Enter before _": enterBefore,
  "Deletes _": remove,
  "Deletes the item _": removeItem,
  "Moves _ to the end": moveToEnd,
  "Quotes _": (text) => wrap(text, "blockquote"),
  "Makes _ bold": bold,
  "Makes _ a heading": (text) => retype(text, "heading"),
  "Makes _ a code block": (text) => retype(text, "code_block"),
  "Adds a column _ after _": (cells, text) => addColumn(text, ...cells.split(" ")),
  "Adds a row _ after _": (cells, text) => addRow(text, ...cells.split(" ")),
  "Moves the row of _ up": moveRowUp,
  "Deletes the column of _": deleteColumn,
}

const CODE = /`([^`]*)`/g
const editOf = (cell) =>
  EDITS[cell.replace(CODE, "_")](...[...cell.matchAll(CODE)].map(([, code]) => code))

const markdownOf = (cell) =>
  cell === "`a b ⏎ c d`"
    ? "| a | b |\n| - | - |\n| c | d |"
    : cell.slice(1, -1).replaceAll(" ⏎ ", "\n\n")

const rows = ["docs/merging.md", "docs/limits.md"]
  .flatMap(tablesOf)
  .filter(([head]) => head.includes("Ann"))
  .flatMap(([head, ...rows]) => rows.map((row) => [...row, head.at(-1)]))

it("finds the tables", () => expect(rows.length).toBeGreaterThanOrEqual(20))

it.each(rows)("%s: %s, and %s, gives %s", (before, ann, bo, after, heading) => {
  const play = { After: merge, "After Ann's undo": undoAfterPeer }[heading]
  expect(play(markdownOf(before), editOf(ann), editOf(bo))).toBe(after.slice(1, -1))
})
