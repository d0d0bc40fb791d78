import * as A from "@automerge/automerge"
import fc from "fast-check"
import { deleteSelection, joinBackward, setBlockType, splitBlock } from "prosemirror-commands"
import { sinkListItem } from "prosemirror-schema-list"
import { addColumnAfter, deleteColumn, deleteRow } from "prosemirror-tables"
import { pmNodeToSpans, readField } from "spantree"
import { moveBlock } from "spantree/editing"
import {
  editFieldFromMarkdown,
  fieldToMarkdown,
  parseMarkdown,
  suggestEditFromMarkdown,
  toMarkdown,
  updateFieldFromMarkdown,
} from "spantree/markdown"
import { acceptSuggestion, getSuggestions, suggestionsPlugin } from "spantree/suggestions"
import { describe, expect, it } from "vitest"
import { handleOn, Peer } from "../support/peer.js"
import { check, Random, seeds } from "../support/random.js"
import { richAdapter as adapter } from "../support/schemas.js"
import { docWith, PATH } from "../support/stored.js"

// Edited Markdown that moves, deletes and corrects blocks in which a person has open suggestions.

const FORMS = {
  update: (handle, source, options) =>
    handle.change((draft) => updateFieldFromMarkdown(adapter, draft, PATH, source, options)),
  edit: (handle, source, options) => editFieldFromMarkdown(adapter, handle, PATH, source, options),
  suggest: (handle, source, options) =>
    suggestEditFromMarkdown(adapter, handle, PATH, source, { user: { name: "Bot" }, ...options }),
}
const { heading, list_item } = adapter.schema.nodes

/** Ann's editor, in which she is suggesting. */
function editor(source) {
  const handle = handleOn(docWith(pmNodeToSpans(adapter, parseMarkdown(adapter, source))))
  const plugins = [suggestionsPlugin({ user: { name: "Ann" }, suggesting: true })]
  return new Peer(handle, { adapter, plugins })
}
const readings = ({ handle }) =>
  ["accepted", "rejected"].map((suggestions) =>
    fieldToMarkdown(adapter, handle.doc(), PATH, { suggestions }).trimEnd(),
  )
const listed = ({ handle }) => getSuggestions(readField(adapter, handle.doc(), PATH))
const described = (ann) => listed(ann).map(({ description }) => description)
const normal = (source) => toMarkdown(adapter, parseMarkdown(adapter, source)).trimEnd()
const strike = (text) => (ann) => ann.over(text).run(deleteSelection)
const at = (text, command) => (ann) => ann.after(text).run(command)
const table = (...rows) =>
  [rows[0], "-".repeat(rows[0].length), ...rows.slice(1)]
    .map((row) => `|${[...row].join("|").replaceAll("_", " ")}|`)
    .join("\n")

