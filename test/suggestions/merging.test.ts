import * as A from "@automerge/automerge"
import * as commands from "prosemirror-commands"
import { closeHistory, redo, undo } from "prosemirror-history"
import * as lists from "prosemirror-schema-list"
import * as tables from "prosemirror-tables"
import { flush, readField, updateField } from "spantree"
import { moveColumn, moveItem, moveRow } from "spantree/editing"
import { addThread, commentsPlugin, diffVersions, getThreads } from "spantree/collab"
import {
  acceptAllSuggestions,
  acceptSuggestion,
  getSuggestions,
  rejectAllSuggestions,
  rejectSuggestion,
  resolveSuggestions,
  setSuggesting,
  suggestionsPlugin,
} from "spantree/suggestions"
import fc from "fast-check"
import { describe, expect, it } from "vitest"
import { handleOn, Peer, peersOn } from "../support/peer.js"
import { check } from "../support/random.js"
import { richAdapter, richBuilders } from "../support/schemas.js"
import { markWith, PATH } from "../support/stored.js"
import { anyJson } from "../support/values.js"
import { described, suggesters } from "./support.js"

const { doc, p, ul, li, table, row, td, strong, img, h2, math } = richBuilders
const { nodes, marks } = richAdapter.schema
const options = { adapter: richAdapter }

/** What both peers and a reload show once all is exchanged. */
function merged(a, b) {
  b.pull(a.pull(b))
  b.pull(a.pull(b))
  a.pull(b)
  expect([String(b.doc), String(a.reloaded()), ...a.errors, ...b.errors]).toEqual([
    String(a.doc),
    String(a.doc),
  ])
  return a.doc
}

const square = doc(table(row(td(p("a<a>")), td(p("b"))), row(td(p("c")), td(p("d")))))
const run = (command) => (peer) => peer.run(command)
const moveFirstDown = (peer) =>
  peer.edit((tr) =>
    tr.insert(tr.doc.content.size, tr.doc.firstChild).delete(0, tr.doc.firstChild.nodeSize),
  )

const mergeFirstRow = (peer) =>
  peer
    .edit((tr) => tr.setSelection(tables.CellSelection.create(tr.doc, 2, 7)))
    .run(tables.mergeCells)
const swapMiddle = (peer) =>
  peer.edit((tr) => tr.insert(16, tr.doc.child(1)).delete(6, 11).setMeta("uiEvent", "drop"))

const CASES = [
  ["an insertion", doc(p("a<a>b")), (peer) => peer.type("new")],
  ["a deletion", doc(p("a<a>old<b>b")), run(commands.deleteSelection)],
  ["a replacement", doc(p("a<a>old<b>b")), (peer) => peer.type("new")],
  ["formatting", doc(p(strong("<a>a"), "b<b>")), run(commands.toggleMark(marks.em))],
  ["a split", doc(p("a<a>b")), run(commands.splitBlock)],
  ["a join", doc(p("a"), p("<a>b")), run(commands.joinBackward)],
  ["a new type", doc(p("<a>a"), p("b")), run(commands.setBlockType(nodes.heading))],
  ["a new type for the only block", doc(p("<a>a")), run(commands.setBlockType(nodes.heading))],
  ["a list", doc(p("<a>a"), p("b<b>")), run(lists.wrapInList(nodes.bullet_list))],
  [
    "a lifted item",
    doc(ul(li(p("a")), li(p("<a>b")), li(p("c")))),
    run(lists.liftListItem(nodes.list_item)),
  ],
  ["a new item", doc(ul(li(p("a<a>b")))), run(lists.splitListItem(nodes.list_item))],
  ["an indent", doc(ul(li(p("a")), li(p("<a>b")))), run(lists.sinkListItem(nodes.list_item))],
  ["a move", doc(p("one"), p("two")), moveFirstDown],
  ["a row", square, run(tables.addRowAfter)],
  ["a deleted column", square, run(tables.deleteColumn)],
]

function suggested(content, suggest) {
  const [ann, bo] = suggesters(content, options)
  suggest(ann)
  return [ann, bo.pull(ann)]
}

describe.each([
  ["accepted", acceptAllSuggestions],
  ["rejected", rejectAllSuggestions],
])("%s by two peers at once", (verdict, command) => {
  it.each(CASES)("%s is so once", (_, content, suggest) => {
    const [ann, bo] = suggested(content, suggest)
    const expected = resolveSuggestions(ann.doc, verdict)
    expect(merged(ann.run(command), bo.run(command)).toJSON()).toEqual(expected.toJSON())
  })
})

