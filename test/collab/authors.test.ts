import * as A from "@automerge/automerge"
import fc from "fast-check"
import { joinBackward, lift, splitBlock, toggleMark, wrapIn } from "prosemirror-commands"
import { closeHistory, redo, undo } from "prosemirror-history"
import { wrapInList } from "prosemirror-schema-list"
import { Plugin, TextSelection } from "prosemirror-state"
import { moveTableRow } from "prosemirror-tables"
import { Decoration, DecorationSet } from "prosemirror-view"
import { editField, flush } from "spantree"
import { authorsPlugin, fieldAuthors, restoreVersion } from "spantree/collab"
import { acceptAllSuggestions, rejectAllSuggestions, setSuggesting } from "spantree/suggestions"
import { describe, expect, it, onTestFinished, vi } from "vitest"
import { forkAt } from "../../src/sync/store/behind.js"
import { suggesters } from "../suggestions/support.js"
import { promisesSettled } from "../support/clock.js"
import { converge } from "../support/laws.js"
import { cut, moveBlock } from "../support/moves.js"
import { handleOn, Peer, peersOn } from "../support/peer.js"
import { check, Random, seeds } from "../support/random.js"
import { doc, grid, list } from "../support/scenes.js"
import { richAdapter as adapter, richBuilders } from "../support/schemas.js"
import { PATH } from "../support/stored.js"
import {
  actorOf,
  authorsByLetter,
  drawnAuthors,
  spell,
  withCode,
  written,
} from "./history-support.js"

const { p, img, math, schema } = richBuilders

