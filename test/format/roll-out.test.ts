import * as A from "@automerge/automerge"
import * as old from "@automerge/prosemirror"
import { splitBlock } from "prosemirror-commands"
import { tableNodes } from "prosemirror-tables"
import { builders } from "prosemirror-test-builder"
import { basicSchemaAdapter, readField, SchemaAdapter } from "spantree"
import { schemaKeymap } from "spantree/editing"
import { afterEach, expect, it } from "vitest"
import { runExamples, tablesOf } from "../support/examples.js"
import { caretAfter, element, oldEditor, specWith } from "../support/old.js"
import { handleOn, Peer, peersOn } from "../support/peer.js"
import { richAdapter, richBuilders } from "../support/schemas.js"
import { PATH, textOfDoc } from "../support/stored.js"

// Tries each row of the roll-out table in docs/compatibility.md on the real @automerge/prosemirror,
// with the patches as docs/migrating.md gives them.

const {
  patchAdapter,
  patchTable,
  editableIn,
  schemaAdapter: withoutBreaks,
} = await runExamples("docs/migrating.md")

const { toDOM } = old.basicSchemaAdapter.unknownLeaf.spec
afterEach(() => void (old.basicSchemaAdapter.unknownLeaf.spec.toDOM = toDOM))

/** An app's schema in which the old binding has a mapping for every node. */
function appSpec() {
  const tables = tableNodes({ tableGroup: "block", cellContent: "block+", cellAttributes: {} })
  for (const [block, spec] of Object.entries(tables)) spec.automerge = { block }
  const inline = (block, spec) => ({
    inline: true,
    group: "inline",
    automerge: { block, isEmbed: true },
    ...spec,
  })
  return specWith({
    ...tables,
    callout: element("div", {
      group: "block",
      content: "block+",
      isolating: true,
      automerge: { block: "callout" },
    }),
    hard_break: inline("__ext__spantree.break", { toDOM: () => ["br"] }),
    math: inline("math", element("var", { content: "text*" })),
  })
}

const appAdapter = new SchemaAdapter(appSpec())

const SCHEMAS = {
  Default: { adapter: richAdapter, build: richBuilders, theirs: () => old.basicSchemaAdapter },
  "Maps it": {
    adapter: appAdapter,
    build: builders(appAdapter.schema, {
      p: { nodeType: "paragraph" },
      row: { nodeType: "table_row" },
      td: { nodeType: "table_cell" },
      br: { nodeType: "hard_break" },
    }),
    theirs(isPatched) {
      const spec = appSpec()
      if (isPatched) spec.nodes.table = patchTable(spec.nodes.table, "other")
      return new old.SchemaAdapter(spec)
    },
  },
}

/** Documents by the first words of their row. No letter comes twice in one. */
const CONTENT = {
  "Paragraphs,": ({ doc, p, h2, quote, ul, ol, li, pre, img, strong, em, a }) =>
    doc(
      h2("ab"),
      quote(p(strong("cd"))),
      ul(li(p(em("ef")), ol(li(p("gh"))))),
      pre("ij"),
      p(a({ title: "t" }, "kl"), img()),
    ),
  "Inline code,": ({ doc, p, code, color }) => doc(p("ab", code("cd"), color({ hue: 3 }, "ef"))),
  "A list's start,": ({ doc, p, ol, li, pre }) =>
    doc(
      ol({ order: 7 }, li(p("ab"))),
      ol(li(p("cd"))),
      p({ align: "left" }, "uvw"),
      pre({ language: "js" }, "xyz"),
    ),
  "A rule,": ({ doc, p, hr, video, note }) =>
    doc(p("ab"), hr(), p("cd"), video({ src: "v" }), note({ by: "me" }, "xyz"), p("ef")),
  "A task list,": ({ doc, p, task_list, task_item, callout }) =>
    doc(p("ab"), task_list(task_item({ checked: true }, p("cd"), p("ef"))), callout(p("gh"))),
  "A container": ({ doc, p, callout }) => doc(p("ab"), callout(p("cd"), p("ef")), p("gh")),
  "A table": ({ doc, p, table, row, td }) =>
    doc(p("ab"), table(row(td(p("cd")), td(p("ef"))), row(td(p("gh"), p("ij")), td(p()))), p("kl")),
  "A hard break": ({ doc, p, br }) => doc(p("ab", br(), "cd"), p("ef")),
  "A mention,": ({ doc, p, mention }) => doc(p("ab", mention({ id: "m" }), "cd"), p("ef")),
  "An inline node": ({ doc, p, math }) => doc(p("ab", math("cd"), "ef"), p("gh")),
  "Document attributes,": ({ doc, p }) => doc({ lang: "fr" }, p("ab"), p("cd")),
}