describe("an accept against a reject", () => {
  it.each(CASES)(
    "of %s leaves the text of one of them, and nothing open",
    (_, content, suggest) => {
      const [ann, bo] = suggested(content, suggest)
      const texts = [ann.run(acceptAllSuggestions), bo.run(rejectAllSuggestions)].map(
        ({ doc }) => doc.textContent,
      )
      expect(texts).toContain(merged(ann, bo).textContent)
      expect(described(ann)).toEqual([])
    },
  )

  it.each([[[]], [[0]], [[1]], [[0, 1]]])(
    "leaves the old text once, and writes nothing, with editors %j open",
    (open) => {
      const peers = suggested(doc(p("a <a>old😀<b> b")), (peer) => peer.type("new"))
      const [ann, bo] = [peers[0].run(acceptAllSuggestions), peers[1].run(rejectAllSuggestions)]
      const heads = [...ann.heads, ...bo.heads].sort()
      for (const [index, { view }] of peers.entries()) if (!open.includes(index)) view.destroy()
      for (const peer of [ann.pull(bo), bo.pull(ann)]) {
        expect(peer.handle.doc().text).toBe("a old😀 b")
        expect(peer.heads).toEqual(heads)
      }
    },
  )

  it.each([
    ["a word", doc(p(strong("a <a>old<b> b"))), (peer) => peer.type("new")],
    ["several blocks", doc(p("a <a>one"), p("two"), p("three<b> b")), (peer) => peer.type("new")],
    ["an image", doc(p("a<a>", img({ src: "a.png" }), "<b>b")), (peer) => peer.type("new")],
    ["a moved block", doc(p("zero"), h2("one"), p("two"), p("<a>three")), swapMiddle],
    ["a moved item", doc(ul(li(p("<a>one")), li(p("two")), li(p("three")))), run(moveItem(1))],
    ["a moved row", square, run(moveRow(1))],
    ["a moved column", square, run(moveColumn(1))],
    ["merged cells", square, mergeFirstRow],
    ["an inline node", doc(p("a ", math("x+<a>y"), " b")), (peer) => peer.type("2")],
  ])("with no editor left, gives %s back as it was", (_, content, suggest) => {
    const [ann, bo] = suggested(content, suggest)
    ann.run(acceptAllSuggestions).view.destroy()
    bo.run(rejectAllSuggestions).view.destroy()
    expect(ann.pull(bo).reloaded().toJSON()).toEqual(content.toJSON())
  })

  it("lets a plain deletion of the old text stand", () => {
    const [ann, bo] = suggested(doc(p("a <a>old<b> b")), (peer) => peer.type("new"))
    ann.run(setSuggesting(false)).edit((tr) => tr.delete(3, 9))
    expect(merged(ann, bo.run(rejectAllSuggestions)).textContent).toBe("a  b")
  })

  it("does not bring back accepted text that a peer deletes afterwards", () => {
    const [ann, bo] = suggested(doc(p("a <a>old<b> b")), (peer) => peer.type("new"))
    bo.pull(ann.run(acceptAllSuggestions)).run(setSuggesting(false))
    expect(
      merged(
        ann,
        bo.edit((tr) => tr.delete(3, 6)),
      ).textContent,
    ).toBe("a  b")
  })

  it("lets either of two who accepted at once delete the new text", () => {
    for (const first of [0, 1]) {
      const peers = suggested(doc(p("a <a>old<b> b")), (peer) => peer.type("new"))
      for (const peer of peers) peer.run(acceptAllSuggestions).run(setSuggesting(false))
      const [one, other] = [peers[first], peers[1 - first]]
      other.pull(one)
      expect(
        merged(
          other,
          one.edit((tr) => tr.delete(3, 6)),
        ).textContent,
      ).toBe("a  b")
    }
  })

  it.each([undefined, 60_000])(
    "keeps its marks for the peer who rejected, change by change (batchMs %s)",
    (batchMs) => {
      const [ann, bo] = suggesters(doc(p(strong("a <a>old<b> b"))), { ...options, batchMs })
      flush(ann.type("new").view)
      flush(bo.pull(ann).run(rejectAllSuggestions).view)
      // With a batch, the accept is written at past heads, once the reject has arrived.
      flush(ann.run(acceptAllSuggestions).pull(bo).view)
      for (const change of A.getChangesSince(ann.handle.doc(), bo.heads)) {
        bo.handle.update((stored) => A.applyChanges(stored, [change])[0])
        expect(String(bo.doc)).toBe(String(bo.reloaded()))
      }
      expect(String(merged(ann, bo))).toBe('doc(paragraph(strong("a old b")))')
    },
  )

  it.each([
    ["an image", (tr) => tr.replaceSelectionWith(nodes.image.create({ src: "new.png" }))],
    ["a rule", (tr) => tr.replaceSelectionWith(nodes.horizontal_rule.create())],
    ["a new line", (tr) => tr.deleteSelection().split(tr.selection.from)],
  ])("leaves the old text where %s and no text replaces it", (_, replace) => {
    const content = doc(p(strong("a <a>old<b> b")))
    const [ann, bo] = suggested(content, (peer) => peer.edit(replace))
    const result = merged(ann.run(acceptAllSuggestions), bo.run(rejectAllSuggestions))
    expect(String(result)).toBe(String(content))
    expect(described(ann)).toEqual([])
  })

  it("leaves the old text where the accept is a redo", () => {
    const [ann, bo] = suggested(doc(p("a <a>old<b> b")), (peer) => peer.type("new"))
    ann.pull(bo.run(acceptAllSuggestions).run(undo))
    expect(merged(ann.run(rejectAllSuggestions), bo.run(redo)).textContent).toBe("a old b")
  })

  it("keeps the accepted text's marks, its history and its author", () => {
    const [ann, bo] = suggesters(doc(p(strong("a <a>old<b> b"))), options)
    const [start, twin] = [ann.heads, new Peer(ann.handle, options)]
    bo.pull(ann.type("new😀"))
    bo.run(acceptAllSuggestions)
    ann.run(acceptAllSuggestions)
    for (const each of [twin.doc, merged(ann, bo), twin.doc])
      expect(String(each)).toBe('doc(paragraph(strong("a new😀 b")))')
    bo.edit((tr) => tr.insertText("one two three four five", 1))
    const { changes } = diffVersions(richAdapter, bo.handle.doc(), PATH, start)
    expect(
      changes.filter(({ type }) => type === "insertion").map(({ text, author }) => [text, author]),
    ).toEqual([
      ["one two three four five", A.getActorId(bo.handle.doc())],
      ["new😀", A.getActorId(ann.handle.doc())],
    ])
    expect(described(ann.run(undo))).toEqual(["Ann: Replace “old” with “new😀”"])
    expect(String(ann.run(undo).reloaded())).toBe('doc(paragraph(strong("a old b")))')
  })

  it("leaves the old text where the author undid the suggestion instead", () => {
    const [ann, bo] = suggested(doc(p("a <a>old<b> b")), (peer) => peer.type("new"))
    expect(merged(ann.run(undo), bo.run(acceptAllSuggestions)).textContent).toBe("a old b")
  })

  it("leaves the old text where the author took it back in two steps", () => {
    const [ann, bo] = suggested(doc(p("a <a>old<b> b")), (peer) =>
      peer.run(commands.deleteSelection).edit(closeHistory).type("new"),
    )
    ann.run(undo).run(undo).view.destroy()
    expect(ann.pull(bo.run(acceptAllSuggestions)).handle.doc().text).toBe("a old b")
  })
})

