import * as A from "@automerge/automerge"
import { setBlockType, splitBlock, toggleMark } from "prosemirror-commands"
import { closeHistory, undo } from "prosemirror-history"
import { Schema } from "prosemirror-model"
import { builders } from "prosemirror-test-builder"
import { editField, inspect, inspectField, readField, SchemaAdapter, settleField } from "spantree"
import { inspect as inspectInWorker } from "spantree/client"
import { afterEach, beforeEach, describe, expect, it } from "vitest"
import { Clock } from "../../support/clock.js"
import { withFourMethods } from "../../support/hosts.js"
import { assertQuiet, assertSameDoc, converge } from "../../support/laws.js"
import { around, cut, moveBlock } from "../../support/moves.js"
import { handleOn, Peer, peersOn } from "../../support/peer.js"
import * as scenes from "../../support/scenes.js"
import { adapters, richAdapter as adapter, richBuilders } from "../../support/schemas.js"
import { PATH } from "../../support/stored.js"
import { TiptapPeer } from "../../support/tiptap.js"
import { WorkerPeer } from "../../support/worker.js"

// Merges that are finished by someone other than their writers.

const { addItem, at, closedMerges, doc, list, move, race, savedBy, type } = scenes
const { p, h1, h2, ol, li, strong, color, callout, task_list, task_item, schema } = richBuilders
const { nodes, marks } = schema

const N = doc("Price is 100", "Tickets", "Hotel")
const moved = (...blocks) => doc("Tickets", "Hotel", ...blocks)
const CORRECTED = moved("Price is 250")
const correct = (peer) => peer.over("100").type("250")
const erase = (text) => (peer) => peer.over(text).edit((tr) => closeHistory(tr).deleteSelection())
const bold = (text) => (peer) => peer.over(text).run(toggleMark(marks.strong))
const enter = (after, text) => (peer) => at(after, splitBlock)(peer).type(text)
const append = (node) => (peer) => peer.edit((tr) => tr.insert(tr.doc.content.size, node))
const tasks = (isTicked, ...order) =>
  doc(
    task_list(...order.map((name) => task_item({ checked: isTicked && name === "pack" }, p(name)))),
  )
const shown = (handle) => readField(adapter, handle.doc(), PATH)
const unfinished = (findings) => findings.filter(({ kind }) => kind === "unfinished-merge")
const unfinishedMerge = () => closedMerges(N, [move("Price"), correct])[0]

let clock
beforeEach(() => void (clock = new Clock()))
afterEach(() => clock.restore())

