import * as A from "@automerge/automerge"
import { baseKeymap, joinUp, lift, setBlockType, splitBlock, wrapIn } from "prosemirror-commands"
import { closeHistory, undo } from "prosemirror-history"
import { Fragment, Slice } from "prosemirror-model"
import { sinkListItem, wrapInList } from "prosemirror-schema-list"
import { canJoin, Step, StepResult } from "prosemirror-transform"
import { inspect } from "spantree"
import { describe, expect, it } from "vitest"
import { settle } from "../../support/laws.js"
import { peersOn } from "../../support/peer.js"
import { basicBuilders, richAdapter, richBuilders } from "../../support/schemas.js"
import { block, embed, outline, ORIGIN, PATH } from "../../support/stored.js"

/** After `action`, the writer, a live peer and a reload all show `expected`. */
function gives(start, action, expected, options) {
  const peers = peersOn(start, options)
  action(peers[0])
  settle(peers, expected)
  return peers[0]
}

describe("the default schema", () => {
  const { doc, p, h1, h2, quote, ul, ol, li, hr, br, pre, code, img, schema } = basicBuilders
  const { nodes } = schema

  it("has one paragraph after Enter and Backspace in the only one", () => {
    gives(doc(p("<a>")), (peer) => peer.run(baseKeymap.Enter).run(baseKeymap.Backspace), doc(p()))
    gives(
      doc(p("a<a>")),
      (peer) => peer.run(baseKeymap.Enter).run(baseKeymap.Backspace),
      doc(p("a")),
    )
  })

  it("deletes and types across blocks", () => {
    gives(doc(p("r<a>ed"), p("blue<b>")), (peer) => peer.run(baseKeymap.Delete), doc(p("r")))
    gives(doc(p("re<a>d"), p("bl<b>ue")), (peer) => peer.type("+"), doc(p("re+ue")))
  })

  it.each([
    ["list", (...blocks) => ul(...blocks.map((block) => li(block))), wrapInList(nodes.bullet_list)],
    ["quote", quote, wrapIn(nodes.blockquote)],
  ])("keeps a new %s apart from a like one until the user joins them", (_, wrap, command) => {
    const peers = peersOn(doc(wrap(p("a")), p("<a>b")))
    peers[0].run(command)
    settle(peers, doc(wrap(p("a")), wrap(p("b"))))
    peers[0].run(joinUp)
    settle(peers, doc(wrap(p("a"), p("b"))))
    gives(
      doc(p("<a>a"), wrap(p("b"))),
      (peer) => peer.run(command),
      doc(wrap(p("a")), wrap(p("b"))),
    )
  })

  it("stores a paragraph again when undo brings back the image that code could not hold", () => {
    const [peer] = peersOn([block("paragraph"), "a", embed("paragraph/image", { src: "a.png" })])
    peer.run(setBlockType(peer.state.schema.nodes.code_block)).run(undo)
    expect(outline(peer.spans)[0]).toBe("paragraph")
    settle([peer])
  })

  it("keeps a list's start, also when its first item goes", () => {
    gives(
      doc(p("<a>a")),
      (peer) => peer.run(wrapInList(nodes.ordered_list, { order: 7 })),
      doc(ol({ order: 7 }, li(p("a")))),
    )
    gives(
      doc(ol({ order: 7 }, li(p("a")), li(p("b")))),
      (peer) => peer.edit((tr) => tr.delete(1, 6)),
      doc(ol({ order: 7 }, li(p("b")))),
    )
  })

  it("keeps an item's empty first paragraph", () => {
    gives(
      doc(ul(li(p("<a>a<b>"), p("b")))),
      (peer) => peer.run(baseKeymap.Delete),
      doc(ul(li(p(), p("b")))),
    )
    gives(doc(ul(li(p("<a>b")))), (peer) => peer.run(splitBlock), doc(ul(li(p(), p("b")))))
  })

  it("keeps a rule, a hard break, inline code and a code language", () => {
    const blocks = [hr(), p("a", br(), code("b")), pre({ language: "rust" }, "c\n")]
    gives(doc(p("x")), (peer) => peer.edit((tr) => tr.insert(3, blocks)), doc(p("x"), ...blocks))
  })

  it("replaces a paragraph with a list, and pastes nested lists into a quote", () => {
    const list = ul(li(p("a"), ol(li(p("b")), li(p("c")))), li(p("d")))
    gives(
      doc(p("x"), p("y")),
      (peer) => peer.edit((tr) => tr.replaceWith(0, 3, list)),
      doc(list, p("y")),
    )
    const peers = peersOn(doc(quote(p("x<a>y"))))
    const tr = peers[0].state.tr.replaceSelection(Slice.maxOpen(Fragment.from(list)))
    peers[0].view.dispatch(tr)
    settle(peers, tr.doc)
  })

  it("keeps what is unchanged when a program replaces the whole document", () => {
    const [peer] = peersOn(doc(h1("title"), p("one two three"), p(img())))
    const next = doc(h2("title"), p("one 2 three"), p(img()))
    expect(
      peer.cost(() => peer.edit((tr) => tr.replaceWith(0, tr.doc.content.size, next.content))).ops,
    ).toBe(5)
    settle([peer], next)
  })

  it("follows a step of a class that it has never seen, even one whose map says nothing", () => {
    class Shout extends Step {
      apply(before) {
        return StepResult.ok(
          before.copy(
            before.content.replaceChild(1, h1(before.child(1).textContent.toUpperCase())),
          ),
        )
      }
      invert() {
        return this
      }
    }
    gives(
      doc(p("a"), p("b-c"), p("d")),
      (peer) => peer.edit((tr) => tr.step(new Shout())),
      doc(p("a"), h1("B-C"), p("d")),
    )
  })

  it("stores a lone surrogate as Automerge does, and shows that", () => {
    gives(doc(p("a<a>")), (peer) => peer.type("\ud83d"), doc(p("a\ufffd")))
  })

  it.each([
    ["whole", (tr) => tr.insertText("😁", 1)],
    ["from inside the pair", (tr) => tr.insertText("\ude01\ud83d", 2)],
  ])("types an emoji before one with the same first code unit, %s", (_, edit) => {
    const [peer] = peersOn(doc(p("😀")))
    expect(peer.cost(() => peer.edit(edit)).ops).toBe(1)
    settle([peer], doc(p("😁😀")))
  })
})

