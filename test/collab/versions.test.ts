import * as A from "@automerge/automerge"
import fc from "fast-check"
import { setBlockType, splitBlock, toggleMark, wrapIn } from "prosemirror-commands"
import { undo } from "prosemirror-history"
import { basicSchemaAdapter as adapter, pmNodeToSpans } from "spantree"
import { diffVersions, diffView, docAt, listVersions, restoreVersion } from "spantree/collab"
import { expect, it, onTestFinished, vi } from "vitest"
import { randomNode } from "../support/generate.js"
import { assertSameDoc, settle } from "../support/laws.js"
import { connected } from "../support/network.js"
import { handleOn, Peer, peersOn } from "../support/peer.js"
import { check, Random, seeds } from "../support/random.js"
import { basicBuilders, richAdapter } from "../support/schemas.js"
import { docWith, PATH } from "../support/stored.js"

const { doc, p, h1, schema } = basicBuilders
const actorOf = ({ handle }) => A.getActorId(handle.doc())

it("renders a past version from either kind of heads", () => {
  const [me] = peersOn(doc(h1("a"), p("b")))
  const [hex, url] = [me.heads, me.handle.heads()]
  const stored = me.type("x").handle.doc()
  for (const heads of [hex, url])
    assertSameDoc(docAt(adapter, stored, PATH, heads), doc(h1("a"), p("b")))
  assertSameDoc(docAt(adapter, stored, PATH, []), doc(p()))
  for (const heads of [["0".repeat(64)], ["?"], "x"])
    expect(() => docAt(adapter, stored, PATH, heads)).toThrow(
      expect.objectContaining({ code: "unknown-version" }),
    )
})

it("lists one field's versions by author and time", () => {
  let stored = A.change(
    A.init({ actor: "01", author: "aa" }),
    { time: 0 },
    (draft) => void Object.assign(draft, { text: "", other: "" }),
  )
  const type = (time, text, path = PATH) =>
    (stored = A.change(stored, { time }, (draft) => A.splice(draft, path, 0, 0, text)))
  type(10, "1")
  type(20, "x", ["other"])
  type(500, "2")
  stored = A.load(A.save(stored), { actor: "02" })
  type(501, "3")
  type(502, "4")
  const author = "getAuthor" in A ? "aa" : "01"
  expect(
    listVersions(stored, PATH).map(({ heads, ...version }) => ({
      ...version,
      text: docAt(adapter, stored, PATH, heads).textContent,
    })),
  ).toEqual([
    { author, start: 0, end: 10_000, changes: 2, text: "1" },
    { author, start: 500_000, end: 500_000, changes: 1, text: "21" },
    { author: "02", start: 501_000, end: 502_000, changes: 2, text: "4321" },
  ])
})

it("tells who inserted, deleted, formatted and restyled what, as data and as a view", async () => {
  const { handles, link } = await connected(
    docWith(pmNodeToSpans(adapter, doc(p("aaaa one"), p("two")))),
  )
  const [red, blue] = handles.map((handle) => new Peer(handle))
  const start = red.heads
  red
    .edit((tr) => tr.delete(2, 3))
    .after("one")
    .type("<😀")
    .before("two")
    .run(setBlockType(schema.nodes.heading))
  await link.synced()
  blue
    .after("😀")
    .type(">")
    .over("one")
    .run(toggleMark(schema.marks.strong))
    .after("tw")
    .run(splitBlock)
  await link.synced()
  const diff = diffVersions(adapter, red.handle.doc(), PATH, start)
  expect(diff.changes).toEqual([
    { type: "deletion", author: actorOf(red), from: 2, to: 2, text: "a" },
    { type: "formatting", author: actorOf(blue), from: 5, to: 8, mark: "strong", added: true },
    { type: "insertion", author: actorOf(red), from: 8, to: 11, text: "<😀" },
    { type: "insertion", author: actorOf(blue), from: 11, to: 12, text: ">" },
    {
      type: "block",
      author: actorOf(red),
      from: 13,
      to: 14,
      before: "paragraph",
      after: "heading",
    },
    { type: "block", author: actorOf(blue), from: 17, to: 18, before: null, after: "heading" },
  ])
  const { dom, editable } = diffView(document.createElement("div"), diff, {
    nameOf: (author) => (author === actorOf(red) ? "Red" : "Blue"),
  })
  expect([
    editable,
    ...[...dom.querySelectorAll("ins, del")].map(
      ({ textContent, title }) => `${textContent} ${title}`,
    ),
  ]).toEqual([false, "a Deleted by Red", "<😀 Inserted by Red", "> Inserted by Blue"])
})

