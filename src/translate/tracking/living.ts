import { Slice, type Node } from "prosemirror-model"
import { pushMatch, type Match, type Range } from "../base/matches.js"
import { build, Misfit } from "./build.js"
import { hasDeletion } from "./notes.js"
import { contentOf, type Siblings } from "./siblings.js"
import { sizeOfUnit, withoutUnits, type Signatures } from "./units.js"
import { unitsToJudge } from "./verdict.js"

// Content that is suggested as deleted stays in the document, where it is in a command's way. The
// living document is without it, and so has the shape that accepting gives. Its other notes stay.
//
//   shown    h1("a", "b" deleted), p deleted ("c" deleted, "d")
//   living   h1("ad")

export interface Living {
  /** The document with the deleted content, and the range of it that `doc` has none of that in. */
  readonly shown: Node
  readonly range: Range
  readonly doc: Node
  /** Where the lines and the text of `shown` are in `doc`. */
  readonly kept: readonly Match[]
}

const holdsDeletion = (node: Node): boolean =>
  hasDeletion(node) || node.content.content.some(holdsDeletion)

/** A document without the deleted content in some of its top-level blocks. Null if there is none. */
export function livingIn(siblings: Siblings): Living | null {
  const { parent: shown, from, to } = siblings
  if (!contentOf(siblings).content.some(holdsDeletion)) return null
  const signatures: Signatures = new Map()
  const units = unitsToJudge(siblings, signatures, "accepted", () => true)
  for (const { line } of units) if (line) line.breaks = line.breaks.filter(({ del }) => !del.length)
  try {
    const left = withoutUnits(units, ({ del }) => del.size > 0)
    const { content, positions } = build(siblings, left, signatures)
    const kept: Match[] = []
    pushMatch(kept, 0, 0, from)
    for (const [unit, pos] of positions) pushMatch(kept, unit.pos, pos, sizeOfUnit(unit))
    pushMatch(kept, to, from + content.size, Infinity)
    const doc = shown.replace(from, to, new Slice(content, 0, 0))
    return { shown, range: { from, to }, doc, kept }
  } catch (error) {
    if (error instanceof Misfit) return null
    throw error
  }
}
