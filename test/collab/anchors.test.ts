import fc from "fast-check"
import { splitBlock, wrapIn } from "prosemirror-commands"
import { createAnchor, createRangeAnchor, resolveAnchor, resolveRangeAnchor } from "spantree/collab"
import { expect, it } from "vitest"
import { scenarios, simulate } from "../simulator/simulator.js"
import { connected, until } from "../support/network.js"
import { handleOn, Peer, peersOn } from "../support/peer.js"
import { checkSlow, SHARE } from "../support/random.js"
import { adapters, basicBuilders } from "../support/schemas.js"
import { docWith, spansOf } from "../support/stored.js"

const { doc, p, ul, li, hr, img, schema } = basicBuilders
const travel = (value) => JSON.parse(JSON.stringify(value))

it.each([doc(p()), doc(p("a😀"), p(), hr(), ul(li(p(img()), ul(li(p()))), li(p("z"))))])(
  "finds every position of %s on a peer",
  (start) => {
    const [me, peer] = peersOn(start)
    for (let pos = 0; pos <= start.content.size; pos++)
      for (const side of [-1, 1])
        if (!/^[\udc00-\udfff]/.test(start.resolve(pos).nodeAfter?.text ?? ""))
          expect(resolveAnchor(peer.state, travel(createAnchor(me.state, pos, side)))).toBe(pos)
  },
)

it("follows its place through edits, splits, wraps and a reload", () => {
  const [me, peer] = peersOn(doc(p("one two"), p(), p("end")))
  const anchors = [me.find("two"), 10, me.find("end") + 3].map((pos) => createAnchor(me.state, pos))
  peer
    .before("one")
    .type("x")
    .after("xo")
    .run(splitBlock)
    .select(1, peer.find("end"))
    .run(wrapIn(schema.nodes.blockquote))
  const { state } = new Peer(handleOn(peer.handle.doc()))
  expect(anchors.map((anchor) => resolveAnchor(state, anchor))).toEqual([
    peer.find("two"),
    peer.find("two") + 5,
    peer.find("end") + 3,
  ])
})

it("goes to the nearest place once its text is deleted, and keeps typing at a range's edges out", () => {
  const [me] = peersOn(doc(p("one two three")))
  const range = createRangeAnchor(me.state, 5, 8)
  me.before("two").type("<").after("two").type(">")
  expect(resolveRangeAnchor(me.state, range)).toEqual({ from: 6, to: 9 })
  me.edit((tr) => tr.delete(5, 10))
  expect(resolveRangeAnchor(me.state, range)).toEqual({ from: 5, to: 5 })
  me.edit((tr) => tr.delete(1, 11))
  expect(resolveRangeAnchor(me.state, range)).toEqual({ from: 1, to: 1 })
})

it("is null until its text arrives, and in another field", async () => {
  const { handles, link } = await connected(docWith(spansOf(["a"])))
  const [me, peer] = handles.map((handle) => new Peer(handle))
  link.hold = () => true
  const anchor = createAnchor(me.type("xy").state, 2)
  expect(resolveAnchor(peer.state, anchor)).toBeNull()
  link.release()
  await until(() => resolveAnchor(peer.state, anchor)).toBe(2)
  me.script((draft) => void (draft.other = "xya"))
  expect(resolveAnchor(new Peer(me.handle, { path: ["other"] }).state, anchor)).toBeNull()
})

it("answers for the state that it is given: an old one, an unshown one, or one with batched edits", () => {
  const [me, peer] = peersOn(doc(p("ab")), [{ batchMs: 1e6 }, {}])
  const { state } = peer
  const [old, typed] = [createAnchor(state, 2), createAnchor(me.type("xy").state, 2)]
  peer.pull(me)
  expect([
    resolveAnchor(peer.state, typed),
    resolveAnchor(state, typed),
    resolveAnchor(state, old),
  ]).toEqual([2, null, 2])
  expect(resolveAnchor(peer.state.apply(peer.state.tr.insertText("!", 1)), old)).toBe(5)
})

it("refuses what is no position or no anchor", () => {
  const [{ state }] = peersOn(doc(p()))
  for (const call of [
    () => createAnchor(state, 3),
    () => resolveAnchor(state, { cursor: 5 }),
    () => resolveRangeAnchor(state, null),
  ])
    expect(call).toThrow(expect.objectContaining({ code: "invalid-anchor" }))
})

it("stays before its character on every peer that has it, whatever they all do", async () => {
  let checked = 0
  const property = fc.asyncProperty(scenarios(60), async (scenario) => {
    const anchors = new Map()
    const afterAction = ({ oracle, peers }, peer, random) => {
      const letters = [...peer.doc.textContent].filter((letter) => /\p{Script=Han}/u.test(letter))
      const letter = random.pick(letters)
      if (letter && !anchors.has(letter))
        anchors.set(letter, travel(createAnchor(peer.state, peer.find(letter))))
      const other = random.pick(peers)
      for (const [tag, anchor] of anchors) {
        const pos = resolveAnchor(other.state, anchor)
        if (pos !== null) expect(pos).toBeLessThanOrEqual(other.doc.content.size)
        if (oracle.isDeleted(tag) || oracle.mayRepeat.has(tag)) continue
        expect(pos).toBe(other.doc.textContent.includes(tag) ? other.find(tag) : null)
        checked++
      }
    }
    await simulate(scenario, { adapters: [adapters.rich, adapters.basic], afterAction })
  })
  await checkSlow(property, 15)
  expect(checked).toBeGreaterThan(200 * SHARE)
})
