// @vitest-environment node
import * as A from "@automerge/automerge"
import { Repo } from "@automerge/automerge-repo"
import { EditorState, TextSelection } from "prosemirror-state"
import { deleteColumn, deleteRow } from "prosemirror-tables"
import { pmNodeToSpans, readField, suggestEdit } from "spantree"
import {
  editFieldFromMarkdown,
  fieldToMarkdown,
  parseMarkdown,
  suggestEditFromMarkdown,
} from "spantree/markdown"
import { getSuggestions } from "spantree/suggestions"
import { describe, expect, it } from "vitest"
import { richAdapter as adapter } from "../support/schemas.js"
import { docWith, ORIGIN, PATH } from "../support/stored.js"

// Edited Markdown that changes the structure of a field, and not only its words.

const user = { name: "Bot" }
const accepted = { suggestions: "accepted", user }
const markdownOf = (handle, options) => fieldToMarkdown(adapter, handle.doc(), PATH, options)
const read = (handle, options) => readField(adapter, handle.doc(), PATH, options)
const described = (handle) => getSuggestions(read(handle)).map(({ description }) => description)
const FORMS = [editFieldFromMarkdown, suggestEditFromMarkdown]

function handleWith(markdown) {
  const handle = new Repo().create()
  handle.update(() => docWith(pmNodeToSpans(adapter, parseMarkdown(adapter, markdown))))
  return handle
}

describe.each(FORMS)("a block that only changes its depth is not stored anew", (edit) => {
  it.each([
    ["- apple\n- ripe fig\n- plum\n", "- apple\n  - ripe fig\n- plum\n"],
    ["- apple\n  - ripe fig\n- plum\n", "- apple\n- ripe fig\n- plum\n"],
    ["apple\n\nripe fig\n\n- plum\n", "apple\n\n- ripe fig\n- plum\n"],
    ["- apple\n- ripe fig\n- plum\n", "- apple\n\n## ripe fig\n\n- plum\n"],
    ["- one\n- ## ripe fig\n", "- one\n- ripe fig\n  - sub\n"],
  ])("from %j to %j", (before, after) => {
    const handle = handleWith(before)
    const heads = handle.heads()
    const peer = A.change(A.clone(handle.doc()), (d) =>
      A.splice(d, PATH, d.text.indexOf("fig"), 0, "big "),
    )
    handle.update((doc) => A.merge(doc, peer))
    edit(adapter, handle, PATH, after, { heads, user })
    const wanted = parseMarkdown(adapter, after.replace("fig", "big fig"))
    expect(String(read(handle, accepted))).toBe(String(wanted))
    expect(handle.doc().text.split("ripe")).toHaveLength(2)
    expect(A.marks(handle.doc(), PATH).filter(({ name }) => name.startsWith(ORIGIN))).toEqual([])
  })
})

describe.each(FORMS)("a table whose export left out a suggested deletion", (edit) => {
  const TABLE = "| a | b |\n| - | - |\n| c | d |\n| e | f |\n"
  const addRow = (markdown) =>
    markdown.replace(/\| [cd] .*\n/, (row) => row + row.replace(/\w/, "N"))
  const addColumn = (markdown) =>
    markdown.replace(/^\| (\S+) \|/gm, (all, text) => `${all} ${text[0] === "-" ? text : "N"} |`)

  it.each([
    ["a row, beside the first column", "c", deleteColumn, addRow, ["ab", "cd", "_N", "ef"]],
    ["a row, beside the last column", "d", deleteColumn, addRow, ["ab", "cd", "N_", "ef"]],
    ["a column, beside a row", "c", deleteRow, addColumn, ["aNb", "c_d", "eNf"]],
  ])("takes %s", (_, letter, command, change, rows) => {
    const handle = handleWith(TABLE)
    const original = read(handle)
    const suggest = (tr) => {
      let selection
      tr.doc.descendants(
        (node, pos) =>
          void (node.text === letter && (selection = TextSelection.create(tr.doc, pos))),
      )
      command(EditorState.create({ doc: tr.doc, selection }), ({ steps }) =>
        steps.forEach((step) => tr.step(step)),
      )
    }
    suggestEdit(adapter, handle, PATH, suggest, { user: { name: "Ann" } })
    const source = change(markdownOf(handle, accepted))
    edit(adapter, handle, PATH, source, accepted)
    expect(markdownOf(handle, accepted)).toBe(source)
    const shown = read(handle).children.flatMap(({ children }) => children)
    expect(
      shown.map((row) => row.children.map((cell) => cell.textContent || "_").join("")),
    ).toEqual(rows)
    if (edit === suggestEditFromMarkdown)
      expect(String(read(handle, { suggestions: "rejected" }))).toBe(String(original))
  })
})

