import * as A from "@automerge/automerge"
import { Repo } from "@automerge/automerge-repo"
import { undo } from "prosemirror-history"
import { basicSchemaAdapter as adapter, readField } from "spantree"
import * as client from "spantree/client"
import * as collab from "spantree/collab"
import { expect, it, onTestFinished } from "vitest"
import { authorsByLetter, drawnAuthors, withCode } from "../collab/history-support.js"
import { moveBlock } from "../support/moves.js"
import { block, PATH } from "../support/stored.js"
import { WorkerPeer } from "../support/worker.js"
import { besidePeer, offer, settled } from "./beside.js"

const TEXT = [block("paragraph"), "one two", block("paragraph"), "three"]

it("shows the authors that a peer with init finds, also of edits that cross", async () => {
  const [me, other] = await besidePeer(TEXT, { plugins: [client.authorsPlugin()] })
  const expectTrue = async () => {
    await settled(me, other)
    const ranges = collab.fieldAuthors(adapter, other.handle.doc(), PATH)
    expect(drawnAuthors(me.view)).toEqual(authorsByLetter(me.doc, ranges))
    for (const field of [me.state, me.connection])
      expect(await me.until(client.fieldAuthors(field))).toEqual(ranges)
  }
  me.after("on").type("early")
  await expectTrue()
  await offer(me, other.after("thr").type("XYZ"))
  me.after("X").type("mine")
  await expectTrue()
  moveBlock(me, "two")
  await expectTrue()
  me.over("YZ")
    .edit((tr) => tr.deleteSelection())
    .run(undo)
  await expectTrue()
  await me.restart()
  me.after("two").type("!")
  await expectTrue()
  me.pull(other.script((draft) => A.splice(draft, PATH, draft.text.indexOf("two"), 3, "two")))
  await me.drain()
  await me.drain()
  const ranges = collab.fieldAuthors(adapter, me.handle.doc(), PATH)
  expect(drawnAuthors(me.view)).toEqual(authorsByLetter(me.doc, ranges))
})

it("lists versions with the same options", async () => {
  const [me, other] = await besidePeer(TEXT)
  await settled(me.type("a"), other.type("b"))
  for (const options of [{ limit: 1 }, { byAuthor: false, limit: Infinity }])
    expect(await me.until(client.listVersions(me.state, options))).toEqual(
      collab.listVersions(me.handle.doc(), PATH, options),
    )
  await expect(client.listVersions(me.state, { limit: NaN })).rejects.toEqual(
    withCode("invalid-option"),
  )
})

async function inRepo(options) {
  const repo = new Repo()
  const handle = repo.create({ text: "one two" })
  const branch = repo.clone(handle)
  branch.change((draft) => A.splice(draft, PATH, 3, 0, " more"))
  const me = await WorkerPeer.create(handle, { repo, ...options })
  onTestFinished(() => me.close())
  return { repo, me, branch }
}

it("copies into a document, and compares and suggests a branch, by their URLs", async () => {
  const { repo, me, branch } = await inRepo()
  const target = repo.create({ note: "" })
  me.after("two").type("!")
  const [, diff] = await me.until(
    Promise.all([
      client.copyField(me.state, target.url, ["note"]),
      client.diffBranch(me.state, branch.url),
      client.diffBranch(me.connection, branch.url),
    ]),
  )
  expect(target.doc().note).toBe("one two!")
  expect(diff.changes).toMatchObject([{ type: "insertion", text: " more" }])
  await me.until(client.suggestBranch(me.state, branch.url, { user: { name: "Cy" } }))
  expect(me.doc.textContent).toBe("one more two!")
  const rejected = readField(adapter, me.handle.doc(), PATH, { suggestions: "rejected" })
  expect(rejected.textContent).toBe("one two!")
})

it.each([
  ["viewer", "read-only"],
  ["commenter", "not-permitted"],
])("refuses a stranger, a bad URL and a %s's suggestion", async (role, refusal) => {
  const { repo, me, branch } = await inRepo({ role })
  const { heads } = me
  const stranger = repo.create({ text: "" })
  for (const [code, call] of [
    ["not-a-branch", () => client.diffBranch(me.state, stranger.url)],
    ["invalid-option", () => client.diffBranch(me.state, "nonsense")],
    ["field-missing", () => client.copyField(me.state, stranger.url, ["none"])],
    [refusal, () => client.suggestBranch(me.state, branch.url, { user: { name: "Cy" } })],
  ])
    await expect(me.until(call())).rejects.toEqual(withCode(code))
  expect([me.heads, stranger.doc().text]).toEqual([heads, ""])
})
