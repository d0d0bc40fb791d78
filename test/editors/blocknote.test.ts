import * as A from "@automerge/automerge"
import { basicSchemaAdapter, pmNodeToSpans } from "spantree"
import {
  acceptAllSuggestions,
  rejectAllSuggestions,
  resolveSuggestions,
  suggestionsPlugin,
} from "spantree/suggestions"
import { describe, expect, it, onTestFinished } from "vitest"
import { runExamples } from "../support/examples.js"
import { assertUniqueIds } from "../support/ids.js"
import { converge } from "../support/laws.js"
import { handleOn, Peer } from "../support/peer.js"
import { Random } from "../support/random.js"
import { basicBuilders } from "../support/schemas.js"
import { block, docWith, embed, spansOf, textOfDoc } from "../support/stored.js"

const { openBlockNote } = await runExamples("docs/blocknote.md")

class BlockNotePeer extends Peer {
  open() {
    const onError = (error) => this.errors.push(error)
    const options = { onError, plugins: this.plugins, ...this.options }
    const editor = (this.editor = openBlockNote(
      document.createElement("div"),
      this.handle,
      options,
    ))
    this.view = editor.prosemirrorView
    this.adapter = editor._tiptapEditor.storage.spantree.adapter
    // BlockNote works these out by id, and throws where one is missing.
    editor.onChange((_, { getChanges }) => getChanges())
    onTestFinished(() => editor.unmount())
  }

  /** Put the caret in a block, and give BlockNote's editor. */
  at(text) {
    return this.after(text).editor
  }

  idOf(text) {
    return this.at(text).getTextCursorPosition().block.id
  }

  press(key) {
    this.view.dom.dispatchEvent(new KeyboardEvent("keydown", { key }))
    return this
  }
}

const tick = () => new Promise((resolve) => setTimeout(resolve, 5))
async function pairOn(stored, options = [{}, {}]) {
  const peers = options.map((own) => new BlockNotePeer(handleOn(stored), own))
  await tick()
  return peers
}

/** Blocks as text: `heading:one(two)` is a heading with a nested paragraph. */
const outline = (blocks) =>
  blocks
    .map(({ type, content, children }) => {
      const text = Array.isArray(content) ? content.map(({ text }) => text).join("") : ""
      const inner = children.length ? `(${outline(children)})` : ""
      return `${type === "paragraph" ? "" : `${type}:`}${text}${inner}`
    })
    .join(" ")

function merged(peers) {
  assertUniqueIds(converge(peers))
  expect(peers[1].editor.document).toEqual(peers[0].editor.document)
  return outline(peers[0].editor.document)
}

function written() {
  const author = new BlockNotePeer(handleOn(A.from({ text: "" })))
  const blocks = ["one", "two", "three"].map((content) => ({ type: "paragraph", content }))
  author.editor.replaceBlocks(author.editor.document, blocks)
  return author.handle.doc()
}

const { doc, p, h1, ul, li, blockquote } = basicBuilders
const storing = (node) => docWith(pmNodeToSpans(basicSchemaAdapter, node))

it("opens a new field with one id, writes nothing, and keeps that id", async () => {
  const stored = A.from({ text: "" })
  const peers = await pairOn(stored)
  expect(merged(peers)).toBe("")
  expect(peers[0].heads).toEqual(A.getHeads(stored))
  const [{ id }] = peers[0].editor.document
  peers[0].type("a").press("Enter").type("b")
  peers[1].type("c")
  expect([...merged(peers).replace(" ", "")].sort().join("")).toBe("abc")
  expect(peers[1].editor.document.map((block) => block.id)).toEqual([id, expect.any(String)])
})

it("shows and edits a document that another editor wrote", async () => {
  const peers = await pairOn(
    storing(doc(h1("title"), p("one"), ul(li(p("two"))), blockquote(p("end")))),
  )
  expect(merged(peers)).toBe("heading:title one two end")
  peers[0].after("one").press("Enter").type("new")
  peers[1].after("end").type("!")
  expect(merged(peers)).toBe("heading:title one new two end!")
})

it("lists blocks that hold unknown marks and embeds", async () => {
  const parts = [block("paragraph"), { text: "a", marks: { __ext__hue: 1 } }, embed("__ext__pin")]
  expect(merged(await pairOn(docWith(spansOf(parts))))).toBe("a")
})