it("refuses to suggest a table with a short row", () => {
  const handle = handleWith("| a | b |\n| - | - |\n")
  const { table_row: row, table_cell: cell } = adapter.schema.nodes
  const add = (tr) => tr.insert(tr.doc.content.size - 1, row.create(null, cell.createAndFill()))
  expect(() => suggestEdit(adapter, handle, PATH, add, { user })).toThrow(
    expect.objectContaining({ code: "untrackable-edit" }),
  )
  expect(described(handle)).toEqual([])
})

it.each(FORMS)("takes an answer that streams in, as the whole Markdown each time", (edit) => {
  const answer =
    "## Plan\n\nSome **bold** text\n\n- one\n- two\n  - sub\n\n| a | b |\n| - | - |\n| 1 | 2 |\n\n```\nx\n```"
  for (const size of [1, 3, 7]) {
    const handle = handleWith("Intro\n\nend\n")
    const original = String(read(handle))
    for (let end = size; end < answer.length + size; end += size)
      edit(adapter, handle, PATH, `Intro\n\n${answer.slice(0, end)}\n\nend\n`, accepted)
    expect(markdownOf(handle, accepted)).toBe(markdownOf(handleWith(`Intro\n\n${answer}\n\nend\n`)))
    if (edit === suggestEditFromMarkdown)
      expect(String(read(handle, { suggestions: "rejected" }))).toBe(original)
  }
})

it("suggests a change to my own suggestion that has been accepted since the export", () => {
  const handle = handleWith("one\n")
  const heads = suggestEditFromMarkdown(adapter, handle, PATH, "one red dog", { user })
  const [{ name, start, end }] = A.marks(handle.doc(), PATH)
  const peer = A.change(A.clone(handle.doc()), (d) =>
    A.unmark(d, PATH, { start, end, expand: "none" }, name),
  )
  handle.update((doc) => A.merge(doc, peer))
  suggestEditFromMarkdown(adapter, handle, PATH, "one blue dog", { ...accepted, heads })
  expect(described(handle)).toEqual(["Replace “red” with “blue”"])
})

it.each([
  [
    "a table that is replaced",
    "T\n\n| a | b |\n| - | - |\n| Zoe | Cook |\n| Adam | Baker |\n\nz\n",
    "T\n\n| a | b | c |\n| - | - | - |\n| Adam | Baker | x |\n\nz\n",
    "Baker",
  ],
  [
    "a block that is moved and reworded",
    "They eat fish every single day.\n\nThey sleep a lot in warm places, too.\n\nThey play.\n",
    "They sleep a lot in warm places, too.\n\nThey play.\n\nThey eat fish every day.\n",
    "fish",
  ],
])("keeps a peer's typing in %s", (_, before, after, word) => {
  const handle = handleWith(before)
  const heads = handle.heads()
  const peer = A.change(A.clone(handle.doc()), (d) =>
    A.splice(d, PATH, d.text.indexOf(word) + word.length, 0, " II"),
  )
  handle.update((doc) => A.merge(doc, peer))
  suggestEditFromMarkdown(adapter, handle, PATH, after, { heads, user })
  expect(described(handle)).toHaveLength(1)
  expect(markdownOf(handle, accepted)).toBe(
    markdownOf(handleWith(after.replace(word, `${word} II`))),
  )
})