describe("undo", () => {
  const replaced = () => suggested(doc(p("a <a>old<b> b")), (peer) => peer.type("new"))

  it("leaves a suggestion that a peer has accepted as it is", () => {
    const [ann, bo] = replaced()
    expect(merged(ann.pull(bo.run(acceptAllSuggestions)).run(undo), bo).textContent).toBe("a new b")
  })

  it.each([
    ["bold", commands.toggleMark(marks.strong)],
    ["a heading", commands.setBlockType(nodes.heading)],
  ])("leaves %s that a peer has accepted", (_, command) => {
    const [ann, bo] = suggested(doc(p("<a>a<b>"), p("b")), run(command))
    const accepted = ann.pull(bo.run(acceptAllSuggestions)).doc
    expect(ann.run(undo).doc.toJSON()).toEqual(accepted.toJSON())
  })

  it("does not make a suggestion last that a peer has built another on", () => {
    const [ann, bo] = suggested(doc(p("<a>a"), p("b")), run(commands.setBlockType(nodes.heading)))
    ann.pull(bo.after("a").run(commands.setBlockType(nodes.code_block))).run(undo)
    expect(String(ann.run(rejectAllSuggestions).doc)).toBe('doc(paragraph("a"), paragraph("b"))')
  })

  it.each([
    [acceptAllSuggestions, "a new b"],
    [rejectAllSuggestions, "a old b"],
  ])("of a rejection leaves a peer's concurrent verdict to stand", (verdict, text) => {
    const [ann, bo] = replaced()
    merged(ann.run(rejectAllSuggestions), bo.run(verdict))
    expect(String(merged(ann.run(undo), bo))).toBe(`doc(paragraph("${text}"))`)
  })
})

