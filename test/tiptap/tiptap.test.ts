import * as A from "@automerge/automerge"
import { Editor } from "@tiptap/core"
import StarterKit from "@tiptap/starter-kit"
import { basicSchemaAdapter, pmNodeToSpans, readField } from "spantree"
import {
  addThread,
  commentsPlugin,
  getThreads,
  presencePlugin,
  presentPeers,
} from "spantree/collab"
import { fieldToMarkdown } from "spantree/markdown"
import { Spantree } from "spantree/tiptap"
import { expect, it, onTestFinished } from "vitest"
import { assertSameDoc, settle } from "../support/laws.js"
import { connected, until } from "../support/network.js"
import { handleOn, Peer } from "../support/peer.js"
import { basicBuilders, richAdapter, richBuilders } from "../support/schemas.js"
import { block, docWith, embed, outline, PATH, spansOf } from "../support/stored.js"
import { TiptapPeer } from "../support/tiptap.js"

const { doc, p, h1, ul, li, strong, a } = basicBuilders
const storing = (node) => docWith(pmNodeToSpans(basicSchemaAdapter, node))
const pair = (stored, options) => [
  new TiptapPeer(handleOn(stored)),
  new Peer(handleOn(stored), options),
]
const tick = () => new Promise((resolve) => setTimeout(resolve, 5))

it("co-edits with a plain ProseMirror peer", () => {
  const peers = pair(storing(doc(p("one"), p("two"))))
  const [tiptap, plain] = peers
  tiptap.over("one").editor.chain().toggleBold().toggleBulletList().run()
  plain.after("two").type("!")
  settle(peers)
  assertSameDoc(plain.doc, doc(ul(li(p(strong("one")))), p("two!")))
  expect(tiptap.editor.getHTML()).toBe("<ul><li><p><strong>one</strong></p></li></ul><p>two!</p>")
})

it("adds nothing on opening, focusing, selecting, receiving or reloading", async () => {
  const stored = storing(doc(p("a"), h1("last")))
  const [tiptap, plain] = pair(stored)
  await tick()
  tiptap.view.dom.dispatchEvent(new Event("focus"))
  tiptap.editor.commands.selectAll()
  expect(tiptap.editor.commands.undo()).toBe(false)
  expect(tiptap.heads).toEqual(A.getHeads(stored))
  settle([tiptap, plain.after("last").type("!")])
  const reloaded = new TiptapPeer(handleOn(tiptap.handle.doc()))
  await tick()
  expect(reloaded.after("a").heads).toEqual(plain.heads)
  expect(reloaded.editor.getHTML()).toBe("<p>a</p><h1>last!</h1>")
})

it("adds the trailing node with an edit, in the same change", () => {
  const [tiptap] = pair(storing(doc(h1("last"))))
  expect(tiptap.after("last").cost(() => tiptap.type("!")).changes).toBe(1)
  expect(String(tiptap.reloaded())).toBe('doc(heading("last!"), paragraph)')
})

it("undoes only its own edit", () => {
  const peers = pair(storing(doc(p("a z"))))
  peers[0].after("a").type("1")
  peers[1].after("z").type("2")
  settle(peers)
  peers[0].editor.commands.undo()
  settle(peers)
  assertSameDoc(peers[1].doc, doc(p("a z2")))
})

it("shares tables, tasks and mentions, which a smaller schema keeps", () => {
  const stored = docWith([])
  const peers = [...pair(stored, { adapter: richAdapter }), new Peer(handleOn(stored))]
  const [tiptap, rich, small] = peers
  tiptap.editor.commands.setContent(
    '<table><tr><th>head</th></tr><tr><td>cell</td></tr></table><ul data-type="taskList"><li data-type="taskItem" data-checked="true">task</li></ul><p><s>hi</s> <span data-type="mention" data-id="x"></span></p>',
  )
  settle(peers)
  const { table, row, th, td, task_list, task_item, p } = richBuilders
  assertSameDoc(rich.doc.child(0), table(row(th(p("head"))), row(td(p("cell")))))
  assertSameDoc(rich.doc.child(1), task_list(task_item({ checked: true }, p("task"))))
  tiptap.after("cell").editor.commands.addColumnAfter()
  small.after("cell").type("1").after("task").type("2")
  settle(peers)
  expect(fieldToMarkdown(tiptap.adapter, small.handle.doc(), PATH)).toBe(
    "| head |  |\n| --- | --- |\n| cell1 |  |\n\n- [x] task2\n\n~~hi~~ @x\n",
  )
})

it("carries unknown content, through its HTML too", () => {
  const parts = [
    block("__ext__box", { n: 1 }),
    { text: "in", marks: { __ext__hue: 2 } },
    embed("__ext__box/paragraph/__ext__pin"),
    block("paragraph"),
    "out",
  ]
  const [tiptap] = pair(docWith(spansOf(parts)))
  const html = tiptap.editor.getHTML()
  tiptap.editor.commands.clearContent()
  tiptap.editor.commands.setContent(html)
  expect(outline(tiptap.spans)).toEqual(outline(spansOf(parts)))
})

it.each(["javascript:alert(1)", " VBscript:x", "data:text/html,x"])(
  "makes a link to %s inert",
  (href) => {
    const [tiptap] = pair(storing(doc(p(a({ href }, "x")))))
    expect(tiptap.view.dom.querySelector("a").getAttribute("href")).toBeFalsy()
  },
)

it("catches up after it is unmounted and mounted again", async () => {
  const [tiptap, plain] = pair(storing(doc(p("a"))))
  tiptap.editor.unmount()
  tiptap.pull(plain.after("a").type("b"))
  tiptap.editor.mount(document.createElement("div"))
  tiptap.view = tiptap.editor.view
  await tick()
  tiptap.after("b").type("c")
  expect(readField(basicSchemaAdapter, tiptap.handle.doc(), PATH).textContent).toBe("abc")
})

it("has presence and comments", async () => {
  const { handles } = await connected(storing(doc(p("some words"), h1("last"))))
  const [tiptap, plain] = [TiptapPeer, Peer].map((Kind, index) => {
    const [handle, user] = [handles[index], { name: `Peer ${index}`, color: "red" }]
    const plugins = [
      presencePlugin({ handle, user }),
      commentsPlugin({ handle, path: ["comments"], user }),
    ]
    return new Kind(handle, { plugins })
  })
  onTestFinished(() => plain.view.destroy())
  addThread(tiptap.over("words").state, "why?")
  await until(() => getThreads(plain.state)[0]?.range).toEqual({ from: 6, to: 11 })
  await until(() => presentPeers(plain.state)[0]?.selection).toEqual({ anchor: 6, head: 11 })
  await until(() => tiptap.view.dom.querySelector(".spantree-caret")?.textContent).toBe("Peer 1")
  expect(tiptap.view.dom.querySelector(".spantree-comment").textContent).toBe("words")
  expect(tiptap.doc.childCount).toBe(2)
})

it("says what is missing when it is not configured", () => {
  expect(() => new Editor({ extensions: [StarterKit, Spantree] })).toThrow(
    expect.objectContaining({ code: "invalid-option" }),
  )
})

it("shows a peer's unsafe address as no link", () => {
  const linked = (href) => ({ text: href, marks: { link: JSON.stringify({ href }) } })
  const stored = docWith(spansOf(["javascript:void 0", "https://example.com/"].map(linked)))
  const { view } = new TiptapPeer(handleOn(stored))
  const hrefs = Array.from(view.dom.querySelectorAll("a"), (a) => a.getAttribute("href"))
  expect(hrefs).toEqual([null, "https://example.com/"])
})
