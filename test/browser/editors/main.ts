import * as A from "@automerge/automerge"
import { Repo } from "@automerge/automerge-repo"
import { editorViewCtx } from "@milkdown/core"
import { Editor } from "@tiptap/core"
import StarterKit from "@tiptap/starter-kit"
import { EditorState, TextSelection } from "prosemirror-state"
import { EditorView } from "prosemirror-view"
import "prosemirror-view/style/prosemirror.css"
import { basicSchemaAdapter, init } from "spantree"
import { connect } from "spantree/client"
import { editingPlugins } from "spantree/editing"
import { Spantree } from "spantree/tiptap"
import { serve } from "spantree/worker"
import { block, docWith, PATH, spansOf } from "../../support/stored.js"
// The test writes these two from the docs.
import { openBlockNote } from "../../.examples/blocknote.js"
import { openMilkdown } from "../../.examples/milkdown.js"

const options = { journal: false, onError: reportError }

function plainEditor(element, { pmDoc, plugin }) {
  const plugins = [plugin, ...editingPlugins(basicSchemaAdapter)]
  return new EditorView(element, { state: EditorState.create({ doc: pmDoc, plugins }) })
}

/** Each opens an editor, and gives its view and a way to close it. */
const editors = {
  init(element, handle) {
    const view = plainEditor(element, init(handle, PATH, options))
    return [view, () => view.destroy()]
  },
  async connect(element, handle, repo) {
    const { port1, port2 } = new MessageChannel()
    const stop = serve(port1, { repo })
    const connection = await connect(port2, handle.url, PATH, options)
    const view = plainEditor(element, connection)
    return [view, () => (view.destroy(), connection.close(), stop())]
  },
  Tiptap(element, handle) {
    const extensions = [StarterKit, Spantree.configure({ handle, path: PATH, ...options })]
    const editor = new Editor({ element, extensions })
    return [editor.view, () => editor.destroy()]
  },
  BlockNote(element, handle) {
    const editor = openBlockNote(element, handle, options)
    return [editor.prosemirrorView, () => editor.unmount()]
  },
  async Milkdown(element, handle) {
    const editor = await openMilkdown(element, handle, options)
    return [editor.ctx.get(editorViewCtx), () => editor.destroy()]
  },
}

const repo = new Repo()
let close

/** Open stored parts in an editor, with the caret after `offset` characters of their text. */
async function start(name, parts, offset) {
  await close?.()
  const spans = spansOf(parts.map((part) => (part.block ? block(part.block) : part)))
  const handle = repo.import(A.save(docWith(spans)))
  const element = document.createElement("div")
  document.body.replaceChildren(element)
  let view
  ;[view, close] = await editors[name](element, handle, repo)
  let caret
  view.state.doc.descendants(({ text = "" }, pos) => {
    if (text && offset <= text.length) caret ??= pos + offset
    offset -= text.length
  })
  view.dispatch(view.state.tr.setSelection(TextSelection.create(view.state.doc, caret)))
  view.focus()
  const heads = A.getHeads(handle.doc())
  /** The stored text with ¶ for a marker, and each edit of it: new text, a deleted length, or "mark". */
  window.stored = () => {
    const doc = handle.doc()
    const patches = A.diff(doc, heads, A.getHeads(doc)).filter(({ path }) => path.length <= 2)
    const isOnNewText = ({ start, end }) =>
      patches.some(({ path, value }) => path[1] <= start && end <= path[1] + value?.length)
    const edits = patches.flatMap(({ action, value, length = 1, marks }) => {
      if (action === "mark") return marks.every(isOnNewText) ? [] : "mark"
      return action === "insert" ? [] : action === "del" ? -length : value
    })
    return { text: doc.text.replaceAll("\ufffc", "¶"), edits }
  }
}

Object.assign(window, { start })
