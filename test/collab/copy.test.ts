import * as A from "@automerge/automerge"
import fc from "fast-check"
import { moveTableRow } from "prosemirror-tables"
import { basicSchemaAdapter, readField } from "spantree"
import {
  addThread,
  commentsPlugin,
  copyField,
  deleteComment,
  getThreads,
  replyToThread,
  resolveThread,
} from "spantree/collab"
import { fieldToMarkdown, updateFieldFromMarkdown } from "spantree/markdown"
import { acceptAllSuggestions, setSuggesting, suggestionsPlugin } from "spantree/suggestions"
import { expect, it } from "vitest"
import { hash } from "../../src/format/hash.js"
import { runsFromSpans } from "../../src/format/runs.js"
import { arbitrarySpans } from "../support/generate.js"
import { assertSameDoc } from "../support/laws.js"
import { moveBlock } from "../support/moves.js"
import { handleOn, Peer, peersOn } from "../support/peer.js"
import { check } from "../support/random.js"
import { doc, grid, list } from "../support/scenes.js"
import { richAdapter as adapter, richBuilders } from "../support/schemas.js"
import { block, docWith, embed, PATH, spansOf } from "../support/stored.js"
import { actorOf, withCode } from "./history-support.js"

const { p, img, strong, a } = richBuilders
const comments = ["comments"]

const copyOf = (source, options, own = adapter, target = A.from({ text: "" })) =>
  A.change(target, (draft) => copyField(own, source, PATH, draft, PATH, options))

/** All the bytes of a document, with nothing compressed. */
const bytesOf = (stored) => Buffer.from(A.getBackend(A.clone(stored)).saveNoCompress())

const editorOn = (stored, name = "Ann") => {
  // A short actor, such as 00000001, is in any document's bytes by chance.
  const handle = handleOn(stored, A.getActorId(A.init()))
  const user = { name }
  const plugins = [commentsPlugin({ handle, path: comments, user }), suggestionsPlugin({ user })]
  return new Peer(handle, { adapter, plugins })
}
const editor = (content) => editorOn(peersOn(content, { adapter }, 1)[0].handle.doc())
const erase = (peer, text) => peer.over(text).edit((tr) => tr.deleteSelection())
const threadsIn = (stored) => {
  const peer = editorOn(stored)
  return getThreads(peer.state).map(({ range, quote }) => [
    peer.doc.textBetween(range.from, range.to),
    quote,
  ])
}

it("neither copies nor accepts the new text of a moved block whose old text is all deleted", () => {
  for (const typed of ["", "new"]) {
    const ann = editor(doc("SECRET", "mid"))
    const bo = erase(editorOn(ann.handle.doc(), "Bo"), "SECRET").type(typed)
    moveBlock(ann.run(setSuggesting(true)), "SECRET").pull(bo)
    const bytes = bytesOf(copyOf(ann.handle.doc()))
    expect(["SECRET", hash("SECRET")].filter((text) => bytes.includes(text))).toEqual([])
    assertSameDoc(ann.run(acceptAllSuggestions).doc, doc("mid", typed ? p(typed) : p()))
  }
})

it("copies what shows, and no deleted text, actor or record of a move", () => {
  const me = editor(
    doc(p("one ", strong("SECRET 😀"), img(), a("link")), list("x"), grid("a b", "c d")),
  )
  moveBlock(erase(me, "SECRET"), "one")
    .after("a")
    .run(moveTableRow({ from: 1, to: 0 }))
  const copy = copyOf(me.handle.doc())
  assertSameDoc(readField(adapter, copy, PATH), me.doc)
  expect(copy.text).toBe(me.handle.doc().text)
  for (const gone of ["SECRET", "origin", Buffer.from(actorOf(me), "hex")])
    expect([me.handle.doc(), copy].map((each) => bytesOf(each).includes(gone))).toEqual([
      true,
      false,
    ])
})

