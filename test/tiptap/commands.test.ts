import { UniqueID } from "@tiptap/extension-unique-id"
import { basicSchemaAdapter, pmNodeToSpans } from "spantree"
import { commentsPlugin, getThreads } from "spantree/collab"
import { getSuggestions, resolveSuggestions, suggestionsPlugin } from "spantree/suggestions"
import { closeHistory } from "prosemirror-history"
import { describe, expect, it } from "vitest"
import { assertUniqueIds, idsIn } from "../support/ids.js"
import { press } from "../support/keys.js"
import { assertQuiet, settle } from "../support/laws.js"
import { handleOn } from "../support/peer.js"
import { basicBuilders } from "../support/schemas.js"
import { docWith } from "../support/stored.js"
import { TiptapPeer } from "../support/tiptap.js"

const { doc, p } = basicBuilders

async function pair(second, both) {
  const stored = docWith(pmNodeToSpans(basicSchemaAdapter, doc(p("some words"))))
  const peers = [{}, second].map((options) => {
    const handle = handleOn(stored)
    const user = { name: "Writer" }
    const plugins = [
      commentsPlugin({ handle, path: ["comments"], user }),
      suggestionsPlugin({ user }),
    ]
    return new TiptapPeer(handle, { plugins, ...both, ...options })
  })
  await new Promise((resolve) => setTimeout(resolve))
  return peers
}

it("takes a thread through its life", async () => {
  const peers = await pair()
  const [first, second] = peers.map(({ editor }) => editor)
  const seen = () => (settle(peers), getThreads(second.state)[0])
  expect(first.chain().setTextSelection({ from: 6, to: 11 }).addThread("why?").run()).toBe(true)
  const { id, quote, comments } = seen()
  expect(quote).toBe("words")
  second.commands.replyToThread(id, "because")
  first.chain().editComment(id, comments[0].id, "how?").resolveThread(id).run()
  expect(seen()).toMatchObject({
    resolved: true,
    comments: [{ text: "how?" }, { text: "because" }],
  })
  first.chain().deleteComment(id, comments[0].id).reopenThread(id).run()
  expect(seen()).toMatchObject({ resolved: false, comments: [{ text: "because" }] })
  first.commands.deleteThread(id)
  expect(seen()).toBeUndefined()
  expect(second.commands.replyToThread(id, "late")).toBe(false)
})

it("comments on text that the same chain inserts and then shifts", async () => {
  const [{ editor }] = await pair()
  editor
    .chain()
    .insertContentAt(1, "new ")
    .addThread("hm", { from: 1, to: 4 })
    .insertContentAt(1, "a ")
    .run()
  expect(getThreads(editor.state)).toMatchObject([{ quote: "new", range: { from: 3, to: 6 } }])
})

it("writes nothing for can(), an unrun chain, an empty selection or a viewer", async () => {
  const [peer, viewer] = await pair({ readOnly: true })
  assertQuiet(peer, () => {
    expect(peer.editor.commands.addThread("hm")).toBe(false)
    expect(peer.over("words").editor.can().addThread("hm")).toBe(true)
    peer.editor.chain().addThread("hm")
  })
  assertQuiet(viewer, () =>
    expect(viewer.over("words").editor.commands.addThread("hm")).toBe(false),
  )
  expect(viewer.editor.isEditable).toBe(false)
})

it("restores a version beside a peer's typing, and undoes that", async () => {
  const peers = await pair()
  const [{ editor, heads }] = peers
  expect(editor.can().restoreVersion(heads)).toBe(false)
  peers[0].after("some").type(" more")
  expect(editor.commands.restoreVersion(heads)).toBe(true)
  peers[1].after("words").type("!")
  expect(settle(peers).textContent).toBe("some words!")
  editor.commands.undo()
  expect(settle(peers).textContent).toBe("some more words!")
})