it.each(["Ann", "Bo"])("judges apart two suggestions of the same mark, %s's first", (first) => {
  const [ann, bo] = suggesters(doc(p("aa bb cc")), options)
  ann.over("aa bb").run(commands.toggleMark(marks.strong))
  bo.over("bb cc").run(commands.toggleMark(marks.strong))
  merged(ann, bo)
  expect(described(ann)).toEqual(["Ann: Add bold", "Bo: Add bold"])
  for (const { id, author } of getSuggestions(ann.state).sort((a) => (a.author === first ? -1 : 1)))
    ann.run(author === "Ann" ? acceptSuggestion(id) : rejectSuggestion(id))
  expect(String(ann.doc)).toBe('doc(paragraph(strong("aa bb"), " cc"))')
})

it.each([
  ["join", commands.joinBackward, "Ann: Delete paragraph break"],
  ["wrap", commands.wrapIn(nodes.blockquote), expect.stringMatching(/^Ann: /)],
])("keeps a %s open in a block that a peer makes an item of", (_, suggest, description) => {
  for (const [first, verdict] of [0, 1].flatMap((i) =>
    [acceptAllSuggestions, rejectAllSuggestions].map((each) => [i, each]),
  )) {
    const peers = suggesters(doc(p("a"), p("<a>b"), p("c")), options)
    const [one, other] = [peers[first], peers[1 - first]]
    one
      .run(setSuggesting(true, { name: "Ann" }))
      .before("b")
      .run(suggest)
    other.run(setSuggesting(false)).before("b").run(lists.wrapInList(nodes.bullet_list))
    merged(one, other)
    expect(described(one)).toEqual([description])
    expect(String(merged(one.run(verdict), other))).not.toContain("unknownMark")
    expect(one.doc.textContent).toBe("abc")
  }
})

it("replaces text that another has suggested deleting, whatever becomes of that", () => {
  const [ann, bo] = suggested(doc(p("a <a>old<b> b")), run(commands.deleteSelection))
  const [{ id }] = getSuggestions(ann.state)
  bo.over("old").type("new").run(rejectSuggestion(id)).run(acceptAllSuggestions)
  expect(bo.doc.textContent).toBe("a new b")
})

it("names the writer of rejected text in a diff, and not who rejected it", () => {
  const [ann, bo] = suggesters(doc(p("a<a>")), options)
  const start = ann.heads
  bo.pull(ann.run(setSuggesting(false)).type(" cat"))
    .over("cat")
    .type("dog")
    .run(rejectAllSuggestions)
  expect(diffVersions(richAdapter, bo.handle.doc(), PATH, start).changes).toMatchObject([
    { text: " cat", author: A.getActorId(ann.handle.doc()) },
  ])
})

it.each([
  ["row", tables.addRowAfter, tables.addColumnAfter, rejectAllSuggestions],
  ["column", tables.addColumnAfter, tables.addRowAfter, rejectAllSuggestions],
  ["deleted row", tables.deleteRow, tables.addColumnAfter, acceptAllSuggestions],
])(
  "judges a %s whole that a client without the plugin has added a cell to",
  (_, suggest, add, verdict) => {
    const [ann] = suggested(square, run(suggest))
    const plain = new Peer(handleOn(ann.handle.doc()), options).after("b").run(add)
    const [expected] = peersOn(square, options, 1)
    expected.after("b").run(add)
    if (verdict === acceptAllSuggestions) expected.after("a").run(suggest)
    expect(String(ann.pull(plain).run(verdict).doc)).toBe(String(expected.doc))
  },
)