const ROWS = [
  ["a move and a correction", N, move("Price"), correct, CORRECTED],
  ["a move and a deletion", N, move("Price"), erase(" is"), moved("Price 100")],
  ["a move and a mark", N, move("Price"), bold("100"), moved(p("Price is ", strong("100")))],
  [
    "a move and a mark that is taken off",
    doc(p("Price is ", strong("100")), "Tickets", "Hotel"),
    move("Price"),
    bold("100"),
    moved("Price is 100"),
  ],
  [
    "a mark at a block's end and a new block there",
    N,
    bold("100"),
    (peer) => enter("100", "Taxi")(peer.after("Hotel").type(" room")),
    doc(p("Price is ", strong("100")), "Taxi", "Tickets", "Hotel room"),
  ],
  [
    "a mark at a block's end and a move to there",
    N,
    bold("Hotel"),
    move("Tickets"),
    doc("Price is 100", p(strong("Hotel")), "Tickets"),
  ],
  ["a move and a split", N, move("Price"), enter("Price", "!"), moved("Price", "! is 100")],
  [
    "a move and a type",
    N,
    move("Price"),
    at("is", setBlockType(nodes.heading)),
    moved(h1("Price is 100")),
  ],
  [
    "a move and typing",
    N,
    move("Tickets"),
    type("Tick", "XX"),
    doc("Price is 100", "Hotel", "TickXXets"),
  ],
  ["two like moves", N, move("Price"), move("Price"), moved("Price is 100")],
  [
    "two like moves with typing in each",
    N,
    (peer) => type("Price", "s")(move("Price")(peer)),
    (peer) => type("100", "!")(move("Price")(peer)),
    moved("Prices is 100!"),
  ],
  [
    "a move and a tick",
    tasks(false, "pack", "leave the house"),
    (peer) => moveBlock(peer, "pack", peer.doc.content.size - 1, 2),
    (peer) => peer.edit((tr) => tr.setNodeAttribute(1, "checked", true)),
    tasks(true, "leave the house", "pack"),
  ],
  [
    "a cut and a paste, and a correction",
    N,
    (peer) => cut(peer.selectNode(0))(peer.after("Hotel")),
    correct,
    CORRECTED,
  ],
  [
    "two undone deletions",
    doc("keep gone end"),
    (peer) => erase("gone ")(peer).run(undo),
    (peer) => erase("gone ")(peer).run(undo),
    doc("keep gone end"),
  ],
  [
    "typing and Enter",
    doc("Pay", "end"),
    type("Pay", " by May"),
    enter("Pay", "Milk"),
    doc("Pay by May", "Milk", "end"),
  ],
  [
    "typing, and Enter in the place of the last letter",
    doc("Pay.", "end"),
    type("Pay.", " Soon."),
    (peer) => enter("Pay", "Milk")(erase(".")(peer)),
    doc("Pay Soon.", "Milk", "end"),
  ],
  [
    "typing and a new item",
    doc(list("Pay")),
    type("Pay", " by May"),
    addItem("Pay", "Milk"),
    doc(list("Pay by May", "Milk")),
  ],
  [
    "a last item and a paragraph",
    doc(list("a", "b")),
    addItem("b", "c"),
    append(p("Note")),
    doc(list("a", "b", "c"), "Note"),
  ],
  [
    "a last numbered item and a heading",
    doc(ol(li(p("a")), li(p("b")))),
    addItem("b", "c"),
    append(h2("Next")),
    doc(ol(li(p("a")), li(p("b")), li(p("c"))), h2("Next")),
  ],
  [
    "a callout's last paragraph and another callout",
    doc(callout(p("a"))),
    enter("a", "b"),
    append(callout({ tone: "warn" }, p("c"))),
    doc(callout(p("a"), p("b")), callout({ tone: "warn" }, p("c"))),
  ],
  [
    "typing at the start of a field, and a type for it",
    [`one`],
    (peer) => peer.before("one").type("1 "),
    at("one", setBlockType(nodes.heading)),
    doc(h1("1 one")),
  ],
]

describe.each(ROWS)("%s", (_, start, mine, theirs, expected) => {
  it("merge as meant for one editor that opens them, and for three finishers at once", () => {
    for (const merged of closedMerges(start, [mine, theirs])) {
      const opener = new Peer(handleOn(merged), { adapter })
      assertSameDoc(opener.doc, expected)
      expect(unfinished(inspect(opener.state))).toEqual([])

      const handles = [0, 1, 2].map(() => handleOn(merged))
      let rounds = 0
      while (handles.filter((each) => settleField(adapter, each, PATH)).length && rounds++ < 5)
        race(handles)
      expect(rounds).toBeLessThanOrEqual(2)
      for (const handle of handles) assertSameDoc(shown(handle), expected)
    }
  })

  it("merge as meant with both editors open", () => scenes.apart(start, mine, theirs, expected))
})

describe("in a schema of an app's own", () => {
  const block = (content) => ({ content, group: "block", toDOM: () => ["div", 0] })
  const own = SchemaAdapter.fromSchema(
    new Schema({
      nodes: {
        doc: { content: "block+" },
        paragraph: block("text*"),
        quote: block("paragraph+ cite?"),
        cite: { ...block("text*"), group: undefined },
        tabs: block("tab+"),
        tab: { ...block("text*"), group: undefined },
        text: {},
      },
    }),
  )
  const { doc, paragraph: p, quote, cite, tabs, tab } = builders(own.schema)
  const addLast = (node) => (peer) => peer.edit((tr) => tr.insert(tr.doc.content.size - 1, node))

  it.each([
    [
      "a cite",
      quote(p("a")),
      addLast(cite("c")),
      append(quote(p("b"))),
      [quote(p("a"), cite("c")), quote(p("b"))],
    ],
    ["typing", tabs(tab("a")), type("a", "X"), addLast(tab("b")), [tabs(tab("aX"), tab("b"))]],
  ])("%s stays in its container", (_, start, mine, theirs, expected) => {
    for (const merged of closedMerges(doc(start), [mine, theirs], { adapter: own }))
      assertSameDoc(new Peer(handleOn(merged), { adapter: own }).doc, doc(...expected))
  })
})