describe.each([
  ["", []],
  [", with UniqueID", [UniqueID.configure({ types: "all" })]],
])("suggestions%s", (_, extensions) => {
  async function suggested() {
    const peers = await pair({}, { extensions })
    const ids = idsIn(peers[0].doc)
    peers[0].editor.chain().setSuggesting(true).insertContentAt(11, "!").run()
    peers[0].editor.commands.deleteRange({ from: 1, to: 6 })
    settle(peers)
    return { peers, ids, listed: getSuggestions(peers[1].state) }
  }

  it.each([
    ["acceptSuggestion", "words!", 1],
    ["rejectSuggestion", "some words!", 1],
    ["acceptSuggestionsInSelection", "words!", 1],
    ["rejectSuggestionsInSelection", "some words!", 1],
    ["acceptAllSuggestions", "words!", 0],
    ["rejectAllSuggestions", "some words", 0],
  ])("has %s", async (name, text, left) => {
    const { peers, listed } = await suggested()
    expect(listed.map(({ type }) => type)).toEqual(["deletion", "insertion"])
    const { editor } = peers[1]
    assertQuiet(peers[1], () => editor.can()[name](listed[0].id))
    expect(editor.chain().setTextSelection(2)[name](listed[0].id).run()).toBe(true)
    expect(settle(peers).textContent).toBe(text)
    expect(getSuggestions(peers[0].state)).toHaveLength(left)
    expect(editor.can().acceptSuggestion(listed[0].id)).toBe(false)
  })

  it("tracks an edit that is chained to a verdict", async () => {
    const { peers, listed } = await suggested()
    peers[0].editor.chain().insertContentAt(8, "X").rejectSuggestion(listed[1].id).run()
    expect(getSuggestions(settle(peers)).map(({ type }) => type)).toEqual(["deletion", "insertion"])
    expect(peers[1].doc.textContent).toBe("some woXrds")
  })

  it("takes back suggested blocks, and leaves the ids that there were", async () => {
    const { peers, ids } = await suggested()
    peers[0].after("wor").editor.commands.enter()
    peers[0].editor.commands.toggleBulletList()
    assertUniqueIds(settle(peers))
    peers[1].editor.commands.rejectAllSuggestions()
    expect(String(settle(peers))).toBe('doc(paragraph("some words"))')
    expect(idsIn(peers[0].doc)).toEqual(ids)
  })
})

it.each([
  ["toggleHeading", { level: 2 }],
  ["toggleBulletList"],
  ["toggleTaskList"],
  ["toggleBlockquote"],
  ["toggleCodeBlock"],
  ["setHorizontalRule"],
  ["splitBlock"],
  ["insertContent", "<p>new</p>"],
])("suggests %s for both halves of a suggested join", async (name, argument) => {
  const results = []
  for (const suggesting of [false, true]) {
    const plugins = [suggestionsPlugin({ user: { name: "Ann" }, suggesting })]
    const peer = new TiptapPeer(handleOn(docWith([])), { plugins })
    const content = "<h1>one</h1><p><b>two</b></p><p>end</p>"
    peer.editor.chain().setSuggesting(false).setContent(content).run()
    peer.editor.commands.setSuggesting(suggesting)
    peer.before("two").editor.commands.joinBackward()
    expect(peer.after("tw").editor.commands[name](argument)).toBe(true)
    results.push(resolveSuggestions(peer.doc, "accepted").toJSON())
  }
  expect(results[1]).toEqual(results[0])
})

describe("Backspace at the start of a paragraph, while suggesting", () => {
  function joined(content) {
    const plugins = [suggestionsPlugin({ user: { name: "Ann" } })]
    const extensions = [UniqueID.configure({ types: ["heading", "paragraph"] })]
    const peer = new TiptapPeer(handleOn(docWith([])), { plugins, extensions })
    peer.editor.commands.setContent(`${content}<p>two</p><p>end</p>`)
    peer.editor.commands.setSuggesting(true)
    press(peer.edit(closeHistory).before("two"), "Backspace")
    return peer
  }

  it("and then Enter, makes a heading of it after a heading", () => {
    const peer = joined("<h1>one</h1>")
    press(peer, "Enter")
    expect(String(resolveSuggestions(peer.doc, "accepted"))).toBe(
      'doc(heading("one"), heading("two"), paragraph("end"))',
    )
  })

  it("is undone with the caret back there, after a list", () => {
    const peer = joined("<ul><li>one</li></ul>")
    peer.editor.commands.undo()
    expect(peer.state.selection.head).toBe(peer.find("two"))
  })
})
