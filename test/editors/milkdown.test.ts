import * as A from "@automerge/automerge"
import { editorViewCtx } from "@milkdown/core"
import { undoCommand } from "@milkdown/plugin-history"
import { wrapInBulletListCommand } from "@milkdown/preset-commonmark"
import { callCommand, getMarkdown, replaceAll } from "@milkdown/utils"
import { basicSchemaAdapter, pmNodeToSpans, readField, SchemaAdapter } from "spantree"
import { expect, it, onTestFinished } from "vitest"
import { runExamples } from "../support/examples.js"
import { assertQuiet, assertSameDoc, settle } from "../support/laws.js"
import { handleOn, Peer } from "../support/peer.js"
import { basicBuilders } from "../support/schemas.js"
import { block, docWith, embed, outline, PATH, spansOf } from "../support/stored.js"

const { openMilkdown, mappings } = await runExamples("docs/milkdown.md")

class MilkdownPeer extends Peer {
  open() {}

  static async on(stored) {
    const peer = new MilkdownPeer(handleOn(stored))
    const onError = (error) => peer.errors.push(error)
    peer.editor = await openMilkdown(document.createElement("div"), peer.handle, { onError })
    peer.view = peer.editor.ctx.get(editorViewCtx)
    peer.adapter = SchemaAdapter.fromSchema(peer.state.schema, mappings)
    onTestFinished(() => peer.editor.destroy())
    return peer
  }

  get markdown() {
    return this.editor.action(getMarkdown())
  }
}

const pairOn = async (stored) => [await MilkdownPeer.on(stored), await MilkdownPeer.on(stored)]
const { doc, p, h1, ol, ul, li, em, hr } = basicBuilders
const storing = (node) => docWith(pmNodeToSpans(basicSchemaAdapter, node))

const SAMPLE = `# Title

Some *light*, **bold**, ~~struck~~ and \`coded\` text, with [a link](https://example.com).

1. one
2. two

* [x] done

> quoted

\`\`\`js
code()
\`\`\`

***

| a | b |
| - | - |
| 1 | 2 |
`

it("shares what its presets can show", async () => {
  const peers = await pairOn(A.from({ text: "" }))
  peers[0].editor.action(replaceAll(SAMPLE))
  const { markdown } = peers[0]
  settle(peers)
  expect(peers[1].markdown).toBe(markdown)
  expect(markdown.replace(/[-: ]+/g, "")).toBe(SAMPLE.replace(/[-: ]+/g, ""))
})

it("merges a change of structure with typing, and undoes only its own", async () => {
  const peers = await pairOn(storing(doc(h1("title"), p("one"))))
  peers[0].after("one").editor.action(callCommand(wrapInBulletListCommand.key))
  peers[1].after("one").type("!").after("title").type("?")
  settle(peers)
  expect(peers[1].markdown).toBe("# title?\n\n* one!\n")
  peers[0].editor.action(callCommand(undoCommand.key))
  settle(peers)
  expect(peers[1].markdown).toBe("# title?\n\none!\n")
})

it("writes nothing on opening, selecting or receiving a plain peer's document", async () => {
  const stored = storing(doc(h1("title"), ol(li(p("one")), li(p("two")))))
  const peers = [await MilkdownPeer.on(stored), new Peer(handleOn(stored))]
  expect(peers[0].heads).toEqual(A.getHeads(stored))
  assertQuiet(peers[0], () => peers[0].after("two"))
  peers[1].after("title").type("!")
  settle(peers)
  expect(peers[0].markdown).toMatch(/^# title!\n\n1\. one\n+2\. two\n$/)
})

it("stores what a plain peer knows under the standard names", async () => {
  const peer = await MilkdownPeer.on(A.from({ text: "" }))
  peer.editor.action(replaceAll("*a*\n\n***\n\n* b"))
  assertSameDoc(
    readField(basicSchemaAdapter, peer.handle.doc(), PATH),
    doc(p(em("a")), hr, ul(li(p("b")))),
  )
})

it("keeps unknown content, and exports its text", async () => {
  const parts = (text) => [
    block("__ext__box", { n: 1 }),
    { text: "in", marks: { __ext__hue: 2 } },
    embed("__ext__box/paragraph/__ext__pin"),
    block("paragraph"),
    text,
  ]
  const peers = await pairOn(docWith(spansOf(parts("out"))))
  peers[0].after("out").type("!")
  settle(peers)
  expect(peers[1].markdown).toBe("in\n\nout!\n")
  expect(outline(peers[1].spans)).toEqual(outline(spansOf(parts("out!"))))
})

it("shows a peer's unsafe address as no link", async () => {
  const linked = (href) => ({ text: href, marks: { link: JSON.stringify({ href }) } })
  const stored = docWith(spansOf(["javascript:void 0", "https://example.com/"].map(linked)))
  const { view } = await MilkdownPeer.on(stored)
  const hrefs = Array.from(view.dom.querySelectorAll("a"), (a) => a.getAttribute("href"))
  expect(hrefs).toEqual([null, "https://example.com/"])
})