it("copies any spans, also over what the target held", () => {
  const spans = arbitrarySpans(adapter)
  const property = fc.property(spans, spans, (own, others) => {
    const source = docWith(own)
    const copy = copyOf(source, {}, adapter, docWith(others))
    expect(runsFromSpans(A.spans(copy, PATH))).toEqual(runsFromSpans(A.spans(source, PATH)))
    assertSameDoc(readField(adapter, copy, PATH), readField(adapter, source, PATH))
  })
  check(property, 60)
})

it("keeps unknown data and front matter, and with unknown: drop only the front matter", () => {
  const parts = [block("paragraph", { odd: "ODD1" }), { text: "a", marks: { glow: "ODD2" } }]
  parts.push(embed("paragraph/ODD3"), block("ODD4"), "b", block("code-block"))
  const source = docWith(spansOf([...parts, { text: "c", marks: { glow: "ODD5" } }]))
  const own = basicSchemaAdapter
  expect(A.spans(copyOf(source, {}, own), PATH)).toEqual(A.spans(source, PATH))
  const dropped = copyOf(source, { unknown: "drop" }, own)
  assertSameDoc(readField(own, dropped, PATH), readField(own, source, PATH, { unknown: "drop" }))
  expect(bytesOf(dropped).includes("ODD")).toBe(false)
  const judged = bytesOf(copyOf(source, { suggestions: "accepted" }, own))
  expect([1, 2, 3, 4].filter((number) => !judged.includes(`ODD${number}`))).toEqual([])

  const text = "---\ntitle: Notes\n---\n\nBody\n"
  const file = A.change(A.from({ text: "" }), (d) => updateFieldFromMarkdown(own, d, PATH, text))
  for (const options of [{}, { unknown: "drop" }])
    expect(fieldToMarkdown(own, copyOf(file, options, own), PATH)).toBe(
      fieldToMarkdown(own, file, PATH),
    )
})

it("keeps open suggestions, or gives them a verdict that leaves no trace", () => {
  const me = editor(doc("the OLD one")).run(setSuggesting(true)).over("OLD").type("NEW")
  assertSameDoc(readField(adapter, copyOf(me.handle.doc()), PATH), me.doc)
  for (const [suggestions, kept, gone] of [
    ["accepted", "NEW", "OLD"],
    ["rejected", "OLD", "NEW"],
  ]) {
    const copy = copyOf(me.handle.doc(), { suggestions })
    assertSameDoc(readField(adapter, copy, PATH), doc(`the ${kept} one`))
    expect([gone, "Ann"].filter((text) => bytesOf(copy).includes(text))).toEqual([])
  }
})

it("leaves out text that was deleted from under a suggestion, which means the same after that", () => {
  for (const suggest of [
    (me) => me.select(1, me.find("apple") + 5).edit((tr) => tr.deleteSelection()),
    (me) => moveBlock(me, "ripe"),
  ]) {
    const me = editor(doc(p("ripe SECRET 😀 ", img(), " apple"), "last"))
    const other = editorOn(me.handle.doc(), "Bo")
    suggest(me.run(setSuggesting(true)))
    erase(other, "SECRET 😀").after("app").type("X")
    const source = me.pull(other).handle.doc()
    const copy = copyOf(source)
    expect([source, copy].map((each) => bytesOf(each).includes("SECRET"))).toEqual([true, false])
    for (const suggestions of ["accepted", "rejected"])
      assertSameDoc(
        ...[copy, source].map((each) => readField(adapter, each, PATH, { suggestions })),
      )
  }
})

it("copies an unfinished merge as finished, and leaves the source alone", () => {
  const peers = peersOn(doc("one SECRET", "two", "three"), { adapter }, 3)
  moveBlock(peers[0], "one")
  moveBlock(peers[1], "one")
  erase(peers[2], " SECRET")
  const source = peers.reduce((all, { handle }) => A.merge(all, handle.doc()), A.init())
  const heads = A.getHeads(source)
  expect(source.text).toContain("SECRET")
  assertSameDoc(readField(adapter, copyOf(source), PATH), doc("two", "three", "one"))
  expect(A.getBackend(source).getHeads()).toEqual(heads)
})

