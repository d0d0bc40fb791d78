import { setBlockType, toggleMark } from "prosemirror-commands"
import { redo, undo } from "prosemirror-history"
import { flush } from "spantree"
import {
  addThread,
  commentsPlugin,
  createAnchor,
  diffVersions,
  diffView,
  getThreads,
  presencePlugin,
  presentPeers,
  resolveAnchor,
} from "spantree/collab"
import { moveRow } from "spantree/editing"
import { describe, expect, it } from "vitest"
import { converge } from "../support/laws.js"
import { around, cut, moveBlock } from "../support/moves.js"
import { connected, until } from "../support/network.js"
import { handleOn, Peer, peersOn } from "../support/peer.js"
import { richAdapter as adapter, richBuilders } from "../support/schemas.js"
import { PATH } from "../support/stored.js"

const { doc, p, table, row, td } = richBuilders
const TEXT = doc(p("one"), p("alpha beta"), p("three"))
const TABLE = doc(table(row(td(p("one and more"))), row(td(p("alpha beta")))), p("three"))
const stored = (content) => peersOn(content, { adapter }, 1)[0].handle.doc()
const open = (handle, batchMs) =>
  new Peer(handle, { adapter, batchMs, plugins: [commentsPlugin({ handle, path: ["comments"] })] })
const remove = (peer, text) => peer.over(text).edit((tr) => tr.deleteSelection())
const quoted = ({ state }) =>
  getThreads(state).map(({ range }) => state.doc.textBetween(range.from, range.to))
const highlighted = ({ view }) =>
  [...view.dom.querySelectorAll(".spantree-comment")].map((each) => each.textContent)

const MOVES = [
  ["a move", TEXT, (me) => moveBlock(me, "alpha")],
  ["three moves", TEXT, (me) => moveBlock(moveBlock(moveBlock(me, "alpha"), "alpha", 0), "alpha")],
  ["a cut and a paste", TEXT, (me) => cut(me.over("alpha beta"))(me.after("three"))],
  ["an undone deletion", TEXT, (me) => remove(me, "alpha beta").run(undo)],
  ["an undone deletion of its start", TEXT, (me) => remove(me, "pha be").run(undo)],
  [
    "many undos and redos",
    TEXT,
    (me) =>
      Array.from({ length: 20 }).reduce(
        () => me.run(redo).run(undo),
        remove(me, "alpha beta").run(undo),
      ),
  ],
  ["a moved row", TABLE, (me) => me.after("alpha").run(moveRow(-1))],
]

describe.each([undefined, 1e6])("with batchMs %s", (batchMs) => {
  it.each(MOVES)(
    "a comment and an anchor follow %s, on a peer and after a reload",
    async (_, content, move) => {
      const me = open(handleOn(stored(content)), batchMs)
      addThread(me.over("beta").state, "Why?")
      const anchor = createAnchor(me.state, me.find("beta"))
      const peer = open(handleOn(me.handle.doc()))
      await Promise.resolve()
      move(me)
      await Promise.resolve()
      flush(me.view)
      converge([me, peer])
      const later = open(handleOn(peer.handle.doc()))
      await Promise.resolve()
      for (const each of [me, peer, later]) {
        expect([quoted(each), highlighted(each)]).toEqual([["beta"], ["beta"]])
        expect(resolveAnchor(each.state, anchor)).toBe(each.find("beta"))
      }
    },
  )
})

it.each([
  ["start", "alpha", " beta"],
  ["end", "beta", "alpha "],
])("a comment whose %s is moved away stays on the rest", (_, part, rest) => {
  for (const place of ["one", "three"]) {
    const me = open(handleOn(stored(TEXT)))
    addThread(me.over("alpha beta").state, "Why?")
    expect(quoted(cut(me.over(part))(me.after(place)))).toEqual([rest])
  }
})