describe.each([true, false])("a cell that a peer adds meanwhile (suggesting: %s)", (isOn) => {
  const rows = ({ firstChild }) =>
    firstChild.children.map((cells) => cells.children.map(({ textContent }) => textContent).join())
  const inLastRow = (peer) => {
    const { pos } = peer.doc.resolve(
      peer.doc.content.size - peer.doc.firstChild.lastChild.nodeSize + 2,
    )
    return peer.select(pos).type("x")
  }
  const addRow = (peer) => peer.after("c").run(tables.addRowAfter)
  const addColumn = (peer) => peer.after("b").run(tables.addColumnAfter)

  // prettier-ignore
  it.each([
    ["goes with a deleted column if it is empty", tables.deleteColumn, acceptSuggestion, addRow, ["b", "d", ""]],
    ["keeps a deleted column if it has text", tables.deleteColumn, acceptSuggestion, (peer) => inLastRow(addRow(peer)), [",b", ",d", "x,"]],
    ["keeps a rejected column if it has text", tables.addColumnBefore, rejectSuggestion, null, [",a,b", ",c,d", "x,,"]],
    ["keeps a deleted row if it has text", tables.deleteRow, acceptSuggestion, (peer) => addColumn(peer).select(14).type("x"), [",,x", "c,d,"]],
  ])("%s", (_, suggest, verdict, meanwhile, expected) => {
    const [ann, bo] = suggesters(square, options)
    const [{ id }] = getSuggestions(ann.run(suggest).state)
    bo.run(setSuggesting(isOn))
    if (meanwhile) meanwhile(bo)
    else addRow(bo)
    merged(ann, bo)
    if (!meanwhile) merged(ann, inLastRow(bo))
    expect(rows(merged(ann.run(verdict(id)), bo))).toEqual(expected)
    expect(described(ann).filter((each) => each.startsWith("Ann"))).toEqual([])
  })
})

describe("what a peer types meanwhile", () => {
  it.each([true, false])(
    "is no part of an insertion at the same place (suggesting: %s)",
    (isOn) => {
      for (const first of [0, 1]) {
        const peers = suggesters(doc(p("end")), options)
        const [one, other] = [peers[first], peers[1 - first]]
        const [{ id }] = getSuggestions(one.after("end").type("1").state)
        other.run(setSuggesting(isOn)).after("end").type(" mine")
        merged(one, other)
        expect(one.run(rejectSuggestion(id)).reloaded().textContent).toBe("end mine")
      }
    },
  )

  it("stays right before the old text of a rejected replacement, with no editor left", () => {
    for (const first of [0, 1]) {
      const peers = suggested(doc(p("a <a>old<b> b")), (peer) => peer.type("new"))
      const [one, other] = [peers[first], peers[1 - first]]
      other.run(setSuggesting(false)).before("old").type("very ").view.destroy()
      expect(one.run(rejectAllSuggestions).pull(other).doc.textContent).toBe("a very old b")
    }
  })

  it.each([true, false])("is no part of a deletion around it (suggesting: %s)", (isOn) => {
    const [ann, bo] = suggesters(doc(p("<a>old text<b>")), options)
    ann.run(commands.deleteSelection)
    bo.run(setSuggesting(isOn)).before("text").type("new ")
    merged(ann, bo)
    expect(described(ann)[0]).toBe("Ann: Delete “old text”")
    expect(ann.view.dom.querySelector(".spantree-suggestion-spared").textContent).toBe("new ")
    expect(String(ann.run(acceptAllSuggestions).reloaded())).toBe('doc(paragraph("new "))')
  })

  it("outlasts the rejection of the row that it is in", () => {
    const [ann, bo] = suggested(square, run(tables.addRowAfter))
    bo.run(setSuggesting(false)).select(16).type("mine")
    expect(merged(ann, bo).firstChild.child(1).textContent).toBe("mine")
    expect(ann.run(rejectAllSuggestions).reloaded().textContent).toBe("abminecd")
  })
})

it("keeps a thread, a caret and concurrent typing in the old text through a rejection", () => {
  const start = A.from({ text: "A tomcat." })
  const [ann, bo] = ["Ann", "Bo"].map((name) => {
    const [handle, user] = [handleOn(start), { name }]
    const plugins = [
      commentsPlugin({ handle, path: ["comments"], user }),
      suggestionsPlugin({ user }),
    ]
    return new Peer(handle, { plugins })
  })
  addThread(ann.over("cat").state, "Why?")
  bo.pull(ann.run(setSuggesting(true)).over("tomcat").type("dog"))
  bo.after("to").type("o").after("ca")
  expect(merged(ann.run(rejectAllSuggestions), bo).textContent).toBe("A toomcat.")
  expect(bo.state.selection.head).toBe(9)
  ann.view.destroy()
  ann.open()
  expect(getThreads(ann.state)).toMatchObject([{ range: { from: 7, to: 10 } }])
})

