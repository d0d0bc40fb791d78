import * as A from "@automerge/automerge"
import * as collab from "spantree/collab"
import { expect, it } from "vitest"
import { star, until } from "../support/network.js"
import { Peer } from "../support/peer.js"

const { addThread, commentsPlugin, getThreads, replyToThread } = collab

async function editors(count, path = ["comments"]) {
  const { handles, links, synced } = await star(A.from({ text: "one two" }), count)
  const peers = handles.map(
    (handle) => new Peer(handle, { plugins: [commentsPlugin({ handle, path })] }),
  )
  // Of concurrent writes the highest actor's wins. That one reaches the hub first, so all others lose.
  const actor = (index) => A.getActorId(handles[index].doc())
  const order = [...peers.keys()].sort((a, b) => (actor(a) < actor(b) ? 1 : -1))
  /** Every peer acts before hearing of the others, and then the hub gets their changes one by one. */
  const atOnce = async (act) => {
    for (const link of links) link.held = true
    const results = order.map((index, rank) => act(peers[index], rank))
    for (const index of order) {
      links[index].release()
      await synced()
    }
    return results
  }
  return { peers, links, order, synced, atOnce }
}

const texts = ({ state }) =>
  getThreads(state)
    .map(({ comments }) =>
      comments
        .map(({ text }) => text)
        .sort()
        .join(),
    )
    .sort()

it.each([
  [3, ["comments"]],
  [5, ["notes", "on", "text"]],
])("delivers the first threads of %i peers at %j", async (count, path) => {
  const { peers, atOnce } = await editors(count, path)
  await atOnce((peer, rank) => addThread(peer.over("one").state, `${rank}`))
  for (const peer of peers) expect(texts(peer)).toEqual(peers.map((_, rank) => `${rank}`))
})

it("delivers what four peers do at once in maps that lost", async () => {
  const { peers, atOnce } = await editors(4)
  const ids = await atOnce((peer, rank) => addThread(peer.over("one").state, `${rank}`))
  const expectAll = (expected) => peers.forEach((peer) => expect(texts(peer)).toEqual(expected))

  const replies = await atOnce(({ state }, rank) => replyToThread(state, ids[3], `r${rank}`))
  expectAll(["0", "1", "2", "3,r0,r1,r2,r3"])
  await atOnce(({ state }, rank) => collab.editComment(state, ids[3], replies[rank], `e${rank}`))
  expectAll(["0", "1", "2", "3,e0,e1,e2,e3"])
  await atOnce(({ state }, rank) => collab.deleteComment(state, ids[3], replies[rank]))
  expectAll(["0", "1", "2", "3"])
  await atOnce(({ state }, rank) => collab.resolveThread(state, ids[rank]))
  for (const { view } of peers)
    await until(() => view.dom.querySelector(".spantree-comment")).toBeNull()
  await atOnce(({ state }, rank) => collab.deleteThread(state, ids[rank]))
  expectAll([])
})

it("delivers a reply from a peer that does not know yet that its map has lost", async () => {
  const { peers, links, order, synced } = await editors(3)
  const [winner, loser, reader] = order
  links[winner].held = true
  addThread(peers[winner].over("one").state, "won")
  const id = addThread(peers[loser].over("two").state, "lost")
  await synced()
  links[loser].held = true
  links[winner].release()
  await synced()
  replyToThread(peers[loser].state, id, "reply")
  links[loser].release()
  await synced()
  expect(texts(peers[reader])).toEqual(["lost,reply", "won"])
})