const type = ({ state, dispatch }) => dispatch(state.tr.insertText("!"))
const enter = ({ state, dispatch }) => splitBlock(state, dispatch)
const erase = ({ state: { tr, selection }, dispatch }) =>
  dispatch(tr.delete(selection.from - 1, selection.from))

function write(adapter, node) {
  const [peer] = peersOn([], { adapter }, 1)
  const empty = A.clone(peer.handle.doc())
  peer.edit((tr) => {
    for (const [name, value] of Object.entries(node.attrs)) tr.setDocAttribute(name, value)
    return tr.replaceWith(0, 2, node.content)
  })
  return { empty, stored: peer.handle.doc() }
}

function throws(action) {
  try {
    action()
    return false
  } catch {
    return true
  }
}

/** What becomes of a document in an old client, in the words of the table. */
function verdict(node, { adapter, theirs }, isPatched) {
  const schemaAdapter = theirs(isPatched)
  if (isPatched) patchAdapter(schemaAdapter)
  const open = (handle) => oldEditor(handle, old, { schemaAdapter })
  const { empty, stored } = write(adapter, node)

  // A handle would take a listener's exception for its own, so the listener is wrapped.
  const live = handleOn(empty)
  const on = live.on.bind(live)
  let failsLive
  live.on = (event, listener) => on(event, (news) => (failsLive = throws(() => listener(news))))
  const watching = open(live)
  live.update((doc) => A.merge(doc, stored))
  expect(throws(() => open(handleOn(stored)))).toBe(failsLive)
  if (failsLive) return "Throws"
  expect(textOfDoc(watching.state.doc)).toBe(textOfDoc(node))

  const places = []
  node.descendants(({ text }, _, parent) => {
    if (text) places.push({ letter: text[0], parent })
  })
  /** Whether an edit in the old client leaves what the same edit in spantree would. */
  const isHarmless =
    (edit) =>
    ({ letter }) => {
      const [mine, handle] = [new Peer(handleOn(stored), { adapter }), handleOn(stored)]
      edit(caretAfter(mine.view, letter))
      edit(caretAfter(open(handle), letter))
      const result = readField(adapter, handle.doc(), PATH)
      expect([...textOfDoc(result)].sort()).toEqual([...textOfDoc(mine.doc)].sort())
      return result.eq(mine.doc)
    }
  if (!places.every(isHarmless(type))) return "Misplaces typing"
  // The half that Enter splits off cannot get a type or attributes that the old schema lacks.
  const inBlocks = places.filter(
    ({ parent: { isBlock, attrs } }) => isBlock && !attrs.align && !attrs.language && !attrs.by,
  )
  if (places.every(isHarmless(erase)) && inBlocks.every(isHarmless(enter))) return "Safe"
  expect(editableIn(schemaAdapter)(watching.state)).toBe(false)
  return "Typing only"
}

const [, ...rows] = tablesOf("docs/compatibility.md").find(([head]) => head[0] === "spantree wrote")

it.each(rows)("%s (%s): %s, and when patched %s", (content, name, asItIs, patched) => {
  const schema = SCHEMAS[name]
  const [, make] = Object.entries(CONTENT).find(([start]) => content.startsWith(start))
  const node = make(schema.build)
  expect([verdict(node, schema, false), verdict(node, schema, true)]).toEqual([asItIs, patched])
})

it("leaves a document without unknown blocks editable", () => {
  const { stored } = write(richAdapter, CONTENT["Paragraphs,"](richBuilders))
  expect(editableIn(old.basicSchemaAdapter)(oldEditor(handleOn(stored)).state)).toBe(true)
})

it.each([
  ["the default schema", () => basicSchemaAdapter, true],
  ["a schema that holds breaks back", () => withoutBreaks, false],
])("Shift-Enter and a pasted <br> in %s", (_, makeAdapter, locksOut) => {
  const adapter = makeAdapter()
  for (const edit of [
    (view) => schemaKeymap(adapter)["Shift-Enter"](view.state, view.dispatch),
    (view) => view.pasteHTML("<p>x<br>y</p>"),
  ]) {
    const [peer] = peersOn(["ab"], { adapter }, 1)
    edit(peer.after("a").view)
    expect(throws(() => oldEditor(handleOn(peer.handle.doc())))).toBe(locksOut)
  }
})
