import * as A from "@automerge/automerge"
import assert from "node:assert/strict"
import { EditorState } from "prosemirror-state"
import { fixTables, tableNodes } from "prosemirror-tables"
import { inspectField, readField, SchemaAdapter, updateField } from "../../../src/index.js"
import { fieldToMarkdown } from "../../../src/markdown/index.js"
import { Schema } from "prosemirror-model"
import { schema as basic } from "prosemirror-schema-basic"
import { addListNodes } from "prosemirror-schema-list"
import { PATH, spansOf, textOfDoc, textOfSpans } from "../../support/stored.js"
import { GREEDY } from "./greedy-documents.js"

// bounded.test.ts runs this under a heap cap. It prints how large each rendering is.

const nodes = addListNodes(basic.spec.nodes, "paragraph block*", "block").append(
  tableNodes({ tableGroup: "block", cellContent: "block+", cellAttributes: {} }),
)
const adapter = SchemaAdapter.fromSchema(new Schema({ nodes }))

const opened = Object.entries(GREEDY).map(([name, make]) => {
  const spans = spansOf(make())
  let stored = A.change(A.from({ text: "" }), (draft) => {
    const backend = A.getBackend(draft)
    for (const { type, value } of spans.toReversed())
      if (type === "text") backend.splice("/text", 0, 0, value)
      else backend.insertObjectFromHydrate("/text", 0, value)
  })
  const doc = readField(adapter, stored, PATH)
  doc.check()
  assert.equal(textOfDoc(doc), textOfSpans(spans))
  const state = EditorState.create({ doc })
  assert.equal(fixTables(state), undefined)
  const typed = state.tr.insertText("typed").doc
  stored = A.change(stored, (draft) => updateField(adapter, draft, PATH, typed))
  assert.ok(/typed[^]*c0[^]*c12/.test(fieldToMarkdown(adapter, stored, PATH)), name)
  const isReported = inspectField(adapter, stored, PATH).some(({ kind }) => kind === "too-large")
  let nodes = 0
  doc.descendants(() => void nodes++)
  return [name, { nodes, markers: spans.filter(({ type }) => type === "block").length, isReported }]
})
console.log(JSON.stringify(Object.fromEntries(opened)))