it("leaves one block of two moves to different places", () => {
  for (const merged of closedMerges(N, [move("Price"), (peer) => moveBlock(peer, "Price", 23)])) {
    const texts = new Peer(handleOn(merged), { adapter }).doc.children.map(
      (each) => each.textContent,
    )
    expect(texts.sort()).toEqual(["Hotel", "Price is 100", "Tickets"])
  }
})

describe("an unfinished merge", () => {
  it("is shown whole and reported by viewers and readers, who write nothing", async () => {
    const handle = handleOn(unfinishedMerge())
    const heads = handle.heads()
    const viewer = new Peer(handle, { adapter, readOnly: true })
    const page = await WorkerPeer.create(handle, {
      adapter,
      readOnly: true,
      wait: () => clock.advance(0),
    })
    await clock.advance(60_000)
    assertSameDoc(viewer.doc, doc("250", "Tickets", "Hotel", "Price is 100"))
    assertSameDoc(shown(handle), viewer.doc)
    const findings = [
      { kind: "unfinished-merge", name: "carry", pos: 1 },
      { kind: "unfinished-merge", name: "removal", pos: viewer.find("100") },
    ]
    expect(inspect(viewer.state)).toEqual(findings)
    expect(inspectField(adapter, handle.doc(), PATH)).toEqual(findings)
    expect(await page.until(inspectInWorker(page.state))).toEqual(findings)
    expect(handle.heads()).toEqual(heads)
    page.close()

    const past = A.getHeads(handle.doc())
    expect([1, 2].map(() => settleField(adapter, handle, PATH))).toEqual([true, false])
    expect(inspect(viewer.state)).toEqual([])
    expect(inspectField(adapter, A.view(handle.doc(), past), PATH)).toEqual(findings)
  })

  it("is refused by settleField on a view of the past", () => {
    const handle = handleOn(unfinishedMerge())
    expect(() => settleField(adapter, handle.view(handle.heads()), PATH)).toThrow(
      expect.objectContaining({ code: "read-only" }),
    )
  })

  const HOSTS = [
    ["init", (handle) => new Peer(handle, { adapter })],
    [
      "a handle with four methods",
      (handle) => new Peer(handle, { adapter, wrap: withFourMethods }),
    ],
    ["a worker", (handle) => WorkerPeer.create(handle, { adapter, wait: () => clock.advance(0) })],
    ["Tiptap", (handle) => new TiptapPeer(handle)],
  ]
  const textsOf = ({ doc }) => doc.children.map((each) => each.textContent)

  it.each(HOSTS)("is finished on opening with %s", async (_, open) => {
    const peer = await open(handleOn(unfinishedMerge()))
    await clock.advance(0)
    await peer.drain?.()
    expect(textsOf(peer)).toEqual(["Tickets", "Hotel", "Price is 250"])
    peer.close?.()
  })

  it.each(HOSTS)(
    "is left to its writers for a moment by %s, and mended within 5 seconds",
    async (_, open) => {
      const [mover, typist] = peersOn(N, { adapter })
      const watcher = await open(handleOn(mover.handle.doc()))
      await clock.advance(0)
      const saved = [move("Price")(mover), correct(typist)].map(savedBy)
      await assertQuiet(watcher, async () => {
        for (const handle of saved) watcher.pull({ handle })
        await watcher.drain?.()
        await clock.advance(900)
      })
      await clock.advance(4100)
      await watcher.drain?.()
      expect(textsOf(watcher)).toEqual(["Tickets", "Hotel", "Price is 250"])
      watcher.close?.()
    },
  )

  it("is noticed by the mover's editor though a peer's deletion makes no patch there", async () => {
    const [mover, other] = peersOn(N, { adapter })
    move("Price")(mover).pull({ handle: savedBy(erase(" is")(other)) })
    await clock.advance(5000)
    assertSameDoc(mover.doc, moved("Price 100"))
  })

  it("costs a watcher no change if another has finished it meanwhile", async () => {
    const [mover, typist, watcher] = peersOn(N, { adapter }, 3)
    watcher.pull(move("Price")(mover)).pull(correct(typist))
    watcher.pull(typist.pull(mover))
    await assertQuiet(watcher, () => clock.advance(60_000))
    expect(clock.timers.size).toBe(0)
    assertSameDoc(watcher.doc, CORRECTED)
  })

  it("is not hidden by a script that writes on top of it", () => {
    const handle = handleOn(unfinishedMerge())
    for (let count = 0; count < 250; count++) handle.change((draft) => (draft.count = count))
    editField(adapter, handle, PATH, (tr) => tr.insert(6, schema.text("Cheap ")))
    assertSameDoc(new Peer(handle, { adapter }).doc, doc("Cheap Tickets", "Hotel", "Price is 250"))
  })

  it("is not hidden by an editor of another field, or by one that typed while it waited", () => {
    const [mover, typist, watcher] = peersOn(N, { adapter }, 3)
    watcher.script((draft) => (draft.title = ""))
    const title = new Peer(watcher.handle, { adapter, path: ["title"] })
    watcher.pull(move("Price")(mover)).pull(correct(typist)).after("Tickets").type("!")
    title.type("Trip")
    assertSameDoc(
      new Peer(savedBy(watcher), { adapter }).doc,
      doc("Tickets!", "Hotel", "Price is 250"),
    )
  })

  it("is left alone by an editor that does not know a mark in it", async () => {
    const colour = (peer) => peer.over("100").run(toggleMark(marks.color, { hue: 3 }))
    const handle = handleOn(closedMerges(N, [move("Price"), colour])[0])
    const heads = handle.heads()
    const small = new Peer(handle, { adapter: adapters.tiny })
    await clock.advance(60_000)
    expect(handle.heads()).toEqual(heads)
    expect(unfinished(inspect(small.state))).toHaveLength(1)
    small.after("Tickets").type("!")
    const expected = doc("Tickets!", "Hotel", p("Price is ", color({ hue: 3 }, "100")))
    assertSameDoc(new Peer(savedBy(small), { adapter }).doc, expected)
  })
})

