import * as A from "@automerge/automerge"
import { Extension } from "@tiptap/core"
import { CodeBlockLowlight } from "@tiptap/extension-code-block-lowlight"
import { UniqueID } from "@tiptap/extension-unique-id"
import { CharacterCount } from "@tiptap/extensions"
import javascript from "highlight.js/lib/languages/javascript"
import python from "highlight.js/lib/languages/python"
import { createLowlight } from "lowlight"
import { Plugin } from "prosemirror-state"
import { pmNodeToSpans } from "spantree"
import { describe, expect, it } from "vitest"
import { assertUniqueIds, idsIn } from "../support/ids.js"
import { assertQuiet, settle } from "../support/laws.js"
import { handleOn } from "../support/peer.js"
import { richAdapter, richBuilders } from "../support/schemas.js"
import { docWith } from "../support/stored.js"
import { TiptapPeer } from "../support/tiptap.js"

const { doc, p, ul, li, table, row, td, br, code_block } = richBuilders
const storing = (node) => docWith(pmNodeToSpans(richAdapter, node))
const tick = () => new Promise((resolve) => setTimeout(resolve, 5))

async function pairOn(stored, extensions, editorOptions) {
  const peers = [1, 2].map(() => new TiptapPeer(handleOn(stored), { extensions, editorOptions }))
  await tick()
  return peers
}

describe.each([[["paragraph", "heading", "listItem"]], ["all"]])("UniqueID on %j", (types) => {
  const extensions = [UniqueID.configure({ types })]
  const bare = storing(
    doc(ul(li(p("one")), li(p("two"))), table(row(td(p("a")))), p("x", br, "end")),
  )

  it.each([
    ["a new field", A.from({ text: "" }), true],
    ["a document without ids", bare, true],
    ["a viewer", bare, false],
  ])("opens %s with ids, and writes nothing", async (_, stored, editable) => {
    const peers = await pairOn(stored, extensions, { editable })
    assertUniqueIds(settle(peers))
    expect(peers[0].doc.toJSON()).toEqual(peers[1].doc.toJSON())
    expect(peers[0].view.dom.querySelector("p").dataset.id).toBeTruthy()
    expect(peers[0].heads).toEqual(A.getHeads(stored))
  })

  it("keeps the ids that there were, and repeats none, after a merge", async () => {
    const peers = await pairOn(bare, extensions)
    const before = idsIn(peers[0].doc)
    for (const peer of peers) {
      peer.after("on").editor.commands.enter()
      peer.after("tw").editor.commands.sinkListItem("listItem")
    }
    peers[0].after("a").editor.commands.addRowAfter()
    peers[1].after("a").editor.commands.addColumnAfter()
    assertUniqueIds(settle(peers))
    expect(peers[0].doc.toJSON()).toEqual(peers[1].doc.toJSON())
    expect(idsIn(peers[0].doc)).toEqual(expect.arrayContaining(before))
  })
})

it("follows UniqueID's attributeName, and stores the ids that it generates", async () => {
  const extension = UniqueID.configure({
    types: ["paragraph"],
    attributeName: "uid",
    generateID: () => "made",
  })
  const peers = await pairOn(storing(doc(p("one"))), [extension])
  peers[0].after("one").editor.commands.enter()
  expect(idsIn(settle(peers), "uid")).toEqual([expect.stringMatching(/^\w{12}$/), "made"])
})

it("leaves a mention's own id alone", async () => {
  const [peer] = await pairOn(storing(doc(p("a"))), [UniqueID.configure({ types: "all" })])
  for (const at of [1, 3])
    peer.editor.commands.insertContentAt(at, { type: "mention", attrs: { id: "x" } })
  expect(peer.doc.firstChild.children.map(({ attrs }) => attrs.id)).toEqual(["x", undefined, "x"])
})

it("highlights a peer's typing and change of language", async () => {
  const lowlight = createLowlight({ javascript, python })
  const extensions = [CodeBlockLowlight.configure({ lowlight })]
  const peers = await pairOn(storing(doc(p("text"), code_block("def "), p())), extensions)
  const [writer, reader] = peers
  const keywords = () =>
    [...reader.view.dom.querySelectorAll(".hljs-keyword")].map(({ textContent }) => textContent)
  const speak = (language) => writer.editor.commands.updateAttributes("codeBlock", { language })
  writer.after("def ")
  speak("javascript")
  settle(peers)
  expect(keywords()).toEqual([])
  writer.type("const")
  settle(peers)
  expect(keywords()).toEqual(["const"])
  speak("python")
  settle(peers)
  expect(keywords()).toEqual(["def"])
})

it("deletes nothing that a merge took past CharacterCount's limit", async () => {
  const extensions = [CharacterCount.configure({ limit: 10 })]
  const peers = await pairOn(storing(doc(p("a z"))), extensions)
  peers[0].after("a").type("123456")
  peers[1].after("z").type("123456")
  const whole = settle(peers).textContent
  expect(whole).toHaveLength(15)

  const stored = peers[0].handle.doc()
  const [focused, edited] = await pairOn(stored, extensions)
  focused.view.dom.dispatchEvent(new Event("focus"))
  focused.after("z").type("refused")
  expect([focused.doc.textContent, focused.heads]).toEqual([whole, A.getHeads(stored)])
  edited.edit((tr) => tr.delete(15, 16))
  expect(edited.reloaded().textContent).toBe(whole.slice(0, -1))
})

it("lets no plugin answer opening, focusing or selecting with an edit", async () => {
  const appendTransaction = (trs, _, { tr }) => tr.delete(1, 2)
  const eraser = Extension.create({
    addProseMirrorPlugins: () => [new Plugin({ appendTransaction })],
  })
  const [peer] = await pairOn(storing(doc(p("abc"))), [eraser], { autofocus: true })
  assertQuiet(peer, () => peer.after("b").view.dom.dispatchEvent(new Event("focus")))
  expect(peer.doc.textContent).toBe("abc")
  peer.edit((tr) => tr.setMeta("erase", true))
  expect(peer.reloaded().textContent).toBe("bc")
})
