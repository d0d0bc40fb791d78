import * as A from "@automerge/automerge"
import * as old from "@automerge/prosemirror"
import { readFileSync } from "node:fs"
import { setBlockType, splitBlock, wrapIn } from "prosemirror-commands"
import { Schema } from "prosemirror-model"
import { EditorState } from "prosemirror-state"
import { EditorView } from "prosemirror-view"
import * as spantree from "spantree"
import * as collab from "spantree/collab"
import * as markdown from "spantree/markdown"
import * as suggestions from "spantree/suggestions"
import { expect, it } from "vitest"
import * as yBinding from "y-prosemirror"
import * as Y from "yjs"
import { tablesOf } from "../support/examples.js"
import { caretAfter, element, oldEditor, specWith } from "../support/old.js"
import { handleOn } from "../support/peer.js"

// Tries each row of the README's table of features on the three bindings, through their public APIs.

const block = (tag, content, name) =>
  element(tag, { group: "block", content, ...(name && { automerge: { block: name } }) })
const spec = (more) =>
  specWith({
    heading: block("h1", "inline*", "heading"),
    blockquote: block("blockquote", "block+", "blockquote"),
    ...more,
  })

// A binding's `open(spec, id, from?)` gives a peer, on an empty document or on another peer's.
const onAutomerge = (library) => (spec, id, from) => {
  const actor = `0${id}`
  const handle = handleOn(A.clone(from?.handle.doc() ?? A.from({ text: "" }), { actor }), actor)
  const view = oldEditor(handle, library, { schemaAdapter: new library.SchemaAdapter(spec) })
  const receive = (peer) => handle.update((doc) => A.merge(doc, peer.handle.doc()))
  return { handle, view, receive }
}

function onYjs(spec, id, from) {
  const ydoc = Object.assign(new Y.Doc(), { clientID: id })
  const receive = (peer) => Y.applyUpdate(ydoc, Y.encodeStateAsUpdate(peer.ydoc))
  if (from) receive(from)
  const plugins = [yBinding.ySyncPlugin(ydoc.getXmlFragment("text"))]
  const state = EditorState.create({ schema: new Schema(spec), plugins })
  return { ydoc, view: new EditorView(document.createElement("div"), { state }), receive }
}

function fill({ view }, ...blocks) {
  const { schema, tr, doc } = view.state
  const nodes = blocks.map(([type, text]) => schema.node(type, null, schema.text(text)))
  view.dispatch(tr.replaceWith(0, doc.content.size, nodes))
}

const shown = ({ view }) => view.state.doc.children.join(" ")
const letters = (text) => (text.match(/"[^"]*"/g) ?? []).join("").replaceAll('"', "").length

/** Two peers edit apart. Ties go by their ids, so both orders are tried, and the worse counts. */
const merging =
  (ann, bob, expected) =>
  ({ open }) => {
    const results = [2, 3].flatMap((id) => {
      const first = open(spec(), 1)
      fill(first, ...["one two", "three", "four"].map((text) => ["paragraph", text]))
      const [a, b] = [id, 5 - id].map((id) => open(spec(), id, first))
      ann(caretAfter(a.view, "one "))
      bob(caretAfter(b.view, "tw"))
      for (const [to, from] of [a, b, a, b].map((to) => [to, to === a ? b : a])) to.receive(from)
      return [a, b].map(shown)
    })
    if (results.every((result) => result === expected)) return "Right"
    if (results.some((result) => letters(result) < letters(expected))) return "Text is lost"
    if (results.some((result) => letters(result) > letters(expected))) return "Text is doubled"
    return results.some((result) => result.includes("blockquote(blockquote"))
      ? "Quoted twice"
      : "Text is misplaced"
  }

const type = ({ state, dispatch }) => dispatch(state.tr.insertText("X"))
const enter = ({ state, dispatch }) => splitBlock(state, dispatch)
const retype = ({ state, dispatch }) => setBlockType(state.schema.nodes.heading)(state, dispatch)
const quote = ({ state, dispatch }) => wrapIn(state.schema.nodes.blockquote)(state, dispatch)
const move = ({ state: { tr, doc }, dispatch }) =>
  dispatch(tr.insert(doc.content.size, doc.firstChild).delete(0, doc.firstChild.nodeSize))

/** A `note` is written, and then read again, after an edit by a peer without it if one is asked for. */
const keeping =
  (storedAs, isEdited) =>
  ({ open }) => {
    const known = () => spec({ note: block("aside", "inline*", storedAs) })
    let last = open(known(), 1)
    fill(last, ["paragraph", "one two"], ["note", "three"])
    if (isEdited) type(caretAfter((last = open(spec(), 2, last)).view, "tw"))
    const result = shown(open(known(), 3, last))
    return result.endsWith(' note("three")') ? "Kept" : "Not kept"
  }

const exporting =
  (pattern) =>
  ({ exports }) =>
    Object.keys(exports).some((name) => pattern.test(name)) ? "Built in" : "No export"

const REST = 'paragraph("three") paragraph("four")'
const TRIALS = {
  "One types in a paragraph that another splits": merging(
    enter,
    type,
    `paragraph("one ") paragraph("twXo") ${REST}`,
  ),
  "One types in a paragraph that another makes a heading": merging(
    retype,
    type,
    `heading("one twXo") ${REST}`,
  ),
  "One types in a paragraph that another moves": merging(
    move,
    type,
    `${REST} paragraph("one twXo")`,
  ),
  "Both quote the same paragraph": merging(
    quote,
    quote,
    `blockquote(paragraph("one two")) ${REST}`,
  ),
  "Your own node, with no mapping written": keeping(undefined, false),
  "A node, after an edit by a client that lacks it": keeping("note", true),
  "Live cursors": exporting(/cursor|caret|presence|awareness/i),
  "Comment threads": exporting(/comment|thread|annotat/i),
  "Suggestions, to accept or reject": exporting(/suggest|accept|reject|track/i),
  "Markdown import and export": exporting(/markdown/i),
}

const BINDINGS = [
  { open: onAutomerge(spantree), exports: { ...spantree, ...collab, ...suggestions, ...markdown } },
  { open: onAutomerge(old), exports: old },
  { open: onYjs, exports: yBinding },
]

const [head, ...rows] = tablesOf("README.md").find(([head]) => head[1] === "spantree")

it.each(rows)("%s: %s, %s, %s", (name, ...verdicts) => {
  expect(BINDINGS.map(TRIALS[name])).toEqual(verdicts)
})

it("names the versions that it tries", () => {
  const { packages } = JSON.parse(readFileSync("test/editors/package-lock.json", "utf8"))
  const named = head.slice(2).map((cell) => cell.replaceAll("`", "").split(" "))
  expect(named).toEqual(named.map(([name]) => [name, packages[`node_modules/${name}`].version]))
})