describe("fieldAuthors", () => {
  it("gives each author's text and inline nodes, block by block", () => {
    const peers = peersOn(doc(p("one ", math("x")), "", list("two")), { adapter })
    peers[0].after("one").edit((tr) => tr.insertText("😀!").replaceSelectionWith(img()))
    peers[1].after("x").type("y").after("tw").type("é")
    converge(peers)
    expect(written(peers)).toEqual("-1:one|0:😀!*|-1: x|1:y|-1:|-1:tw|1:é|-1:o".split("|"))
    expect(fieldAuthors(adapter, A.from({ text: "" }), PATH)).toEqual([])
    expect(() => fieldAuthors(adapter, A.from({}), PATH)).toThrow(withCode("field-missing"))
  })

  it("keeps an author through moves, formatting, a cut, undo and a restore", () => {
    const peers = peersOn(doc("one", "two", "three"), { adapter })
    const [me, other] = peers
    other.after("one").type(" 😀 more")
    const { heads } = me.pull(other)
    const original = ["-1:one", "1: 😀 more", "-1:two", "-1:three"]
    moveBlock(moveBlock(moveBlock(me, "one"), "one", 0), "one")
    expect(written(peers)).toEqual([...original.slice(2), ...original.slice(0, 2)])
    me.over("more").run(toggleMark(schema.marks.strong)).run(wrapIn(schema.nodes.blockquote))
    const paste = cut(me.over("more"))
    paste(me.after("two"))
    expect(written(peers)).toEqual(["-1:two", "1:more", "-1:three", "-1:one", "1: 😀 "])
    const before = written(peers)
    me.edit((tr) => closeHistory(tr).delete(0, tr.doc.content.size)).run(undo)
    expect(written(peers)).toEqual(before)
    me.edit((tr) => closeHistory(tr).delete(0, tr.doc.content.size)).run(restoreVersion(heads))
    expect(written(peers)).toEqual(original)
  })

  it("keeps the author of typing that a merge has carried over to moved text", () => {
    const peers = peersOn(doc("one", "two"), { adapter }, 3)
    moveBlock(peers[0], "one")
    peers[1].after("on").type("X")
    const merged = A.merge(A.clone(peers[0].handle.doc()), peers[1].handle.doc())
    const finisher = new Peer(handleOn(merged), { adapter })
    expect(written([finisher, ...peers])).toEqual(["-1:two", "-1:on", "2:X", "-1:e"])
  })

  it("follows the order in which a table shows", () => {
    const peers = peersOn(doc(grid("a b", "c d")), { adapter })
    peers[1].after("d").type("!")
    peers[0].after("a").run(moveTableRow({ from: 1, to: 0 }))
    converge(peers)
    expect(written(peers)).toEqual(["-1:c", "-1:d", "1:!", "-1:a", "-1:b"])
  })

  it("gives accepted text to its suggester, and moved or spared text to its writer", () => {
    for (const [verdict, expected] of [
      [acceptAllSuggestions, ["-1:the ", "1:dog", "-1:first words"]],
      [rejectAllSuggestions, ["-1:first words", "-1:the cat"]],
    ]) {
      const peers = suggesters(doc("first words", "the cat"), { adapter })
      moveBlock(peers[1].over("cat").type("dog"), "first")
      peers[0].pull(peers[1]).run(verdict).run(setSuggesting(false))
      expect(written(peers)).toEqual(expected)
      moveBlock(moveBlock(peers[0], "first", 0), "first")
      expect(written(peers)).toContain("-1:first words")
    }
  })

  it("names one author for a document that writes behind its latest heads", () => {
    for (const author of "getAuthor" in A ? [undefined, "abcd"] : [undefined]) {
      const handle = handleOn(A.from({ text: "" }))
      handle.update((stored) => A.clone(stored, { author }))
      const write = (text, heads) =>
        editField(adapter, handle, PATH, (tr) => tr.insert(1, schema.text(text)), { heads })
      const heads = write("a")
      write("b")
      write("c", heads)
      const fork = A.change(forkAt(handle.doc(), heads), (d) => A.splice(d, PATH, 0, 0, "d"))
      handle.update((stored) => A.merge(stored, fork))
      expect(new Set(A.getChangesMetaSince(handle.doc(), heads).map((c) => c.actor)).size).toBe(3)
      expect(fieldAuthors(adapter, handle.doc(), PATH)).toEqual([
        { from: 1, to: 5, author: author ?? actorOf({ handle }) },
      ])
    }
  })

  it("reads a unit of several code points, a past version and a draft, and no change", () => {
    const peers = peersOn(doc("ab"), { adapter })
    const [me, other] = peers
    other.script((d) => A.getBackend(d).insert(A.getObjectId(d, "text"), 1, "👩‍🔬", "str"))
    const { heads, doc: then } = me.pull(other)
    const expected = ["-1:a", "1:👩‍🔬", "-1:b"]
    expect(written(peers)).toEqual(expected)
    me.script((d) => expect(spell(then, fieldAuthors(adapter, d, PATH), peers)).toEqual(expected))
    const stored = me.after("b").type("c").handle.doc()
    const prototype = Object.getPrototypeOf(A.getBackend(stored))
    const spies = ["getChanges", "getChangesMeta", "diff"].map((name) => vi.spyOn(prototype, name))
    onTestFinished(() => vi.restoreAllMocks())
    expect(spell(then, fieldAuthors(adapter, A.view(stored, heads), PATH), peers)).toEqual(expected)
    expect(fieldAuthors(adapter, stored, PATH)).toHaveLength(4)
    for (const spy of spies) expect(spy).not.toHaveBeenCalled()
  })
})