describe.each(Object.entries(FORMS))("under %s", (form, write) => {
  /** Write some Markdown, and accept what that suggests. */
  function apply(ann, source, options) {
    write(ann.handle, source, options)
    for (const { id, author } of listed(ann)) if (author === "Bot") ann.run(acceptSuggestion(id))
  }

  it.each([
    [
      "a moved item takes its struck end along",
      "- One\n- Two\n- Buy milk today",
      strike(" today"),
      "- Buy milk\n- One\n- Two",
      "- Buy milk today\n- One\n- Two",
    ],
    [
      "a moved paragraph takes its struck start along",
      "Intro.\n\nWell, go.\n\nMiddle part.\n\nThe end.",
      strike("Well, "),
      "Intro.\n\nMiddle part.\n\nThe end.\n\ngo.",
      "Intro.\n\nMiddle part.\n\nThe end.\n\nWell, go.",
    ],
    [
      "a struck end stays last when the word before it is replaced",
      "Buy milk today",
      strike(" today"),
      "Buy eggs",
      "Buy eggs today",
    ],
    [
      "a struck word stays out of the words that replace its neighbour",
      "A tiny old house",
      strike("old "),
      "A very small house",
      "A very small old house",
    ],
    [
      "a struck paragraph stays between the lists that it parts",
      "- one\n\nGone\n\n- two",
      (ann) => ann.edit((tr) => tr.delete(9, 15).join(9)),
      "- one\n- two more",
      "- one\n\nGone\n\n- two more",
    ],
    [
      "text that is joined to a struck first block stays",
      "```\ncode\n```\n\nText\n\nEnd",
      (ann) =>
        ann
          .edit((tr) => tr.delete(0, 6))
          .select(7)
          .run(joinBackward),
      "Text\n\nThe end",
      "```\ncode\n```\n\nText\n\nThe end",
    ],
    [
      "a moved list keeps a suggested indent",
      "First part here.\n\nSecond part here.\n\n- x\n- y",
      at("y", sinkListItem(list_item)),
      "- x\n  - y\n\nFirst part here.\n\nSecond part here.",
      "- x\n- y\n\nFirst part here.\n\nSecond part here.",
    ],
    [
      "a suggested type outlives the block before it",
      "Gone\n\nTitle\n\nEnd",
      at("Title", setBlockType(heading, { level: 2 })),
      "## Title\n\nEnd",
      "Title\n\nEnd",
    ],
  ])("%s", (_, before, suggest, source, rejected) => {
    const ann = editor(before)
    suggest(ann)
    const open = described(ann)
    apply(ann, source)
    expect(readings(ann)).toEqual([source, rejected])
    expect(described(ann)).toEqual(open)
  })

  it("a suggested indent outlives a change of its list's kind", () => {
    const ann = editor("- a\n- b")
    at("b", sinkListItem(list_item))(ann)
    apply(ann, "1. a\n   - b")
    expect(readings(ann)).toEqual(["1. a\n   - b", "1. a\n2. b"])
  })

  if (form === "suggest") return

  it.each([
    [
      "moved rows take their struck cells along",
      table("abc", "def", "ghi"),
      at("d", deleteColumn),
      table("bc", "hi", "ef"),
      table("abc", "ghi", "def"),
    ],
    [
      "a deleted row takes its struck cell along",
      table("abc", "def", "ghi"),
      at("f", deleteColumn),
      table("ab", "gh"),
      table("abc", "ghi"),
    ],
    [
      "a new row's cell is part of a suggested column",
      table("ab", "cd"),
      at("b", addColumnAfter),
      table("ab_", "cd_", "ef_"),
      table("ab", "cd", "ef"),
    ],
  ])("%s", (_, before, suggest, source, rejected) => {
    const ann = editor(before)
    suggest(ann)
    apply(ann, source)
    expect(readings(ann)).toEqual([source, rejected].map(normal))
  })

  it.each([
    ["teh", "the", "accepted"],
    ["teh", "the", "rejected"],
    ["Budget", "Our budget", "accepted"],
    ["best.", "best. Really", "accepted"],
    [" teh", "", "accepted"],
    ["Budget is teh best.", "Costs", "accepted"],
  ])("%j to %j, read as %s, is corrected in both places of a move", (old, fresh, suggestions) => {
    const ann = editor("Budget is teh best.\n\nHiring.\n\nEnd")
    ann.after("Budget").run(moveBlock(1))
    const wanted = readings(ann).map((each) => each.replace(old, fresh))
    apply(ann, wanted[+(suggestions === "rejected")], { suggestions })
    expect(readings(ann)).toEqual(wanted)
    expect(listed(ann).map(({ type }) => type)).toEqual(["move"])
  })

  it("a move that was reworded too takes a correction in both places", () => {
    const ann = editor("Our budget is teh very best\n\nHiring.\n\nEnd")
    ann.over("very").type("real").run(moveBlock(1))
    const wanted = readings(ann).map((each) => each.replace("teh", "the"))
    apply(ann, wanted[0])
    expect(readings(ann)).toEqual(wanted)
  })

  it("a struck table stays whole when the block after it moves", () => {
    const ann = editor(`${table("ab", "cd")}\n\nOne\n\nThe second`)
    ann.edit((tr) => tr.delete(0, tr.doc.firstChild.nodeSize))
    apply(ann, "The second\n\nOne")
    expect(readings(ann)[1]).toBe(normal(`${table("ab", "cd")}\n\nThe second\n\nOne`))
  })

  it.each([
    ["parts a suggested split", "One two\n\nEnd", at("One ", splitBlock), "two\n\nEnd\n\nOne&#32;"],
    [
      "deletes a column through a struck row",
      table("ab", "cd", "ef"),
      at("c", deleteRow),
      table("a", "e"),
    ],
  ])("refuses an edit that %s, and writes nothing", (_, before, suggest, source) => {
    const ann = editor(before)
    suggest(ann)
    const heads = A.getHeads(ann.handle.doc())
    expect(() => write(ann.handle, source)).toThrow(
      expect.objectContaining({ code: "untrackable-edit" }),
    )
    expect(A.getHeads(ann.handle.doc())).toEqual(heads)
  })
})