describe.each([
  ["written in BlockNote", written],
  ["without ids", () => storing(doc(p("one"), p("two"), p("three")))],
])("in a document %s, against a peer's typing", (_, stored) => {
  const heading = { type: "heading" }
  it.each([
    ["nests", (editor) => editor.nestBlock(), "one(two!) three"],
    ["nests and unnests", (editor) => (editor.nestBlock(), editor.unnestBlock()), "one two! three"],
    ["moves up", (editor) => editor.moveBlocksUp(), "two! one three"],
    ["moves down", (editor) => editor.moveBlocksDown(), "one three two!"],
    ["retypes", (editor, id) => editor.updateBlock(id, heading), "one heading:two! three"],
    [
      "gives children to",
      (editor, id) => editor.updateBlock(id, { children: [{ content: "new" }] }),
      "one two!(new) three",
    ],
    [
      "inserts before",
      (editor, id) => editor.insertBlocks([{ content: "new" }], id, "before"),
      "one new two! three",
    ],
  ])("%s a block, which keeps its id", async (_, action, expected) => {
    const peers = await pairOn(stored())
    const texts = ["one", "two", "three"]
    const ids = texts.map((text) => peers[0].idOf(text))
    action(peers[0].at("two"), ids[1])
    peers[1].after("two").type("!")
    expect(merged(peers)).toBe(expected)
    expect(texts.map((text) => peers[1].idOf(text))).toEqual(ids)
  })

  it("deletes a block, and keeps what the peer typed in it", async () => {
    const peers = await pairOn(stored())
    peers[0].editor.removeBlocks([peers[0].idOf("two")])
    peers[1].after("two").type("!").after("three").type("?")
    expect(merged(peers)).toBe("one! three?")
  })

  it("puts a deleted block back with its id, on undo", async () => {
    const peers = await pairOn(stored())
    const id = peers[0].idOf("two")
    peers[0].editor.removeBlocks([id])
    peers[1].after("three").type("!")
    expect(merged(peers)).toBe("one three!")
    peers[0].editor.undo()
    expect(merged(peers)).toBe("one two three!")
    expect(peers[1].idOf("two")).toBe(id)
  })

  it("keeps the id with the text on Enter at its start", async () => {
    const peers = await pairOn(stored())
    const id = peers[0].idOf("two")
    peers[0].before("two").press("Enter")
    peers[1].after("two").type("!")
    expect(merged(peers)).toBe("one  two! three")
    expect(peers[1].idOf("two")).toBe(id)
  })

  it("has no id twice when both move one block", async () => {
    const peers = await pairOn(stored())
    peers[0].at("two").moveBlocksUp()
    peers[1].at("two").moveBlocksDown()
    expect(merged(peers)).toMatch(/^(two one three|one three two)$/)
  })
})

it.each([
  ["accepted", acceptAllSuggestions, "one new three"],
  ["rejected", rejectAllSuggestions, "one two three"],
])("has suggested blocks %s", async (_, verdict, expected) => {
  const options = [true, false].map((suggesting) => ({
    plugins: [suggestionsPlugin({ user: { name: "Writer" }, suggesting })],
  }))
  const peers = await pairOn(written(), options)
  const id = peers[0].idOf("one")
  peers[0].after("one").press("Enter").type("new")
  peers[0].editor.removeBlocks([peers[0].idOf("two")])
  expect(merged(peers)).toBe("one new two three")
  peers[1].run(verdict)
  expect(merged(peers)).toBe(expected)
  expect(peers[0].idOf("one")).toBe(id)
})

it.each([
  ["up", "accepted", "two one three"],
  ["down", "accepted", "one three two"],
  ["up", "rejected", "one two three"],
])("keeps the id of a block whose move %s is suggested and %s", async (way, verdict, expected) => {
  const options = [true, false].map((suggesting) => ({
    plugins: [suggestionsPlugin({ user: { name: "Writer" }, suggesting })],
  }))
  const peers = await pairOn(written(), options)
  const idsOn = (peer) => ["one", "two", "three"].map((text) => peer.idOf(text))
  const ids = idsOn(peers[0])
  peers[0].at("two")[way === "up" ? "moveBlocksUp" : "moveBlocksDown"]()
  merged(peers)
  peers[1].run(verdict === "accepted" ? acceptAllSuggestions : rejectAllSuggestions)
  expect(merged(peers)).toBe(expected)
  expect(peers.map(idsOn)).toEqual([ids, ids])
})

it.each([1, 2, 3, 4, 5, 6])("agrees, and loses no typing, after random edits %i", async (seed) => {
  const random = new Random(seed)
  const peers = await pairOn(written())
  const types = ["paragraph", "heading", "bulletListItem", "checkListItem", "quote"]
  const actions = [
    ({ editor }) => editor.canNestBlock() && editor.nestBlock(),
    ({ editor }) => editor.canUnnestBlock() && editor.unnestBlock(),
    ({ editor }) => editor.moveBlocksUp(),
    ({ editor }) => editor.moveBlocksDown(),
    ({ editor }, id) => editor.updateBlock(id, { type: random.pick(types) }),
    (peer) => peer.press("Enter"),
  ]
  const typed = []
  for (let turn = 1; turn <= 24; turn++) {
    const peer = random.pick(peers)
    const ids = []
    peer.editor.forEachBlock(({ id }) => ids.push(id) > 0)
    const id = random.pick(ids)
    peer.editor.setTextCursorPosition(id, random.pick(["start", "end"]))
    if (random.oneIn(2)) random.pick(actions)(peer, id)
    else peer.type((typed[typed.length] = String.fromCharCode(0x4e00 + turn)))
    if (turn % 6 === 0) merged(peers)
  }
  expect([...textOfDoc(peers[0].doc)].sort()).toEqual([..."onetwothree", ...typed].sort())
})

it.each([false, true])(
  "keeps the suggestions in a block that it moves (suggesting: %s)",
  async (isOn) => {
    const options = [true, isOn].map((suggesting, index) => ({
      plugins: [suggestionsPlugin({ user: { name: `Writer ${index}` }, suggesting })],
    }))
    const peers = await pairOn(written(), options)
    converge([peers[0].over("hree").type("en"), peers[1]])
    peers[1].at("hree").moveBlocksUp()
    const { doc } = peers[1]
    expect(resolveSuggestions(doc, "accepted").textContent).toBe("onetentwo")
    expect(resolveSuggestions(doc, "rejected").textContent).toBe(
      isOn ? "onetwothree" : "onethreetwo",
    )
  },
)

it("shows a peer's unsafe address as no link", async () => {
  const linked = (href) => ({ text: href, marks: { link: JSON.stringify({ href }) } })
  const stored = docWith(spansOf(["javascript:void 0", "https://example.com/"].map(linked)))
  const { view } = (await pairOn(stored, [{}]))[0]
  const hrefs = Array.from(view.dom.querySelectorAll("a"), (a) => a.getAttribute("href"))
  expect(hrefs).toEqual([null, "https://example.com/"])
})
