import * as A from "@automerge/automerge"
import fc from "fast-check"
import { offsetAt, positionAt } from "spantree"
import { expect, it } from "vitest"
import { randomNode } from "../../support/generate.js"
import { peersOn } from "../../support/peer.js"
import { check, Random, seeds } from "../../support/random.js"
import { basicBuilders, richAdapter } from "../../support/schemas.js"
import { PATH } from "../../support/stored.js"

const { doc, p, h1, ul, li } = basicBuilders

it("leads from every place in text to its offset and back", () => {
  let letters = 0
  const property = fc.property(seeds, (seed) => {
    const content = randomNode(new Random(seed), richAdapter.schema.topNodeType, 3, () => "a😀b")
    const [{ state, handle }] = peersOn(content, { adapter: richAdapter }, 1)
    state.doc.descendants((node, start) => {
      for (const { 0: letter, index } of node.text?.matchAll(/./gu) ?? []) {
        const [from, to] = [0, letter.length].map((more) => start + index + more)
        const offsets = [offsetAt(state, from), offsetAt(state, to)]
        expect(handle.doc().text.slice(...offsets)).toBe(letter)
        expect(offsets.map((offset) => positionAt(state, offset))).toEqual([from, to])
        letters++
      }
    })
  })
  check(property, 25)
  expect(letters).toBeGreaterThan(100)
})

it("puts the edges of blocks beside their markers", () => {
  const [{ state, handle }] = peersOn(doc(h1("a"), p(), ul(li(p("b")))), {}, 1)
  expect(handle.doc().text).toBe("\ufffca\ufffc\ufffcb")
  expect([0, 1, 2, 3, 4, 5, 8, 12].map((pos) => offsetAt(state, pos))).toEqual([
    0, 1, 2, 2, 3, 3, 4, 5,
  ])
  expect([0, 1, 2, 3, 4, 5].map((offset) => positionAt(state, offset))).toEqual([1, 1, 2, 4, 8, 9])
  const [empty] = peersOn([], {}, 1)
  expect([offsetAt(empty.state, 1), positionAt(empty.state, 0)]).toEqual([0, 1])
})

it("goes by the handle's present text, for a state that has a batch or lags", () => {
  const [me] = peersOn(doc(p("one two")), { batchMs: 60_000 }, 1)
  me.before("one").type("my ")
  expect(positionAt(me.state, me.handle.doc().text.indexOf("two"))).toBe(me.find("two"))
  expect(offsetAt(me.state, me.find("two"))).toBe(me.handle.doc().text.indexOf("two"))
  const [{ state }, pos] = [me, me.find("two")]
  me.script((draft) => A.splice(draft, PATH, 1, 0, "XY"))
  const offset = me.handle.doc().text.indexOf("two")
  expect([offsetAt(state, pos), positionAt(state, offset), positionAt(state, 2)]).toEqual([
    offset,
    pos,
    null,
  ])
})

it.each([-1, 0.5, 99, NaN])("refuses %d", (index) => {
  const [{ state }] = peersOn(doc(p("a")), {}, 1)
  for (const convert of [offsetAt, positionAt])
    expect(() => convert(state, index)).toThrow(expect.objectContaining({ code: "invalid-anchor" }))
})
