import * as A from "@automerge/automerge"
import fc from "fast-check"
import { lift, setBlockType, toggleMark } from "prosemirror-commands"
import { addRowAfter, deleteRow } from "prosemirror-tables"
import { diffVersions, diffView, docAt, listVersions } from "spantree/collab"
import { acceptSuggestion, getSuggestions, rejectSuggestion } from "spantree/suggestions"
import { expect, it, onTestFinished, vi } from "vitest"
import { writeSign } from "../../src/format/signs.js"
import { suggesters } from "../suggestions/support.js"
import { moveBlock } from "../support/moves.js"
import { peersOn } from "../support/peer.js"
import { check, Random, seeds } from "../support/random.js"
import { doc, grid, list } from "../support/scenes.js"
import { richAdapter as adapter, richBuilders } from "../support/schemas.js"
import { block, embed, PATH } from "../support/stored.js"
import { withCode } from "./history-support.js"

const { schema, blockquote, p } = richBuilders

/** Writers on one document that `aa` made at time 0. */
function writers() {
  const start = A.change(A.init({ actor: "aa" }), { time: 0 }, (d) => {
    Object.assign(d, { text: "", other: "" })
  })
  const docs = { aa: start, bb: A.clone(start, "bb"), cc: A.clone(start, "cc") }
  const change = (who, time, make, message) =>
    (docs[who] = A.change(docs[who], { time, message }, make))
  const type = (who, time) => change(who, time, (d) => A.splice(d, PATH, 0, 0, who[0]))
  const pull = (who, from) => (docs[who] = A.merge(docs[who], docs[from]))
  const takeTurns = (from, to, skew = 0) => {
    for (let time = from; time < to; time += 2) {
      type("aa", time)
      pull("bb", "aa")
      type("bb", time + 1 + skew)
      pull("aa", "bb")
    }
  }
  return { docs, change, type, pull, takeTurns }
}

it("ends a version only at a pause with byAuthor: false", () => {
  const { docs, type, takeTurns } = writers()
  takeTurns(1000, 1060)
  type("aa", 2000)
  const versions = listVersions(docs.aa, PATH, { byAuthor: false })
  expect(
    versions.map(({ heads, ...rest }) => ({
      ...rest,
      size: docAt(adapter, docs.aa, PATH, heads).textContent.length,
    })),
  ).toEqual([
    { author: "aa", authors: ["aa"], start: 0, end: 0, changes: 1, size: 0 },
    { author: "aa", authors: ["aa", "bb"], start: 1e6, end: 1_059_000, changes: 60, size: 60 },
    { author: "aa", authors: ["aa"], start: 2e6, end: 2e6, changes: 1, size: 61 },
  ])
  expect(listVersions(docs.aa, PATH)).toHaveLength(62)
})

it("sees no pause where people wrote apart at the same time, or their clocks differ", () => {
  const { docs, type, pull, takeTurns } = writers()
  for (let time = 1000; time < 1300; time += 30) for (const who of ["aa", "bb"]) type(who, time)
  pull("aa", "bb")
  takeTurns(5000, 5020, 600)
  const versions = listVersions(docs.aa, PATH, { byAuthor: false })
  expect(versions.map(({ changes }) => changes)).toEqual([1, 20, 20])
})

it("gives with a limit the newest of all versions, whatever was merged", () => {
  const property = fc.property(seeds, (seed) => {
    const random = new Random(seed)
    const { docs, change, type, pull } = writers()
    const text = A.getObjectId(docs.aa, "text")
    const marker = (d) => d.text.indexOf("\ufffc")
    const names = Object.keys(docs)
    for (let round = 0, time = 0; round < 70; round++) {
      const who = random.pick(names)
      time += random.pick([1, 1, 20, 100, -30])
      random.pick([
        () => type(who, time),
        () => pull(who, random.pick(names.filter((name) => name !== who))),
        () => pull(who, random.pick(names.filter((name) => name !== who))),
        () => change(who, time, (d) => A.splice(d, ["other"], 0, 0, "x")),
        () => change(who, time, (d) => A.splitBlock(d, PATH, 0, block("heading").raw)),
        () => change(who, time, (d) => marker(d) < 0 || A.splice(d, PATH, marker(d), 1)),
        () =>
          change(who, time, (d) => {
            const backend = A.getBackend(d)
            const id = marker(d) >= 0 && backend.get(text, marker(d))
            if (id) backend.put(backend.get(id, "attrs"), "level", round)
          }),
        () =>
          change(
            who,
            time,
            (d) => A.splice(d, PATH, 0, 0, "f"),
            writeSign(text, { kind: "finish" }),
          ),
      ])()
    }
    pull("aa", "bb")
    pull("aa", "cc")
    for (const stored of [docs.aa, A.load(A.save(docs.aa))])
      for (const byAuthor of [true, false]) {
        const all = listVersions(stored, PATH, { byAuthor })
        for (const limit of [1, 2, 3, 7, 100])
          expect(listVersions(stored, PATH, { byAuthor, limit })).toEqual(all.slice(-limit))
      }
  })
  check(property, 25)
})