it("keeps a thread on a suggestion through its acceptance", () => {
  const handle = handleOn(A.from({ text: "A cat." }))
  const user = { name: "Ann" }
  const plugins = [
    commentsPlugin({ handle, path: ["comments"], user }),
    suggestionsPlugin({ user, suggesting: true }),
  ]
  const ann = new Peer(handle, { plugins }).over("cat").type("dog")
  const [suggestion] = getSuggestions(ann.state)
  addThread(ann.state, "Why?", { suggestion })
  ann.run(acceptAllSuggestions).view.destroy()
  ann.open()
  expect(getThreads(ann.state)).toMatchObject([
    { suggestion: suggestion.id, range: { from: 3, to: 6 } },
  ])
})

it("loses no suggestion to an editor without the plugin, or to a script", () => {
  const [ann] = suggesters(doc(p("one two"), p("three"), p("end")), options, 1)
  ann.over("two").type("2").after("three").run(commands.setBlockType(nodes.heading))
  const open = described(ann)
  const plain = new Peer(handleOn(ann.handle.doc()), options)
  expect(plain.doc.textContent).toBe("one two2threeend")
  plain
    .edit((tr) => tr.removeMark(0, tr.doc.content.size))
    .before("one")
    .type("x")
    .after("end")
    .run(commands.splitBlock)
  plain.script((draft) => {
    const read = readField(richAdapter, draft, PATH)
    updateField(richAdapter, draft, PATH, read.copy(read.content.replaceChild(0, p("one two2"))))
  })
  expect(described(ann.pull(plain))).toEqual(open)
  expect(ann.doc.firstChild.textContent).toBe("one two2")
})

it("lists, shows and judges notes that hold anything", () => {
  const keys = [
    "type",
    "parents",
    "attr.level",
    "mark.link",
    "mark.nope",
    "__proto__",
    "mark.__proto__",
  ]
  const value = fc.oneof(
    anyJson,
    fc.constantFrom("heading", "text", "table", [{ type: "table_row" }], [{ type: "doc" }], [{}]),
  )
  const rows = (...middle) =>
    fc.array(fc.tuple(fc.constantFrom(...keys), ...middle, value), { maxLength: 3 })
  const note = fc.record(
    {
      author: anyJson,
      ins: fc.boolean(),
      del: fc.oneof(fc.string(), anyJson),
      was: rows(fc.nat(2)),
      held: rows(),
      filler: fc.boolean(),
      keep: fc.nat(3),
      starts: fc.array(fc.nat(3)),
      ends: fc.array(fc.tuple(fc.nat(3), fc.constant("x"))),
    },
    { requiredKeys: [] },
  )
  const notes = fc.dictionary(
    fc.constantFrom("", ".x", ".y", ".__proto__"),
    fc.oneof(note, anyJson),
    { noNullPrototype: true },
  )
  check(
    fc.property(notes, notes, fc.boolean(), (onText, onBlock, accepts) => {
      const carrier = (all) =>
        marks.unknownMark.create({
          unknownMarks: Object.fromEntries(
            Object.entries({ ".z": {}, ...all }).map(([id, json]) => [
              `__ext__spantree.suggestion${id}`,
              JSON.stringify(json),
            ]),
          ),
        })
      const [ann] = suggesters(
        doc(p("a"), ul(li(p("b"), p("c").mark([carrier(onBlock)]))), p("d")),
        options,
        1,
      )
      ann.script((draft) => {
        for (const [name, json] of Object.entries(carrier(onText).attrs.unknownMarks))
          markWith(draft, PATH, { start: 1, end: 2 }, name, json)
      })
      described(ann.after("b").run(commands.splitBlock).type("e"))
      ;(accepts ? acceptAllSuggestions : rejectAllSuggestions)(ann.state, ann.view.dispatch)
      ann.doc.check()
      expect([described(ann), ann.errors]).toEqual([[], []])
      expect(ann.doc.textContent).toMatch(/b.*c.*d/)
    }),
    40,
  )
})