it("a direct edit of blocks is the same edit under the other verdict", () => {
  check(
    fc.property(seeds, (seed) => {
      const random = new Random(seed)
      // Each block has a form before Ann's suggestion and one after it, and words that only the script changes.
      const block = (i) => {
        const [a, b, c] = ["apple", "berry", "cherry"].map((word) => word + i)
        const text = `${a} KEY${i} ${b} and ${c}`
        const list = `- ${text}\n- item${i}`
        return random.pick([
          [text, text],
          [`Well${i}, ${text}`, text],
          [`${text} today${i}`, text],
          [text, `${text} more${i}`],
          [text, text.replace(b, `plum${i}`)],
          [text, text.replace(c, `**${c}**`)],
          [text, `## ${text}`],
          [text, `> ${text}`],
          [list, `- ${text}\n  - item${i}`],
          [list, `- ${text}`],
          [`- ${text}`, list],
          [`- first${i}\n- ${text}`, `- ${text}`],
        ])
      }
      const blocks = Array.from({ length: 2 + random.int(3) }, (_, i) => block(i)).map((forms, i) =>
        forms.map((form) => `# Part${i}\n\n${form}`),
      )
      const version = (all, side) => normal(all.map((forms) => forms[side]).join("\n\n"))
      const ann = editor(version(blocks, 0))
      // One block at a time, so that each suggestion is of one block.
      for (const index of blocks.keys())
        suggestEditFromMarkdown(
          adapter,
          ann.handle,
          PATH,
          blocks.map((forms, i) => forms[+(i <= index)]).join("\n\n"),
          { user: { name: `Ann ${index}` } },
        )

      const edited = blocks.map((forms) => {
        const word = random.pick(["KEY", "KEY", "fixed", "new KEY"])
        return forms.map((form) => form.replace("KEY", word))
      })
      if (random.oneIn(2))
        edited.splice(random.int(edited.length), 0, ...edited.splice(random.int(edited.length), 1))
      if (random.oneIn(3)) edited.splice(random.int(edited.length + 1), 0, ["# New", "# New"])
      const side = random.int(2)
      const suggestions = side ? "accepted" : "rejected"
      random.pick([FORMS.update, FORMS.edit])(ann.handle, version(edited, side), { suggestions })
      expect(readings(ann), `${suggestions} ${JSON.stringify(blocks)}`).toEqual([
        version(edited, 1),
        version(edited, 0),
      ])
    }),
    30,
  )
})

it.each([
  ["Ask them.\n\n- bo writes\n- cy tests", "| who | what |\n|-|-|\n| bo | writes |\n\n# Ann"],
  ["bo writes\n\ncy tests", "| bo | writes |\n|-|-|\n| cy | tests |"],
  ["| bo | writes |\n|-|-|\n| cy | tests |", "- bo writes\n- cy tests"],
  ["A \\[\\[x\\]\\] b", "A [[x]] b"],
  ["A [[x]] b", "A \\[\\[x\\]\\] b"],
  ["A \\$x\\$ b c", "A $x$ b d"],
  ["\\#tag b", "#tag b"],
])("suggests %j as %j, and either verdict gives its own", (before, after) => {
  const ann = editor(before)
  FORMS.suggest(ann.handle, after)
  expect(readings(ann)).toEqual([after, before].map(normal))
})
