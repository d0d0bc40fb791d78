import * as A from "@automerge/automerge"
import { readFileSync } from "node:fs"
import { splitBlock } from "prosemirror-commands"
import * as collab from "spantree/collab"
import { expect, it, onTestFinished, vi } from "vitest"
import { connected, until } from "../support/network.js"
import { handleOn, Peer } from "../support/peer.js"

const { addThread, commentsPlugin, getThreads, replyToThread } = collab

const editor = (handle, name, path = ["comments"]) =>
  new Peer(handle, { plugins: [commentsPlugin({ handle, path, user: { name } })] })

async function pair(path) {
  const { handles, link } = await connected(A.from({ text: "one two three" }))
  return { red: editor(handles[0], "Red", path), blue: editor(handles[1], "Blue", path), link }
}

const summary = ({ state }) =>
  getThreads(state).map(({ range, comments }) => [
    state.doc.textBetween(range.from, range.to, "/"),
    ...comments.map(({ author, text }) => `${author}: ${text}`),
  ])
const highlighted = ({ view }) =>
  [...view.dom.querySelectorAll(".spantree-comment")].map(({ textContent }) => textContent).join("")

it("adds, lists, finds, edits, resolves, reopens and deletes overlapping threads", async () => {
  const { red, blue, link } = await pair()
  const later = addThread(red.over("two three").state, "b")
  const id = addThread(red.over("one two").state, "a")
  await link.synced()
  const reply = replyToThread(blue.state, id, "typo")
  collab.editComment(blue.state, id, reply, "yes")
  await until(() => summary(red)).toEqual([
    ["one two", "Red: a", "Blue: yes"],
    ["two three", "Red: b"],
  ])
  const at = (text) => collab.threadsAtSelection(blue.after(text).state).map((thread) => thread.id)
  expect([at("on"), at("tw"), at("thr")]).toEqual([[id], [id, later], [later]])

  collab.resolveThread(red.state, id)
  await until(() => highlighted(blue)).toBe("two three")
  collab.reopenThread(blue.state, id)
  collab.deleteComment(blue.state, id, reply)
  collab.deleteThread(blue.state, later)
  await until(() => [highlighted(red), summary(red)]).toEqual(["one two", [["one two", "Red: a"]]])
  expect(() => replyToThread(red.state, later, "x")).toThrow(
    expect.objectContaining({ code: "unknown-thread" }),
  )
})

it.each([[["comments"]], [["notes", "on", "text"]]])(
  "keeps two first comments made apart at %j, and replies to both",
  async (path) => {
    const { red, blue, link } = await pair(path)
    link.hold = () => true
    const ids = [addThread(red.over("one").state, "a"), addThread(blue.over("two").state, "b")]
    link.release()
    await link.synced()
    link.hold = () => true
    for (const { state } of [red, blue]) for (const id of ids) replyToThread(state, id, "re")
    link.release()
    await link.synced()
    expect(summary(red).map((thread) => thread.slice().sort())).toEqual([
      ["Blue: re", "Red: a", "Red: re", "one"],
      ["Blue: b", "Blue: re", "Red: re", "two"],
    ])
    expect(summary(editor(handleOn(blue.handle.doc()), "Green", path))).toEqual(summary(red))
    for (const id of ids) {
      expect(highlighted(blue)).not.toBe("")
      collab.resolveThread(red.state, id)
      await link.synced()
    }
    await until(() => highlighted(blue)).toBe("")
  },
)

it("makes an edit to either of two first threads a change that repos pass on", () => {
  const stored = A.from({ text: "one two" })
  const [red, blue] = ["Red", "Blue"].map((name) => editor(handleOn(stored), name))
  const ids = [addThread(red.over("one").state, "a"), addThread(blue.over("two").state, "b")]
  blue.pull(red.pull(blue))
  const heard = []
  for (const [index, { handle }] of [red, blue].entries())
    handle.on("change", () => heard.push(index))
  for (const id of ids) {
    collab.resolveThread(red.state, id)
    blue.pull(red)
  }
  expect(heard).toEqual([0, 1, 0, 1])
  expect(getThreads(blue.state).map(({ resolved }) => resolved)).toEqual([true, true])
})

it("follows the edits of a client without the plugin, and stays with its quote when its text goes", async () => {
  const { handles, link } = await connected(A.from({ text: "one two three" }))
  const [red, plain] = [editor(handles[0], "Red"), new Peer(handles[1])]
  addThread(red.over("two").state, "a")
  await link.synced()
  plain.before("one").type("x").after("tw").type("!").run(splitBlock)
  await until(() => [summary(red), highlighted(red)]).toEqual([[["tw!/o", "Red: a"]], "tw!o"])
  plain.edit((tr) => tr.delete(plain.find("tw"), plain.find("three")))
  await until(() => getThreads(red.state)).toMatchObject([
    { quote: "two", range: { from: 6, to: 6 } },
  ])
})