it("reads no further back than a limit needs, and refuses a bad one", () => {
  const { docs, takeTurns } = writers()
  for (let hour = 1; hour <= 40; hour++) takeTurns(hour * 3600, hour * 3600 + 10)
  const spy = vi.spyOn(Object.getPrototypeOf(A.getBackend(docs.aa)), "getChanges")
  onTestFinished(() => spy.mockRestore())
  for (const [byAuthor, most] of [
    [true, 5],
    [false, 50],
  ]) {
    spy.mockClear()
    expect(listVersions(docs.aa, PATH, { byAuthor, limit: 2 })).toHaveLength(2)
    expect(spy.mock.results.flatMap(({ value }) => value).length).toBeLessThan(most)
  }
  expect(listVersions(docs.aa, PATH, { limit: 0 })).toEqual([])
  for (const options of [null, { limit: -1 }, { limit: 1.5 }, { limit: "2" }, { byAuthor: "no" }])
    expect(() => listVersions(docs.aa, PATH, options)).toThrow(withCode("invalid-option"))
})

/** The titled parts of the view of a peer's diff since some heads. */
function shown({ handle }, heads) {
  const diff = diffVersions(adapter, handle.doc(), PATH, heads)
  const { dom } = diffView(document.createElement("div"), diff, { nameOf: () => "Me" })
  expect(dom.innerHTML).not.toMatch(/__ext__|list-item/)
  const parts = [...dom.querySelectorAll("[class*=spantree-diff]")]
  return { dom, titles: parts.map(({ title, textContent }) => `${textContent}: ${title}`) }
}

it("shows suggestions as suggestions, and what became of them", () => {
  const [me] = suggesters(doc("one cat", "two", "three"), { adapter })
  const start = me.heads
  me.over("cat").type("dg").after("d").type("o").over("two").run(toggleMark(schema.marks.strong))
  me.after("three").run(setBlockType(schema.nodes.heading))
  const { dom, titles } = shown(me, start)
  expect([...new Set(titles.map((each) => each.replace(/^[dog]+:/, "dog:")))]).toEqual([
    "cat: Deletion suggested by Ann",
    "dog: Insertion suggested by Ann",
    "two: Change suggested by Ann",
    "three: Change suggested by Ann",
  ])
  expect(dom.querySelector("del.spantree-suggestion").textContent).toBe("cat")
  expect(dom.querySelector(".spantree-diff-insertion")).toBe(null)

  const [{ id }] = getSuggestions(me.state)
  const { heads } = me
  me.run(rejectSuggestion(id))
  expect(shown(me, heads).titles).toEqual([
    "cat: Ann's suggestion rejected by Me",
    "dog: Deleted by Me",
  ])
  const open = me.after("one").type("!").heads
  me.run(acceptSuggestion(getSuggestions(me.state)[0].id))
  expect(shown(me, open).titles).toEqual(["!: Ann's suggestion accepted by Me"])
})

it.each([
  ["a move", (me) => moveBlock(me, "red")],
  ["bold", (me) => me.over("red").run(toggleMark(schema.marks.strong))],
  ["a heading", (me) => me.after("red").run(setBlockType(schema.nodes.heading))],
  ["a deletion", (me) => me.over("red").edit((tr) => tr.deleteSelection())],
  ["an insertion", (me) => me.after("red").type("dish")],
  ["a row's deletion", (me) => me.after("apples").run(deleteRow)],
  ["a new row", (me) => me.after("apples").run(addRowAfter)],
])("titles %s as suggested, and then with its verdict", (_, edit) => {
  for (const [verdict, command] of [
    ["accepted", acceptSuggestion],
    ["rejected", rejectSuggestion],
  ]) {
    const [me] = suggesters(doc("red fox", grid("apples pears", "kale leeks"), "end"), { adapter })
    const start = me.heads
    const { heads } = edit(me)
    const open = shown(me, start).titles
    expect(new Set(open.map((each) => each.split(" ").slice(-3).join(" ")))).toEqual(
      new Set(["suggested by Ann"]),
    )
    me.run(command(getSuggestions(me.state)[0].id))
    const told = shown(me, heads)
      .titles.join()
      .match(/Ann's suggestion \w+/g)
    expect(new Set(told)).toEqual(new Set([`Ann's suggestion ${verdict}`]))
  }
})

it("refuses to show what is no diff, or with bad options", () => {
  const stored = A.from({ text: "a" })
  const diff = diffVersions(adapter, stored, PATH, A.getHeads(stored))
  for (const given of [[null], [], [{}], [diff, null], [diff, { nameOf: "Me" }]])
    expect(() => diffView(null, ...given)).toThrow(withCode("invalid-option"))
})

it("calls marks and blocks as the schema does, and what it lacks by no name", () => {
  const [me] = peersOn(doc("a b c d", list("item"), blockquote(p("quote"))), { adapter }, 1)
  const { heads } = me
  me.over("a").run(toggleMark(schema.marks.strong)).over("b").run(toggleMark(schema.marks.code))
  me.over("c").run(toggleMark(schema.marks.comment, { id: 1 }))
  me.after("item").run(lift).after("quote").run(setBlockType(schema.nodes.note))
  me.script((draft) => {
    A.mark(draft, PATH, { start: 7, end: 8 }, "__ext__other.glow", true)
    A.splitBlock(draft, PATH, 1, embed("paragraph/__ext__other.chip").raw)
  })
  expect(shown(me, heads).titles).toEqual([
    "⬚: Inserted by Me",
    "a: Added bold by Me",
    "b: Added code by Me",
    "c: Added comment by Me",
    "d: Added formatting by Me",
    "item: Changed from list item in bullet list by Me",
    "quote: Changed from paragraph in blockquote by Me",
  ])
})
