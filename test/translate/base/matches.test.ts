import fc from "fast-check"
import { expect, it } from "vitest"
import {
  allBut,
  backward,
  compose,
  forward,
  forwardBoundary,
  gapsOf,
  invert,
  pushMatch,
} from "../../../src/translate/base/matches.js"
import { check } from "../../support/random.js"

// The model is a list of [from, to] pairs, one for each unit that survives.

const UNITS = Array.from({ length: 32 }, (_, at) => at)

const pairLists = fc
  .array(fc.constantFrom("keep", "keep", "delete", "insert"), { maxLength: 30, size: "max" })
  .map((script) => {
    let [from, to] = [0, 0]
    return script.flatMap((action) => {
      const pair = [action === "insert" ? from : from++, action === "delete" ? to : to++]
      return action === "keep" ? [pair] : []
    })
  })

function matchesOf(pairs) {
  const matches = []
  for (const [from, to] of pairs) pushMatch(matches, from, to, 1)
  return matches
}

const target = (pairs, at) => pairs.find(([from]) => from === at)?.[1] ?? -1
const source = (pairs, at) => pairs.find(([, to]) => to === at)?.[0] ?? -1
const forAll = (...parts) => check(fc.property(...parts), 200)

it("follows a unit either way, with one match for each unbroken run", () =>
  forAll(pairLists, (pairs) => {
    const matches = matchesOf(pairs)
    const starts = pairs.filter(([from, to]) => !to || target(pairs, from - 1) !== to - 1)
    expect(matches.map(({ from, to }) => [from, to])).toEqual(starts)
    const sources = UNITS.map((at) => source(pairs, at))
    expect(UNITS.map((at) => forward(matches, at))).toEqual(UNITS.map((at) => target(pairs, at)))
    expect(UNITS.map((at) => backward(matches, at))).toEqual(sources)
    expect(UNITS.map((at) => forward(invert(matches), at))).toEqual(sources)
  }))

it("keeps a boundary beside the nearest survivor on the given side", () =>
  forAll(pairLists, (pairs) => {
    const matches = matchesOf(pairs)
    for (const at of UNITS) {
      const afterLast = (pairs.findLast(([from]) => from < at)?.[1] ?? -1) + 1
      const beforeNext = pairs.find(([from]) => from >= at)?.[1] ?? afterLast
      const found = [-1, 1].map((side) => forwardBoundary(matches, at, side))
      expect(found).toEqual([afterLast, beforeNext])
    }
  }))

it("composes to what survives both edits", () =>
  forAll(pairLists, pairLists, (first, second) => {
    const both = first.map(([from, to]) => [from, target(second, to)]).filter(([, to]) => to >= 0)
    expect(compose(matchesOf(first), matchesOf(second))).toEqual(matchesOf(both))
    expect(compose(allBut([]), matchesOf(first))).toEqual(matchesOf(first))
  }))

it("finds a gap wherever two survivors are not neighbours on both sides", () =>
  forAll(pairLists, (pairs) => {
    const gaps = [...pairs, [Infinity, Infinity]].flatMap(([from, to], index) => {
      const [lastFrom, lastTo] = pairs[index - 1] ?? [-1, -1]
      return from === lastFrom + 1 && to === lastTo + 1 ? [] : { from: lastFrom + 1, to: from }
    })
    expect(gapsOf(matchesOf(pairs))).toEqual(gaps)
  }))

it("leaves out just the given ranges, which may overlap", () =>
  forAll(fc.array(fc.tuple(fc.nat(25), fc.nat(5))), (given) => {
    const ranges = given.map(([from, size]) => ({ from, to: from + size }))
    const matches = allBut(ranges.sort((a, b) => a.from - b.from))
    expect(UNITS.map((at) => forward(matches, at))).toEqual(
      UNITS.map((at) => (ranges.some(({ from, to }) => from <= at && at < to) ? -1 : at)),
    )
  }))