it("passes over malformed threads, and refuses a path that holds something else", () => {
  const me = editor(
    handleOn(A.from({ text: "one", comments: { a: 5, b: { anchor: "{", comments: [] } } })),
    "Red",
  )
  addThread(me.over("one").state, "a")
  expect(summary(me)).toEqual([["one", "Red: a"]])
  expect(() => addThread(me.select(1).state, "a")).toThrow(
    expect.objectContaining({ code: "invalid-anchor" }),
  )
  expect(() => addThread(editor(me.handle, "Red", ["text"]).over("one").state, "a")).toThrow(
    expect.objectContaining({ code: "invalid-comments" }),
  )
})

/** Two editors that each made a first thread, of which Red's is in the map that lost. */
function apart() {
  const stored = A.from({ text: "one two" })
  const [red, blue] = [
    editor(handleOn(stored, "01"), "Red"),
    editor(handleOn(stored, "02"), "Blue"),
  ]
  const ids = [addThread(red.over("one").state, "a"), addThread(blue.over("two").state, "b")]
  return { red, blue, ids }
}

it("reads nothing of a map that lost on a keystroke, and one thread on a reply", async () => {
  const { red, blue, ids } = apart()
  red.script(({ comments }) => {
    const { anchor } = comments[ids[0]]
    for (let index = 1; index < 2000; index++) comments[index] = { anchor, comments: [] }
  })
  red.pull(blue)
  await null
  expect(getThreads(red.state)).toHaveLength(2001)
  const backend = A.getBackend(red.handle.doc())
  const reads = ["materialize", "keys", "getWithType"].map((name) => vi.spyOn(backend, name))
  onTestFinished(() => vi.restoreAllMocks())
  const [first] = getThreads(red.state)
  red.after("two").type("x")
  await null
  expect(getThreads(red.state)[0]).toBe(first)
  replyToThread(red.state, ids[0], "re")
  expect(summary(red)).toContainEqual(["one", "Red: a", "Red: re"])
  const [copies, ...others] = reads.map(({ mock }) => mock.calls.length)
  expect(copies).toBe(0)
  expect(Math.max(...others)).toBeLessThan(100)
})

it("shows only the threads of its time in a view of past heads", () => {
  const { red, blue, ids } = apart()
  const alone = [red.handle.heads(), blue.handle.heads()]
  const merged = blue.pull(red).handle.heads()
  replyToThread(blue.state, ids[0], "later")
  const threads = [
    ["one", "Red: a"],
    ["two", "Blue: b"],
  ]
  expect(
    [...alone, merged].map((heads) => summary(editor(blue.handle.view(heads), "Green"))),
  ).toEqual([[threads[0]], [threads[1]], threads])
})

it("keeps the threads of a map that lost to something else", () => {
  const { red, ids } = apart()
  const other = handleOn(A.from({ comments: 0 }, { actor: "ff" }))
  other.change((draft) => {
    for (let count = 1; count <= 20; count++) draft.comments = count
  })
  replyToThread(red.pull({ handle: other }).state, ids[0], "re")
  expect([red.handle.doc().comments, summary(red)]).toEqual([20, [["one", "Red: a", "Red: re"]]])
})

it("leaves one beacon, beside the field, and none for an edit that changes nothing", () => {
  const stored = A.from({ notes: [{ text: "one" }] })
  const open = (handle) =>
    new Peer(handle, {
      path: ["notes", 0, "text"],
      plugins: [commentsPlugin({ handle, path: ["notes", 0, "comments"] })],
    })
  const first = open(handleOn(stored, "01"))
  const id = addThread(first.over("one").state, "a")
  const second = open(handleOn(first.handle.doc(), "02"))
  replyToThread(second.state, id, "b")
  const doc = second.handle.doc()
  expect([doc, doc.notes[0], doc.notes[0].comments].map((map) => Object.keys(map).sort())).toEqual([
    ["notes"],
    ["__ext__spantree.edits.02", "comments", "text"],
    [id],
  ])
  expect(second.cost(({ state }) => collab.reopenThread(state, id)).changes).toBe(0)
})

it("opens the threads that release 0.1.0 stored in three maps, and replies to each", () => {
  const saved = (extension) => readFileSync(`test/collab/saved/0.1.0.${extension}`)
  const me = editor(handleOn(A.load(saved("automerge"))), "Red")
  const threads = JSON.parse(saved("json"))
  expect(getThreads(me.state)).toEqual(threads)
  for (const { id } of threads) replyToThread(me.state, id, "re")
  expect(summary(me).map((thread) => thread.at(-1))).toEqual(Array(3).fill("Red: re"))
})