describe("a foreign schema", () => {
  const {
    doc,
    p,
    math,
    video,
    figure,
    picture,
    caption,
    callout,
    flag,
    task_list,
    task_item,
    schema,
  } = richBuilders
  const rich = { adapter: richAdapter }

  it("sets and clears attributes of nodes and of the document, and marks on nodes", () => {
    const peers = peersOn(doc(callout(p("a"))), rich)
    peers[0].edit((tr) =>
      tr
        .setNodeAttribute(0, "tone", "warn")
        .setNodeAttribute(1, "align", "right")
        .setDocAttribute("lang", "de")
        .addNodeMark(0, schema.mark("flag")),
    )
    settle(peers, doc({ lang: "de" }, flag(callout({ tone: "warn" }, p({ align: "right" }, "a")))))
    peers[1].edit((tr) =>
      tr
        .setNodeAttribute(0, "tone", null)
        .setNodeAttribute(1, "align", null)
        .setDocAttribute("lang", "en")
        .removeNodeMark(0, schema.marks.flag),
    )
    settle(peers, doc(callout({ tone: null }, p("a"))))
  })

  it("hides and reports a node's mark that its new parent refuses, and shows it again outside", () => {
    const peers = peersOn(doc(p("a"), p("b")), rich)
    peers[0].edit((tr) => tr.addNodeMark(3, schema.mark("flag")))
    peers[1].before("b").run(wrapIn(schema.nodes.callout))
    settle(peers, doc(p("a"), callout(p("b"))))
    expect(inspect(peers[0].state)).toEqual([
      { kind: "hidden-mark", name: "__ext__spantree.mark.flag", pos: 4 },
    ])
    peers[0].before("b").run(lift)
    settle(peers, doc(p("a"), flag(p("b"))))
  })

  it("stores a new figure's empty caption, so that two peers who type there share it", () => {
    const peers = peersOn(doc(p("a"), p("z")), rich)
    peers[0].edit((tr) => tr.insert(3, figure(picture(), caption())))
    settle(peers)
    for (const peer of peers) peer.select(6).type("c")
    settle(peers, doc(p("a"), figure(picture(), caption("cc")), p("z")))
  })

  it("merges document attributes that two peers set for the first time", () => {
    const peers = peersOn(doc(p("a")), rich)
    peers[0].edit((tr) => tr.setDocAttribute("lang", "de"))
    peers[1].edit((tr) => tr.setDocAttribute("meta", { v: 1 }))
    settle(peers, doc({ lang: "de", meta: { v: 1 } }, p("a")))
    peers[0].edit((tr) => tr.delete(0, tr.doc.content.size))
    settle(peers, doc({ lang: "de", meta: { v: 1 } }, p()))
  })

  it("keeps content inside an inline node and a caption, and merges typing there", () => {
    const shape = (x, c) =>
      doc(p("a", math(x), "b"), video({ src: "v" }), figure(picture(), caption(c)), p("z"))
    const peers = peersOn(shape("x", "c"), rich)
    peers[0].after("x").type("1").after("c").type("1")
    peers[1].before("x").type("2").before("c").type("2")
    settle(peers, shape("2x1", "2c1"))
  })

  it("ticks a task in one operation", () => {
    const [peer] = peersOn(doc(task_list(task_item(p("a")))), rich)
    expect(peer.cost(() => peer.edit((tr) => tr.setNodeAttribute(1, "checked", true))).ops).toBe(1)
    settle([peer], doc(task_list(task_item({ checked: true }, p("a")))))
  })
})