it("restores in one minimal change that a peer's typing survives, and that undo takes back", () => {
  const [me, peer] = peersOn(doc(p("one two"), p("three")))
  const { heads } = me
  me.over("one")
    .run(toggleMark(schema.marks.em))
    .after("two")
    .type("!")
    .before("three")
    .run(wrapIn(schema.nodes.blockquote))
  const edited = settle([me, peer])
  expect(me.cost(() => me.run(restoreVersion(heads)))).toEqual({ ops: 4, changes: 1 })
  expect(restoreVersion(heads)(me.state)).toBe(false)
  peer.after("thr").type("x")
  settle([me, peer], doc(p("one two"), p("thrxee")))
  expect(me.run(undo).doc.textContent).toBe("one two!thrxee")
  settle([me, peer.pull(me).edit((tr) => tr.delete(peer.find("x"), peer.find("x") + 1))], edited)
})

it("follows a field that has moved in its list", () => {
  const handle = handleOn(A.from({ items: ["first"] }))
  const heads = handle.heads()
  const me = new Peer(handle, { path: ["items", 0] })
    .type("x")
    .script((draft) => void draft.items.unshift("new"))
  expect(me.cost(() => me.run(restoreVersion(heads))).ops).toBe(1)
  expect(handle.doc().items).toEqual(["new", "first"])
})

it("restores and compares any two documents", () => {
  const property = fc.property(seeds, (seed) => {
    const random = new Random(seed)
    const [me] = peersOn([], { adapter: richAdapter }, 1)
    const replace = () =>
      me.edit((tr, { marks }) =>
        tr
          .replaceWith(0, tr.doc.content.size, randomNode(random, tr.doc.type, 3).content)
          .removeMark(0, tr.doc.content.size, marks.unknownMark),
      )
    const { heads, doc: first } = replace()
    const { changes, before, after } = diffVersions(
      richAdapter,
      replace().handle.doc(),
      PATH,
      heads,
    )
    const length = (type) =>
      changes
        .filter((change) => change.type === type)
        .map(({ text }) => text)
        .join("")
        .replaceAll("\ufffc", "").length
    const letters = (node) => node.textContent.replaceAll("\ufffc", "").length
    expect(letters(before) + length("insertion") - length("deletion")).toBe(letters(after))
    restoreVersion(heads)(me.state, me.view.dispatch)
    settle([me], first)
  })
  check(property, 30)
})

/** A document that `by` changes as any author, giving the heads after each change. */
function authored(text) {
  const story = {
    doc: A.from({ text }, { actor: "00" }),
    by(actor, change, options = {}) {
      if (A.getActorId(story.doc) !== actor) story.doc = A.clone(story.doc, { actor })
      story.doc = A.change(story.doc, options, change)
      return A.getHeads(story.doc)
    },
    diff: (from, to) => diffVersions(adapter, story.doc, PATH, from, to).changes,
  }
  return story
}