describe("a finisher who is late", () => {
  /** One finishes a merge and goes on editing. Another, with greater counters, finishes it too. */
  function late(edit, next, expected) {
    const [merged] = closedMerges(N, [move("Price"), edit])
    const [first, second] = [handleOn(merged), handleOn(merged)]
    second.change((draft) => (draft.busy = "x".repeat(500)))
    const peers = [first, second].map((handle) => new Peer(handle, { adapter }))
    next(peers[0])
    race([first, second])
    for (const handle of [first, second]) settleField(adapter, handle, PATH)
    converge(peers, expected)
  }

  it("does not take back a move of the carried text", () =>
    late(
      correct,
      (peer) => cut(peer.over("250"))(peer.after("Hotel")),
      doc("Tickets", "Hotel250", "Price is "),
    ))
  it("does not bring carried text back that was deleted", () =>
    late(correct, erase("50"), moved("Price is 2")))
  it("does not put a mark on again that was taken off", () =>
    late(bold("100"), bold("100"), moved("Price is 100")))
  it("keeps typing inside the carried text", () =>
    late(correct, type("25", ","), moved("Price is 25,0")))
  it("keeps a block that was added after the carried text", () =>
    late(correct, enter("250", "Total"), moved("Price is 250", "Total")))
  it("leaves a type that was set since", () =>
    late(
      at("is", setBlockType(nodes.heading)),
      at("is", setBlockType(nodes.paragraph)),
      moved("Price is 100"),
    ))
})

it("keeps the marks of each letter where two finishers carry text that starts with a mark", () => {
  const typeMixed = (peer) => bold("AB")(type("Price", "ABcd")(peer))
  for (const merged of closedMerges(N, [move("Price"), typeMixed])) {
    const peers = [0, 1].map(() => new Peer(handleOn(merged), { adapter }))
    race(peers.map(({ handle }) => handle))
    for (const { handle } of peers) settleField(adapter, handle, PATH)
    converge(peers, moved(p("Price", strong("AB"), "cd is 100")))
  }
})

it("keeps text of which a user deletes one copy while a finisher withdraws the other", () => {
  const [merged] = closedMerges(doc("aa", "bb", "cc"), [
    move("aa"),
    (peer) => moveBlock(peer, "aa", 8),
  ])
  for (const index of [1, 3]) {
    const [user, finisher] = [handleOn(merged), handleOn(merged)]
    editField(adapter, user, PATH, (tr) => tr.delete(4 * index, 4 * index + 4))
    settleField(adapter, finisher, PATH)
    race([user, finisher])
    settleField(adapter, user, PATH)
    expect([...shown(user).textContent].sort().join("")).toBe("aabbcc")
  }
})