describe("unknown content", () => {
  const { nodes } = basicBuilders.schema
  const attrs = {
    n: 1,
    when: new Date(5),
    bytes: new Uint8Array([7]),
    votes: new A.Counter(2),
    tags: ["x", { $: 1 }],
  }
  const parts = [
    block("paragraph"),
    "first",
    block("__ext__acme.note", attrs),
    "note",
    block("paragraph", { align: "right" }),
    { text: "last", marks: { "__ext__acme.hue": 3 } },
    embed("paragraph/__ext__acme.at", attrs),
  ]
  const noteAt = 7

  it("comes back with undo", () => {
    const [peer] = peersOn(parts)
    const { spans } = peer
    peer.edit((tr) => tr.delete(noteAt, tr.doc.content.size))
    expect(outline(peer.spans)).toEqual(["paragraph", '"first"'])
    peer.run(undo)
    expect(peer.spans).toEqual(spans)
    settle([peer])
  })

  it.each([
    ["an attribute of a quote", block("blockquote", { cite: "x" }), block("blockquote/paragraph")],
    [
      "an attribute of a list",
      block("unordered-list-item", { "__ext__spantree.list.tight": true }),
    ],
    ["code that shows as a paragraph", block("code-block"), embed("paragraph/at")],
  ])("comes back with undo, and follows a move, as %s", (_, ...markers) => {
    const [peer] = peersOn([block("paragraph"), "a", ...markers, "b", block("paragraph"), "z"])
    const start = peer.doc
    const node = start.child(1)
    const [before, stored] = [outline(peer.spans), outline(peer.spans.slice(2, -2))]
    const plain = (lines) => lines.map((line) => line.replace(/"__ext__spantree.wraps":true,?/, ""))
    peer.edit((tr) => tr.delete(3, 3 + node.nodeSize)).run(undo)
    expect(plain(outline(peer.spans))).toEqual(before)
    settle([peer], start)
    peer.edit((tr) => tr.insert(start.content.size, tr.doc.child(1)).delete(3, 3 + node.nodeSize))
    expect(plain(outline(peer.spans.slice(4)))).toEqual(stored)
    settle([peer])
  })

  it("comes back when a join is undone", () => {
    const [peer] = peersOn([block("paragraph"), "a", block("paragraph", { align: "right" }), "b"])
    const { spans } = peer
    expect(canJoin(peer.doc, 3)).toBe(true)
    peer.before("b").run(baseKeymap.Backspace).run(undo)
    expect(peer.spans).toEqual(spans)
  })

  it("comes back with undo when a peer added it after opening", () => {
    const peers = peersOn(richBuilders.doc(richBuilders.p("a"), richBuilders.p("b")), [
      { adapter: richAdapter },
      {},
    ])
    peers[0].edit((tr) => tr.setNodeAttribute(3, "align", "right"))
    const expected = settle(peers)
    peers[1].edit((tr) => closeHistory(tr).delete(3, 6)).run(undo)
    settle(peers, expected)
  })

  it.each([
    ["the same content gets them back", (html) => html, 'paragraph {"align":"right"}'],
    ["other content does not", (html) => html.replace("two", "2"), "paragraph"],
  ])("after a copy of unknown attributes, a paste of %s", (_, alter, marker) => {
    const aligned = block("paragraph", { align: "right" })
    const [peer] = peersOn([block("paragraph"), "one", aligned, "two", block("paragraph"), "z"])
    const { dom } = peer.view.serializeForClipboard(peer.doc.slice(5, 10))
    peer.after("z").view.pasteHTML(alter(dom.innerHTML))
    expect(outline(peer.spans).at(-2)).toBe(marker)
    settle([peer])
  })

  it("moves along through JSON", () => {
    const [peer] = peersOn(parts)
    const note = peer.state.schema.nodeFromJSON(JSON.parse(JSON.stringify(peer.doc.child(1))))
    const { spans } = peer
    peer.edit((tr) => tr.delete(noteAt, noteAt + note.nodeSize).insert(0, note))
    expect(peer.spans.slice(0, 2)).toEqual(spans.slice(2, 4))
    settle([peer])
  })

  it("changes only its parents when it is quoted, indented or lifted", () => {
    const item = "unordered-list-item"
    const [peer] = peersOn([
      block(item),
      "a",
      block(item),
      "b",
      block(`${item}/__ext__acme.note`, attrs),
      "note",
    ])
    const marker = () => peer.spans.at(-2).value
    const { type, attrs: stored } = marker()
    const parents = () => marker().parents.map(String)
    peer.before("b").run(sinkListItem(nodes.list_item))
    expect(parents()).toEqual([item, item])
    peer.selectNode(peer.find("note") - 2).run(wrapIn(nodes.blockquote))
    expect(parents()).toEqual([item, item, "blockquote"])
    peer.selectNode(peer.find("note") - 2).run(lift)
    expect(parents()).toEqual([item, item])
    expect(marker()).toMatchObject({ type, attrs: stored })
    expect(peer.spans).toHaveLength(6)
    settle([peer])
  })

  it("stays on a block that is retyped or split, and does not show in its node", () => {
    const [peer] = peersOn([block("paragraph", { id: 7 }), "ab"])
    expect(peer.doc.eq(basicBuilders.doc(basicBuilders.p("ab")))).toBe(true)
    expect(setBlockType(nodes.paragraph)(peer.state)).toBe(false)
    peer.after("a").run(splitBlock).before("a").run(setBlockType(nodes.heading))
    expect(outline(peer.spans)).toEqual(['heading {"id":7,"level":1}', '"a"', "paragraph", '"b"'])
  })

  it.each([
    ["typed text", (peer) => peer.type("x"), 2],
    ["pasted text", (peer) => peer.view.pasteText("x"), 1],
    ["text that undo puts back", (peer) => peer.edit((tr) => tr.delete(2, 3)).run(undo), 1],
  ])("as a mark that expands, ends where it should before %s", (_, edit, end) => {
    const [peer] = peersOn([{ text: "a", marks: { "__ext__acme.hue": 3 } }, "b"])
    edit(peer.after("a"))
    const marks = A.marks(peer.handle.doc(), PATH).filter(({ name }) => !name.startsWith(ORIGIN))
    expect(marks).toMatchObject([{ start: 0, end }])
    settle([peer])
  })

  it("stays on text whose formatting is cleared", () => {
    const [peer] = peersOn([{ text: "ab", marks: { "__ext__acme.hue": 3, em: true } }])
    peer.edit((tr) => tr.removeMark(1, 3))
    expect(A.marks(peer.handle.doc(), PATH)).toEqual([
      { name: "__ext__acme.hue", value: 3, start: 0, end: 2 },
    ])
    settle([peer])
  })
})
