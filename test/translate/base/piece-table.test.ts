import fc from "fast-check"
import { expect, it } from "vitest"
import { createMarker } from "../../../src/format/marker.js"
import { backward } from "../../../src/translate/base/matches.js"
import { PieceTable } from "../../../src/translate/base/piece-table.js"
import { check, Random, seeds } from "../../support/random.js"
import { applyOp, unitsOf, withMark } from "../../support/units.js"

function randomOp(random, length) {
  const kind = length ? random.pick(["insert", "delete", "mark", "marker"]) : "insert"
  const marker = createMarker(`type${random.int(100)}`, [])
  if (kind === "insert") {
    const value = random.pick(["", "X", "UVWYZ", marker])
    const marks = new Map(random.oneIn(2) ? [] : [["em", true]])
    return { kind, at: random.int(length + 1), value, marks }
  }
  const at = random.int(length)
  if (kind === "marker") return { kind, at, value: marker }
  const size = random.int(Math.min(length - at, 6) + 1)
  return { kind, at, size, name: random.pick(["em", "link"]), value: random.pick([null, 1, 2]) }
}

function unitsOfPiece({ from, size, value, marks, restyled = [] }, old) {
  const units =
    from < 0
      ? unitsOf(value, marks)
      : old.slice(from, from + size).map((unit) => ({ ...unit, value: value ?? unit.value }))
  return units.map((unit) => restyled.reduce((last, mark) => withMark(last, ...mark), unit))
}

it("gives what its operations give on an array, as pieces, as matches and as revisions", () => {
  const property = fc.property(seeds, (seed) => {
    const random = new Random(seed)
    const old = unitsOf("abcdefghijklmnop".slice(random.int(17)), [["link", 0]], 0)
    const table = new PieceTable(old.length, [])
    let units = old
    for (let count = random.int(15); count > 0; count--) {
      const op = randomOp(random, units.length)
      table.apply(op)
      units = applyOp(units, op)
    }

    const pieced = []
    table.forEach((piece, offset) => {
      expect(offset).toBe(pieced.length)
      pieced.push(...unitsOfPiece(piece, old))
    })
    expect(pieced).toEqual(units)
    expect(units.map((_, at) => backward(table.kept(), at))).toEqual(units.map(({ from }) => from))
    const revise = (list, { from, to, piece }) =>
      list.toSpliced(from, to - from, ...(piece ? unitsOfPiece(piece, old) : []))
    expect(table.revisions().reduceRight(revise, old)).toEqual(units)
  })
  check(property, 500)
})

it("refuses an operation that reaches past the end", () => {
  expect(() => new PieceTable(3, [{ kind: "delete", at: 2, size: 2 }])).toThrow(RangeError)
})