it("copies the threads on its text with their authors and times, and quotes only what is left", () => {
  const me = editor(doc("one SECRET two", "GONE three 😀", "four"))
  const id = addThread(me.over("one SECRET two").state, "Why?")
  deleteComment(me.state, id, replyToThread(me.state, id, "WITHDRAWN"))
  replyToThread(me.state, id, "Because.", { author: "Bo" })
  resolveThread(me.state, id)
  addThread(me.over("GONE").state, "About GONE")
  addThread(me.over("😀").state, "Nice")
  moveBlock(erase(erase(me, "SECRET "), "GONE "), "one")
  const later = Date.now() + 5000
  Date.now = () => later
  const copy = copyOf(me.handle.doc(), { comments })
  expect(threadsIn(copy)).toEqual([
    ["😀", "😀"],
    ["one two", "one two"],
  ])
  const [was, now] = [me, editorOn(copy)].map(({ state }) => getThreads(state).at(-1))
  expect(now).toMatchObject({ id, resolved: true, comments: was.comments })
  expect(["SECRET", "GONE", "WITHDRAWN"].filter((text) => bytesOf(copy).includes(text))).toEqual([])
  expect(Object.keys(copyOf(me.handle.doc()))).toEqual(["text"])
})

it("keeps threads on their text through a verdict and the dropping of unknown blocks", () => {
  const parts = [block("odd"), "aa aa", embed("odd/leaf"), block("paragraph"), "the OLD one aa"]
  const me = editorOn(docWith(spansOf(parts)))
  addThread(me.over("OLD one").state, "Spans it")
  addThread(me.over("OLD").state, "Goes with it")
  addThread(me.state, "Second", { from: 5, to: 7 })
  erase(me.run(setSuggesting(true)), "OLD")
  const copy = copyOf(me.handle.doc(), { comments, unknown: "drop" })
  expect(threadsIn(copy)).toEqual([
    ["aa", "aa"],
    [" one", " one"],
  ])
  expect(getThreads(editorOn(copy).state)[0].range).toEqual({ from: 4, to: 6 })
  expect(bytesOf(copy).includes("OLD")).toBe(false)
})

it("keeps a thread on text that an accepted suggestion moves", () => {
  const me = editor(doc("first words", "last"))
  addThread(me.over("words").state, "Which?")
  const { heads } = moveBlock(me.run(setSuggesting(true)), "first")
  for (const suggestions of [undefined, "accepted", "rejected"])
    expect(threadsIn(copyOf(me.handle.doc(), { comments, suggestions }))).toEqual([
      ["words", "words"],
    ])
  expect(me.heads).toEqual(heads)
})

it("refuses bad input with a code, and writes nothing", () => {
  const me = editor(doc("one"))
  addThread(me.over("one").state, "Why?")
  const source = me.handle.doc()
  const target = A.from({ text: "old", number: 1, comments: "taken" })
  for (const [code, ...args] of [
    ["field-missing", ["none"], PATH],
    ["field-missing", PATH, ["none"]],
    ["field-not-text", PATH, ["number"]],
    ["invalid-option", PATH, "text"],
    ["invalid-option", PATH, PATH, null],
    ["invalid-option", PATH, PATH, { comments: "comments" }],
    ["invalid-option", PATH, PATH, { suggestions: "open" }],
    ["invalid-option", PATH, PATH, { suggestions: null }],
    ["invalid-option", PATH, PATH, { unknown: "keep" }],
    ["invalid-comments", PATH, PATH, { comments }],
  ]) {
    const after = A.change(target, (draft) =>
      expect(() => copyField(adapter, source, args[0], draft, ...args.slice(1))).toThrow(
        withCode(code),
      ),
    )
    expect(after).toBe(target)
  }
  expect(() => copyField(adapter, source, PATH, target, PATH)).toThrow(withCode("read-only"))
  expect(() => copyOf(source, {}, adapter, source)).toThrow(withCode("invalid-option"))
})