it.each([1, 30])("attributes %i rounds of changes that also hold integers above 2^53", (rounds) => {
  const story = authored("abcd")
  const start = story.by("00", (draft) =>
    A.splitBlock(draft, PATH, 0, { type: "heading", parents: [], attrs: { level: 1 } }),
  )
  const saving = (change) => (draft) => {
    draft.savedAt = 1.7e18 + draft.text.length * 1e6
    change(draft)
  }
  story.by(
    "01",
    saving((draft) => A.splice(draft, PATH, 1, 1)),
  )
  story.by(
    "02",
    saving((draft) => A.mark(draft, PATH, { start: 1, end: 2 }, "em", true)),
  )
  story.by("03", (draft) => {
    const backend = A.getBackend(draft)
    const marker = backend.get(A.getObjectId(draft, "text"), 0)
    backend.put(backend.get(marker, "attrs"), "size", 2n ** 60n, "int")
  })
  let end
  for (let round = 0; round < rounds; round++)
    end = story.by(
      "04",
      saving((draft) => A.splice(draft, PATH, 4, 0, "!")),
    )
  const expected = [
    { type: "block", author: "03" },
    { type: "deletion", author: "01", text: "a" },
    { type: "formatting", author: "02" },
    { type: "insertion", author: "04", text: "!".repeat(rounds) },
  ]
  expect(story.diff(start, end)).toMatchObject(expected)
  story.by("05", (draft) => A.splice(draft, PATH, 1, 2), { time: 1e18 })
  expect(story.diff(start, end)).toMatchObject(expected)
  const versions = listVersions(story.doc, PATH)
  expect(versions.map(({ author }) => author)).toEqual(["00", "01", "02", "03", "04", "05"])
  expect([versions[4].changes, versions[5].end]).toEqual([rounds, 0])
})

it("names who deleted and who marked each letter, between any two versions", () => {
  const property = fc.property(seeds, (seed) => {
    const random = new Random(seed)
    const letters = Array.from({ length: 60 }, (_, index) => String.fromCharCode(0x4e00 + index))
    const story = authored("")
    let start
    // Typed in no order, so that neighbours' ids tell nothing about each other.
    for (const letter of letters)
      start = story.by("00", (draft) =>
        A.splice(draft, PATH, random.int(draft.text.length + 1), 0, letter),
      )
    const [deleters, markers] = [{}, {}]
    let end, expected
    for (let step = 0; step < 24; step++) {
      const [author, { text }] = [random.pick(["01", "02", "03"]), story.doc]
      const [at, deletes] = [random.int(text.length - 4), random.oneIn(2)]
      const part = text.slice(at, at + (deletes ? 2 : 4))
      for (const letter of part) (deletes ? deleters : markers)[letter] = author
      const heads = story.by(author, (draft) =>
        deletes
          ? A.splice(draft, PATH, at, part.length)
          : A.mark(
              draft,
              PATH,
              { start: at, end: at + part.length, expand: "none" },
              "link",
              `#${step}`,
            ),
      )
      if (step === 19) [end, expected] = [heads, { ...markers, ...deleters }]
    }
    const { after, changes } = diffVersions(adapter, story.doc, PATH, start, end)
    const found = changes.flatMap(({ author, from, to, text = after.textBetween(from, to) }) =>
      Array.from(text, (letter) => [letter, author]),
    )
    expect(Object.fromEntries(found)).toEqual(expected)
  })
  check(property, 12)
})

it("fetches only the changes between two versions", () => {
  const story = authored("")
  const heads = Array.from({ length: 600 }, (_, at) =>
    story.by("01", (draft) => A.splice(draft, PATH, at, 0, "x")),
  )
  const backend = A.getBackend(story.doc)
  const names = ["getChanges", "getChangesMeta", "getChangeByHash", "getChangeMetaByHash"]
  const spies = names.map((name) => vi.spyOn(backend, name))
  onTestFinished(() => vi.restoreAllMocks())
  for (const [from, to] of [
    [598, 599],
    [300, 301],
    [301, 300],
    [100, 150],
  ]) {
    vi.clearAllMocks()
    const size = Math.abs(to - from)
    expect(story.diff(heads[from], heads[to])).toMatchObject([
      { author: "01", text: "x".repeat(size) },
    ])
    const fetched = spies.flatMap(({ mock }) => mock.results.flatMap(({ value }) => value))
    expect(fetched.length).toBeLessThan(2 * size + 6)
  }
})

it("keeps a restore out of the undo step before it", () => {
  const [me] = peersOn(doc(p("one")))
  const { heads } = me
  me.after("one").type("!").run(restoreVersion(heads))
  expect(me.run(undo).doc.textContent).toBe("one!")
})