it("a peer's caret follows a move before that peer has heard of it", async () => {
  const { handles, link } = await connected(stored(TEXT))
  const [me, peer] = handles.map((handle) => {
    const plugins = [presencePlugin({ handle, user: { name: "A", color: "red" }, throttleMs: 0 })]
    return new Peer(handle, { adapter, plugins })
  })
  const caret = () => presentPeers(me.state)[0]?.selection?.head
  peer.after("alpha")
  await until(caret).toBe(me.find("alpha") + 5)
  link.hold = () => true
  cut(me.selectNode(around(me, "alpha").from))(me.after("three"))
  await until(caret).toBe(me.find("alpha") + 5)
  for (const { view } of [me, peer]) view.destroy()
})

it("keeps a comment that was made on a copy which then loses to a peer's", () => {
  const start = stored(TEXT)
  const [me, peer] = [open(handleOn(start)), open(handleOn(start))]
  addThread(moveBlock(me, "alpha").over("beta").state, "?")
  moveBlock(peer.after("one").type(" and a good deal more"), "alpha", 0)
  converge([me, peer])
  expect([me, peer, open(handleOn(me.handle.doc()))].map(quoted)).toEqual([
    ["beta"],
    ["beta"],
    ["beta"],
  ])
})

it.each([
  [
    "blocks",
    doc(p("one"), p("alpha beta"), p("gamma"), p("last")),
    (me) => moveBlock(moveBlock(me, "alpha", 0), "gamma"),
  ],
  [
    "rows",
    doc(table(row(td(p("alpha beta"))), row(td(p("gamma"))))),
    (me) => me.after("gamma").run(moveRow(-1)),
  ],
])("keeps a comment on one of two %s that are moved apart", (_, content, move) => {
  const me = open(handleOn(stored(content)))
  addThread(me.select(me.find("beta"), me.find("gamma") + 5).state, "?")
  expect(quoted(open(handleOn(move(me).handle.doc())))).toEqual(["beta"])
})

describe("a version diff", () => {
  const diffOf = (content, edit) => {
    const [me] = peersOn(content, { adapter }, 1)
    const { heads } = me
    edit(me)
    return diffVersions(adapter, me.handle.doc(), PATH, heads)
  }
  const texts = ({ changes }) =>
    changes.flatMap(({ type, text, move }) => (text ? [[type, text, move]] : []))

  it("tells what was done to text after it moved", () => {
    const { nodes, marks } = adapter.schema
    const { changes } = diffOf(TEXT, (me) =>
      moveBlock(me, "alpha")
        .over("beta")
        .run(toggleMark(marks.strong))
        .run(setBlockType(nodes.heading)),
    )
    expect(changes.filter(({ move }) => !move)).toMatchObject([
      { type: "block", before: "paragraph", after: "heading" },
      { type: "formatting", mark: "strong", from: 19, to: 23 },
    ])
  })

  it("has a move as a deletion and an insertion with one number", () => {
    const diff = diffOf(TEXT, (me) => moveBlock(me, "alpha").after("one").type("!"))
    expect(texts(diff)).toEqual([
      ["deletion", "alpha beta", 1],
      ["insertion", "!", undefined],
      ["insertion", "alpha beta", 1],
    ])
    const { dom } = diffView(document.createElement("div"), diff, { nameOf: () => "A" })
    expect(dom.querySelector("ins.spantree-diff-move").title).toBe("Moved here by A")
  })

  it("has a moved row as a move", () => {
    const diff = diffOf(TABLE, (me) => me.after("alpha").run(moveRow(-1)))
    expect(texts(diff)).toEqual([
      ["insertion", "alpha beta", 1],
      ["deletion", "alpha beta", 1],
    ])
    expect(diff.changes.filter(({ move }) => !move)).toEqual([])
  })

  it("has nothing for text that was deleted and put back", () => {
    expect(diffOf(TEXT, (me) => remove(me, "alpha").run(undo)).changes).toEqual([])
  })
})