it("lets a writer undo what another has carried over for them", () => {
  for (const edit of [correct, erase(" is"), bold("100"), enter("Price", "!")]) {
    const [mover, writer] = peersOn(N, { adapter })
    const finisher = savedBy(move("Price")(mover))
    finisher.update((own) => A.merge(own, edit(writer).handle.doc()))
    settleField(adapter, finisher, PATH)
    writer.pull({ handle: finisher })
    while (undo(writer.state, writer.view.dispatch));
    assertSameDoc(writer.doc, moved("Price is 100"))
  }
})

it("keeps a deletion that was made 10,100 edits before its writer heard of a move", () => {
  const [mover, writer] = peersOn(doc("keep gone end", "x".repeat(10_100)), { adapter })
  const handle = savedBy(erase("gone ")(writer))
  handle.update((stored) => {
    const backend = A.getBackend(stored)
    for (let count = 0; count < 10_100; count++) {
      backend.splice("/text", 10, 1, "")
      backend.commit()
    }
    return A.load(A.save(stored))
  })
  assertSameDoc(move("keep")(mover).pull({ handle }).doc, doc("", "keep gone end"))
  expect(settleField(adapter, mover.handle, PATH)).toBe(true)
  assertSameDoc(mover.doc, doc("", "keep end"))
})

it("stores as much for a block's fortieth move as for its third", () => {
  const [mover] = peersOn(N, { adapter }, 1)
  const sizes = Array.from({ length: 40 }, () => {
    const { from } = around(mover, "Price")
    moveBlock(mover, "Price", from ? 0 : undefined)
    return A.getLastLocalChange(mover.handle.doc()).length
  })
  expect(sizes.at(-1)).toBeLessThan(sizes[2] * 1.1)
})

describe("two people who type at one spot keep their words whole", () => {
  const WORDS = [" hello", " GOOD!"]
  const EITHER = /^End\.( hello GOOD!| GOOD! hello)$/

  it.each([
    ["each letter arrives before the next is typed", true],
    ["their letters cross", false],
  ])("if %s", (_, takesTurns) => {
    for (const order of [1, -1]) {
      const made = peersOn(doc("End.", "Next"), { adapter }).map((peer) => peer.after("End."))
      const peers = order > 0 ? made : made.toReversed()
      for (let index = 0; index < 6; index++) {
        peers.forEach((peer, which) => {
          peer.type(WORDS[which][index])
          if (takesTurns) peers[1 - which].pull(peer)
        })
        race(peers.map(({ handle }) => handle))
      }
      expect(converge(peers).firstChild.textContent).toMatch(EITHER)
    }
  })

  it.each([0, 1, 2, 3])("in workers whose messages cross, in way %i", async (way) => {
    const stored = peersOn(doc("End.", "Next"), { adapter }, 1)[0].handle.doc()
    const options = { adapter, wait: () => clock.advance(0) }
    const peers = [
      await WorkerPeer.create(handleOn(stored), options),
      await WorkerPeer.create(handleOn(stored), options),
    ]
    if (way % 2) peers.reverse()
    for (const peer of peers) await peer.after("End.").drain()
    for (let index = 0; index < 6; index++) {
      for (const [which, peer] of peers.entries()) {
        peer.type(WORDS[which][index])
        if (way < 2 || which || index) await peer.drain()
      }
      race(peers.map(({ handle }) => handle))
      if (way < 2) for (const peer of peers) await peer.drain()
    }
    for (let round = 0; round < 2; round++) {
      for (const peer of peers) await peer.drain()
      race(peers.map(({ handle }) => handle))
    }
    for (const peer of peers) {
      expect(peer.doc.firstChild.textContent).toMatch(EITHER)
      peer.close()
    }
  })
})

it("takes a mark out of a peer's new block, also off typing that arrives after the block", () => {
  const [ann, bo] = peersOn(N, [{ adapter }, { adapter }])
  bold("100")(ann)
  at("100", splitBlock)(bo.after("Hotel").type(" room"))
  ann.pull(bo)
  ann.pull(bo.type("Taxi"))
  clock.advance(5000)
  assertSameDoc(ann.doc, doc(p("Price is ", strong("100")), "Taxi", "Tickets", "Hotel room"))
})
