import fc from "fast-check"
import assert from "node:assert/strict"
import { Transform } from "prosemirror-transform"
import { describe, expect, it } from "vitest"
import { runsFromSpans } from "../../../src/format/runs.js"
import { PieceTable } from "../../../src/translate/base/piece-table.js"
import { matchingOfSteps } from "../../../src/translate/diff/step-matching.js"
import { render } from "../../../src/translate/mirror/mirror.js"
import { rerender } from "../../../src/translate/mirror/rerender.js"
import { followPlainEdit } from "../../../src/translate/plan/shortcuts/plain-lines.js"
import { planRestyle, restylingsOf } from "../../../src/translate/plan/shortcuts/restyle.js"
import { planTyping, textEditOf } from "../../../src/translate/plan/shortcuts/typing.js"
import { soundPlan } from "../../../src/translate/plan/sound-plan.js"
import { flatten } from "../../../src/translate/spans.js"
import { arbitrarySpans, randomMark, randomNode } from "../../support/generate.js"
import { check, Random, seeds } from "../../support/random.js"
import { adapters } from "../../support/schemas.js"
import { applyOp, unitsOf } from "../../support/units.js"

/** Each makes a random edit of a range, and gives the short cut's plan for it, if there is one. */
const EDITS = {
  typing(tr, mirror, [from, to], random) {
    const { schema } = tr.doc.type
    const $from = tr.doc.resolve(from)
    const marks = random.pick([$from.marks(), [], [randomMark(random, schema)]])
    const text = random.pick(["", "X", "Y Z", "😀"])
    const end = random.oneIn(2) ? from : Math.min(to, $from.end())
    tr.replaceWith(from, end, text ? schema.text(text, marks) : [])
    const edit = tr.steps.length === 1 && textEditOf(tr.steps[0])
    return edit && planTyping(mirror, edit)
  },
  restyling(tr, mirror, [from, to], random) {
    if (random.oneIn(3)) tr.removeMark(from, to)
    else tr.addMark(from, to, randomMark(random, tr.doc.type.schema))
    const restylings = restylingsOf(tr.steps.map((step) => ({ step })))
    return restylings && planRestyle(mirror, restylings)
  },
}

function textPositions(doc) {
  const positions = []
  doc.descendants((node, pos) => {
    if (node.isText) for (let i = 0; i <= node.nodeSize; i++) positions.push(pos + i)
  })
  return positions
}

/** All that a mirror's lines hold, with nodes and types as text. */
const linesOf = ({ lines }) =>
  lines.slice(0, lines.count).map(({ placement: { lead, frames, ...rest }, ...line }) => ({
    ...line,
    ...rest,
    lead: JSON.stringify(lead),
    frames: frames.map(({ segment, type, added }) => [segment.name, type?.name, added]),
  }))

describe.each(["basic", "rich", "odd"])("in the %s schema", (name) => {
  const adapter = adapters[name]
  const { codec, schema } = adapter
  const fields = fc.oneof(
    seeds.map((seed) => flatten(codec, randomNode(new Random(seed), schema.topNodeType, 3))),
    arbitrarySpans(adapter).map(runsFromSpans),
  )

  it.each(Object.keys(EDITS))("the short cut for %s does what the general path does", (kind) => {
    const taken = { planned: 0, followed: 0 }
    const property = fc.property(fields, seeds, (runs, seed) => {
      const random = new Random(seed)
      const { mirror, doc } = render(codec, runs)
      const old = runs
        .flatMap(({ value, marks }) => unitsOf(value, marks))
        .map((unit, from) => ({ ...unit, from }))
      // Marks on a block's marker do not show. The short cut for restyling reaches across empty
      // blocks with one mark, where the general path may make one on either side.
      const mayDiffer = ({ value }) =>
        kind === "restyling" && typeof value !== "string" && codec.breaksFlow(value)
      const effectOf = ({ ops }) =>
        ops.reduce(applyOp, old).map((unit) => (mayDiffer(unit) ? { ...unit, marks: {} } : unit))
      const positions = textPositions(doc)
      for (let round = 0; round < 4 && positions.length; round++) {
        const range = [random.pick(positions), random.pick(positions)].sort((a, b) => a - b)
        const tr = new Transform(doc)
        const short = EDITS[kind](tr, mirror, range, random)
        if (!short) continue
        taken.planned++
        const steps = tr.steps.map((step, i) => {
          return {
            step,
            before: tr.docs[i],
            after: tr.docs[i + 1] ?? tr.doc,
            action: { cause: null },
          }
        })
        const general = soundPlan(mirror, tr.doc, matchingOfSteps(steps), () => "salt")
        assert.deepEqual(effectOf(short), effectOf(general))

        const followed = followPlainEdit(mirror, short.touched[0], short.ops, tr.doc)
        if (!followed) continue
        taken.followed++
        const pieces = new PieceTable(old.length, short.ops)
        assert.deepEqual(linesOf(followed), linesOf(rerender(mirror, pieces).mirror))
      }
    })
    check(property, 300)
    // A short cut that always declined would pass the rest.
    expect(taken.planned).toBeGreaterThan(30)
    expect(taken.followed).toBeGreaterThan(taken.planned / 2)
  })
})
