import * as A from "@automerge/automerge"
import { Repo } from "@automerge/automerge-repo"
import { history } from "prosemirror-history"
import { EditorState, NodeSelection, TextSelection } from "prosemirror-state"
import { EditorView } from "prosemirror-view"
import * as spantree from "spantree"
import { basicSchemaAdapter, pmNodeToSpans } from "spantree"
import { docWith, ORIGIN, PATH, spansOf } from "./stored.js"

let actors = 0

/** A handle, in a repo of its own, on a copy of `doc`. */
export function handleOn(doc, actor = (++actors).toString(16).padStart(8, "0")) {
  const handle = new Repo().create()
  handle.update(() => A.load(A.save(doc), { actor }))
  return handle
}

/** A real editor on a real handle. Changes travel only when a test says so. */
export class Peer {
  errors = []

  constructor(
    handle,
    {
      adapter = basicSchemaAdapter,
      path = PATH,
      plugins = [],
      props = {},
      wrap,
      library = spantree,
      ...options
    } = {},
  ) {
    Object.assign(this, { handle, adapter, path, plugins, props, wrap, library, options })
    this.open()
  }

  open() {
    const { pmDoc, plugin } = this.library.init(
      this.wrap?.(this.handle) ?? this.handle,
      this.path,
      {
        schemaAdapter: this.adapter,
        onError: (error) => this.errors.push(error),
        ...this.options,
      },
    )
    const state = EditorState.create({ doc: pmDoc, plugins: [plugin, history(), ...this.plugins] })
    // Nothing is laid out here, so there is nothing to scroll to.
    this.view = new EditorView(document.createElement("div"), {
      state,
      handleScrollToSelection: () => true,
      ...this.props,
    })
  }

  get state() {
    return this.view.state
  }
  get doc() {
    return this.view.state.doc
  }
  get heads() {
    return A.getHeads(this.handle.doc())
  }
  /** The stored spans, without the marks that only tell where moved text came from. */
  get spans() {
    return A.spans(this.handle.doc(), this.path).map((span) => {
      if (!span.marks) return span
      const { marks, ...rest } = span
      const styles = Object.entries(marks).filter(([name]) => !name.startsWith(ORIGIN))
      return styles.length ? { ...rest, marks: Object.fromEntries(styles) } : rest
    })
  }

  /** What a reload would show. */
  reloaded() {
    return this.library.readField(this.adapter, A.load(A.save(this.handle.doc())), this.path)
  }

  edit(make) {
    this.view.dispatch(make(this.state.tr, this.state.schema))
    return this
  }

  run(command) {
    if (!command(this.state, this.view.dispatch)) throw new Error("The command does not apply")
    return this
  }

  type(text) {
    for (const letter of text) this.edit((tr) => tr.insertText(letter))
    return this
  }

  select(from, to = from) {
    return this.edit((tr) => tr.setSelection(TextSelection.create(tr.doc, from, to)))
  }

  selectNode(pos) {
    return this.edit((tr) => tr.setSelection(NodeSelection.create(tr.doc, pos)))
  }

  /** The position of the first occurrence of some text. */
  find(text) {
    let found
    this.doc.descendants((node, pos) => {
      if (found === undefined && node.text?.includes(text)) found = pos + node.text.indexOf(text)
    })
    if (found === undefined) throw new Error(`No "${text}" in ${this.doc}`)
    return found
  }

  before(text) {
    return this.select(this.find(text))
  }
  after(text) {
    return this.select(this.find(text) + text.length)
  }
  over(text) {
    return this.select(this.find(text), this.find(text) + text.length)
  }

  /** Edit the text as a script would, around the editor. */
  script(change) {
    this.handle.change(change)
    return this
  }

  pull(other) {
    this.handle.update((doc) => A.merge(doc, other.handle.doc()))
    return this
  }

  /** How many operations and changes an action writes. */
  cost(action) {
    const { heads } = this
    action(this)
    const changes = A.getChangesMetaSince(this.handle.doc(), heads)
    return {
      ops: changes.reduce((sum, c) => sum + c.maxOp - c.startOp + 1, 0),
      changes: changes.length,
    }
  }
}

/**
 * Peers on one document, which is a ProseMirror node or a list of stored parts. The first peer's
 * selection is at the node's `<a>` and `<b>` tags.
 */
export function peersOn(content, options = {}, count = 2) {
  const each = Array.isArray(options) ? options : Array(count).fill(options)
  const adapter = each[0].adapter ?? basicSchemaAdapter
  const doc = docWith(Array.isArray(content) ? spansOf(content) : pmNodeToSpans(adapter, content))
  const peers = each.map((own) => new Peer(handleOn(doc), own))
  if (content.tag?.a !== undefined) peers[0].select(content.tag.a, content.tag.b)
  return peers
}
