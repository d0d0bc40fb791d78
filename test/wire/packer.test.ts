import * as A from "@automerge/automerge"
import fc from "fast-check"
import { Transform } from "prosemirror-transform"
import { pmDocFromSpans, pmNodeToSpans } from "spantree"
import { expect, it } from "vitest"
import { Packer } from "../../src/wire/packer.js"
import { randomNode } from "../support/generate.js"
import { assertSameDoc } from "../support/laws.js"
import { check, Random, seeds } from "../support/random.js"
import { adapters } from "../support/schemas.js"
import { block, spansOf } from "../support/stored.js"

const { rich } = adapters
const travelled = (value) => JSON.parse(JSON.stringify(value))
const sides = () => [new Packer(rich.schema), new Packer(rich.schema)]

it("carries any document", () => {
  const property = fc.property(seeds, (seed) => {
    const [from, to] = sides()
    const doc = randomNode(new Random(seed), rich.schema.topNodeType, 3, () => "x")
    assertSameDoc(to.unpackNode(travelled(from.packNode(doc))), doc)
  })
  check(property, 100)
})

it("keeps the types of values, in attributes that the schema knows or does not", () => {
  const [from, to] = sides()
  const values = [new Date(5), Uint8Array.of(1), 2n ** 60n, Infinity, { $: "text", list: [null] }]
  const attrs = { align: values, "acme.count": new A.Counter(2), "acme.values": values }
  const doc = pmDocFromSpans(rich, spansOf([block("paragraph", attrs), "a"]))
  const copy = to.unpackNode(travelled(from.packNode(doc)))
  expect(copy.firstChild.attrs.align).toEqual(values)
  expect(pmNodeToSpans(rich, copy)).toEqual(pmNodeToSpans(rich, doc))
  expect(pmNodeToSpans(rich, copy)[0].value.attrs["acme.count"]).toBeInstanceOf(A.Counter)

  const { steps } = new Transform(copy).setDocAttribute("meta", values).split(2)
  const played = from.play(doc, travelled(steps.map(to.packStep))).doc
  expect(played.attrs.meta).toEqual(values)
  expect(played.lastChild.attrs).toBe(doc.firstChild.attrs)
})