describe("authorsPlugin", () => {
  const spans = ({ view }) => [...view.dom.querySelectorAll(".spantree-author")]
  const expectTrue = ({ view, handle, doc }) =>
    expect(drawnAuthors(view)).toEqual(
      authorsByLetter(doc, fieldAuthors(adapter, handle.doc(), PATH)),
    )

  it("names authors as text, and tells them apart by more than colour", () => {
    const names = new Map()
    const plugins = [authorsPlugin({ nameOf: (author) => names.get(author) ?? "First" })]
    const [me, other] = peersOn(doc("one"), [{ adapter, plugins }, { adapter }])
    names.set(actorOf(me), "<b>Me</b>").set(actorOf(other), "Other")
    me.after("one").type("!").pull(other.before("one").type("?"))
    expect(spans(me).map(({ title, textContent }) => `${title} ${textContent}`)).toEqual([
      "Other ?",
      "First one",
      "<b>Me</b> !",
    ])
    for (const part of ["color", "line"]) {
      const looks = spans(me).map(({ style }) =>
        style.getPropertyValue(`--spantree-author-${part}`),
      )
      expect(new Set(looks).size).toBe(3)
    }
    expect(() => authorsPlugin({ nameOf: "x" })).toThrow(withCode("invalid-option"))
  })

  it("can be switched on and off beside other decorations, and writes nothing", () => {
    const decorations = ({ doc }) =>
      DecorationSet.create(doc, [Decoration.inline(4, 5, { class: "other" })])
    for (const others of [[], [new Plugin({ props: { decorations } })]]) {
      const [me] = peersOn(doc(list("one"), "two"), { adapter, plugins: others }, 1)
      const { heads, state } = me
      const plugin = authorsPlugin({ colorOf: () => "red; position: fixed" })
      me.view.updateState(state.reconfigure({ plugins: [plugin, ...state.plugins] }))
      expectTrue(me)
      expect(me.view.dom.querySelectorAll(".other")).toHaveLength(others.length)
      expect(me.view.dom.innerHTML).not.toContain("fixed")
      me.view.updateState(me.state.reconfigure({ plugins: state.plugins }))
      expect([spans(me), me.heads]).toEqual([[], heads])
    }
  })

  it("shows a peer's retyping of the same text, batched edits, and a handle's deletion", async () => {
    const options = { adapter, plugins: [authorsPlugin()], batchMs: 1e6 }
    const [me, other] = peersOn(doc("one", "two"), [options, { adapter }])
    await promisesSettled()
    me.pull(other.script((draft) => A.splice(draft, PATH, 1, 3, "one")))
    await promisesSettled()
    expect(spans(me)[0].dataset.author).toBe(actorOf(other))
    moveBlock(me.after("two").type("!"), "one")
    await promisesSettled()
    flush(me.view)
    await promisesSettled()
    expectTrue(me)
    me.handle.delete()
    await promisesSettled()
    expect(spans(me)).toHaveLength(3)
  })

  it("reads no id and draws once for a keystroke, and only one block's ids for a peer's", async () => {
    const blocks = Array.from({ length: 400 }, (_, index) => `Paragraph ${index}.`)
    const [me, other] = peersOn(doc(...blocks), [
      { adapter, plugins: [authorsPlugin()] },
      { adapter },
    ])
    me.after("200.")
    await promisesSettled()
    const prototype = Object.getPrototypeOf(A.getBackend(me.handle.doc()))
    const [cursors, ...walks] = ["getCursor", "keys", "saveNoCompress"].map((name) =>
      vi.spyOn(prototype, name),
    )
    const draws = vi.spyOn(me.view, "updateState")
    onTestFinished(() => vi.restoreAllMocks())
    me.type("x")
    cursors.mockClear()
    await promisesSettled()
    expect([cursors.mock.calls.length, draws.mock.calls.length]).toEqual([0, 1])
    me.pull(other.after("7.").type("y"))
    await promisesSettled()
    expect(cursors.mock.calls.length).toBeLessThan(60)
    for (const walk of walks) expect(walk).not.toHaveBeenCalled()
    expectTrue(me)
  })

  it("agrees with fieldAuthors after any edits", async () => {
    const commands = [splitBlock, joinBackward, lift, undo, redo, toggleMark(schema.marks.em)]
    commands.push(wrapIn(schema.nodes.blockquote), wrapInList(schema.nodes.bullet_list))
    const property = fc.asyncProperty(seeds, async (seed) => {
      const random = new Random(seed)
      const start = doc(
        "one two",
        list("three", "four"),
        grid("a b", "c d"),
        p("five", img(), "six"),
      )
      const peers = peersOn(
        start,
        [0, 1].map(() => ({ adapter, plugins: [authorsPlugin()] })),
      )
      for (let round = 0; round < 25; round++) {
        const peer = random.pick(peers)
        const $at = () => peer.doc.resolve(random.int(peer.doc.content.size))
        const $from = $at()
        const selection = TextSelection.between($from, random.int(5) ? $from : $at())
        peer.edit((tr) => closeHistory(tr).setSelection(selection))
        const block = peer.doc.firstChild
        random.pick([
          () => peer.type(random.pick(["x", "😀", "yz"])),
          () => random.pick(commands)(peer.state, peer.view.dispatch),
          () => peer.edit((tr) => tr.insert(tr.doc.content.size, block).delete(0, block.nodeSize)),
          () => peer.pull(peers[1 - peers.indexOf(peer)]),
        ])()
        await promisesSettled()
        expectTrue(peer)
      }
      for (const { view } of peers) view.destroy()
    })
    await check(property, 8)
  })
})
