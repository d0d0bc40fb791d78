import * as A from "@automerge/automerge"
import { setBlockType, toggleMark } from "prosemirror-commands"
import { closeHistory, undo } from "prosemirror-history"
import { readField, settleField } from "spantree"
import { restoreVersion as restoreInWorker } from "spantree/client"
import {
  addThread,
  commentsPlugin,
  diffVersions,
  getThreads,
  listVersions,
  restoreVersion,
} from "spantree/collab"
import { rejectAllSuggestions } from "spantree/suggestions"
import { describe, expect, it } from "vitest"
import { suggesters } from "../suggestions/support.js"
import { assertSameDoc, converge } from "../support/laws.js"
import { moveBlock } from "../support/moves.js"
import { handleOn, Peer, peersOn } from "../support/peer.js"
import { closedMerges, doc, move, race, savedBy } from "../support/scenes.js"
import { richAdapter as adapter, richBuilders } from "../support/schemas.js"
import { PATH } from "../support/stored.js"
import { WorkerPeer } from "../support/worker.js"

// Restores, comments and credit, where changes that were made apart meet.

const { nodes, marks } = richBuilders.schema
const START = doc("keep gone end", "the next paragraph")
const erase = (peer, text) => peer.over(text).edit((tr) => closeHistory(tr).deleteSelection())
const withComments = (handle) =>
  new Peer(handle, { adapter, plugins: [commentsPlugin({ handle, path: ["comments"] })] })
const quoted = ({ state }) =>
  getThreads(state).map(({ range }) => state.doc.textBetween(range.from, range.to))

describe("restoring a version", () => {
  const DELETIONS = [
    ["a word", (peer) => erase(peer, "gone ")],
    ["a block", (peer) => peer.edit((tr) => closeHistory(tr).delete(0, 15))],
    ["a word of a block that has moved", (peer) => erase(moveBlock(peer, "keep"), "gone ")],
  ]

  it.each(DELETIONS)("gives %s once if two peers do", (_, remove) => {
    for (const isClosed of [false, true]) {
      const [first] = peersOn(START, { adapter }, 1)
      const { heads } = first
      const second = new Peer(handleOn(remove(first).handle.doc()), { adapter })
      const peers = [first, second].map((peer) => peer.run(restoreVersion(heads)))
      if (!isClosed) converge(peers, START)
      const merged = peers.map((peer) => savedBy(peer).doc()).reduce(A.merge)
      assertSameDoc(new Peer(handleOn(merged), { adapter }).doc, START)
    }
  })

  it.each(DELETIONS)("gives %s once if its deleter undoes meanwhile", (_, remove) => {
    const [first] = peersOn(START, { adapter }, 1)
    const { heads } = first
    const second = new Peer(handleOn(remove(first).handle.doc()), { adapter })
    converge([first.run(undo), second.run(restoreVersion(heads))], START)
  })

  it.each(DELETIONS)("brings the comments on %s back", async (_, remove) => {
    const writer = withComments(savedBy(peersOn(START, { adapter }, 1)[0]))
    addThread(writer.over("gone").state, "Why?")
    const { heads } = writer
    await Promise.resolve()
    const restorer = withComments(handleOn(remove(writer).handle.doc()))
    converge([writer, restorer.run(restoreVersion(heads))], START)
    const later = withComments(handleOn(writer.handle.doc()))
    await Promise.resolve()
    expect([writer, restorer, later].map(quoted)).toEqual([["gone"], ["gone"], ["gone"]])
  })

  it("puts text back that two peers had both deleted, and can be undone", async () => {
    const peers = peersOn(START, { adapter })
    const { heads } = peers[0]
    const deleted = converge(peers.map((peer) => erase(peer, "gone ")))
    await Promise.resolve()
    converge([peers[0].run(restoreVersion(heads)), peers[1]], START)
    converge([peers[0].run(undo), peers[1]], deleted)
  })

  it("gives the text once if a worker's page and another editor do", async () => {
    const [first] = peersOn(START, { adapter }, 1)
    const { heads } = first
    const page = await WorkerPeer.create(handleOn(erase(first, "gone ").handle.doc()), { adapter })
    await page.until(restoreInWorker(heads)(page.state, page.view.dispatch))
    await page.drain()
    race([page.handle, first.run(restoreVersion(heads)).handle])
    settleField(adapter, first.handle, PATH)
    assertSameDoc(first.doc, START)
    page.close()
  })
})

it("gives the old text once for two rejections with no editor left open", () => {
  const peers = suggesters(doc("a gray sky"), { adapter })
  peers[1].pull(peers[0].over("gray").type("blue"))
  const merged = peers.map((peer) => savedBy(peer.run(rejectAllSuggestions)).doc()).reduce(A.merge)
  assertSameDoc(new Peer(handleOn(merged), { adapter }).doc, doc("a gray sky"))
})

describe("credit stays with the writer when another finishes the merge", () => {
  it.each([
    ["insertion", (peer) => peer.after("keep").type("s")],
    ["deletion", (peer) => erase(peer, "gone ")],
    ["formatting", (peer) => peer.over("gone").run(toggleMark(marks.strong))],
    ["block", (peer) => peer.after("gone").run(setBlockType(nodes.heading))],
  ])("of a change of type %s", (_, edit) => {
    const [actors, versions] = [[], []]
    const noting = (make) => (peer) => {
      versions.push(peer.heads, make(peer).heads)
      actors.push(A.getActorId(peer.handle.doc()))
    }
    const handle = handleOn(closedMerges(START, [move("keep"), edit].map(noting))[0])
    const [start, afterMove] = versions
    const unfinished = A.getHeads(handle.doc())
    expect(settleField(adapter, handle, PATH)).toBe(true)
    for (const from of [start, afterMove, unfinished]) {
      const { changes } = diffVersions(adapter, handle.doc(), PATH, from)
      const own = changes.filter((change) => from !== start || !change.move)
      expect(new Set(own.map(({ author }) => author))).toEqual(new Set([actors[1]]))
    }
    const listed = listVersions(handle.doc(), PATH)
    expect(listed.map(({ author }) => author)).not.toContain(A.getActorId(handle.doc()))
    assertSameDoc(
      readField(adapter, A.view(handle.doc(), listed.at(-1).heads), PATH),
      readField(adapter, handle.doc(), PATH),
    )
  })
})
