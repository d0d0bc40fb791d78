import { Fragment, type Node } from "prosemirror-model"
import { pushMatch, type Match, type Range } from "../base/matches.js"
import { build, Misfit } from "./build.js"
import { hasDeletion } from "./notes.js"
import { contentOf, hasNotedBlocks, wholeOf, withNeighbours, type Siblings } from "./siblings.js"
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

const holding = new WeakMap<Node, boolean>()

export function holdsDeletion(node: Node): boolean {
  if (node.isLeaf) return hasDeletion(node)
  if (!holding.has(node))
    holding.set(node, hasDeletion(node) || node.content.content.some(holdsDeletion))
  return holding.get(node)!
}

/** Some top-level blocks without their deleted content, and where their lines and text go, counted from their start. */
interface LivingBlocks {
  readonly content: Fragment
  readonly kept: readonly Match[]
}

function livingBlocks(siblings: Siblings): LivingBlocks | null {
  const { from } = siblings
  const signatures: Signatures = new Map()
  const units = unitsToJudge(siblings, signatures, "accepted", () => true)
  for (const { line } of units) if (line) line.breaks = line.breaks.filter(({ del }) => !del.length)
  try {
    const left = withoutUnits(units, ({ del }) => del.size > 0)
    const { content, positions } = build(siblings, left, signatures)
    const kept: Match[] = []
    for (const [unit, pos] of positions)
      pushMatch(kept, unit.pos - from, pos - from, sizeOfUnit(unit))
    return { content, kept }
  } catch (error) {
    if (error instanceof Misfit) return null
    throw error
  }
}

/** A document with `parts` in the place of some of its blocks, which are in order. */
function assemble(shown: Node, parts: readonly (readonly [Siblings, LivingBlocks])[]): Living {
  const blocks = shown.content.content
  const nodes: (readonly Node[])[] = []
  const kept: Match[] = []
  let [index, from, to] = [0, 0, 0]
  for (const [siblings, part] of parts) {
    nodes.push(blocks.slice(index, siblings.first), part.content.content)
    pushMatch(kept, from, to, siblings.from - from)
    to += siblings.from - from
    for (const match of part.kept)
      pushMatch(kept, siblings.from + match.from, to + match.to, match.size)
    ;[index, from, to] = [siblings.last, siblings.to, to + part.content.size]
  }
  pushMatch(kept, from, to, Infinity)
  const doc = shown.copy(Fragment.fromArray([...nodes.flat(), ...blocks.slice(index)]))
  return { shown, range: { from: parts[0][0].from, to: from }, doc, kept }
}

/** A document without the deleted content in some of its top-level blocks. Null if there is none. */
export function livingIn(siblings: Siblings): Living | null {
  const part = contentOf(siblings).content.some(holdsDeletion) && livingBlocks(siblings)
  return part ? assemble(siblings.parent, [[siblings, part]]) : null
}

const inDoc = new WeakMap<Node, Living | null>()
/** For the first of some blocks: all of them, and what is living of those. */
const inBlocks = new WeakMap<Node, readonly [blocks: readonly Node[], LivingBlocks | null]>()

/** The runs of top-level blocks that have deleted content, with the blocks that this may be joined to. */
function runsIn(doc: Node): Siblings[] {
  const runs: Siblings[] = []
  doc.forEach((block, from, first) => {
    const last = runs.at(-1)
    if (!holdsDeletion(block) || (last && last.last > first + 1)) return
    const own = { parent: doc, first, last: first + 1, from, to: from + block.nodeSize }
    const run = hasNotedBlocks(block) ? withNeighbours(own) : own
    if (last && run.first < last.last)
      runs[runs.length - 1] = { ...run, first: last.first, from: last.from }
    else runs.push(run)
  })
  return runs
}

/** A document without any deleted content, or null if it has none. Only blocks that are new since the last call are read. */
export function livingOf(doc: Node): Living | null {
  if (inDoc.has(doc)) return inDoc.get(doc)!
  const parts = (doc.inlineContent ? [] : runsIn(doc)).map((run) => {
    const blocks = contentOf(run).content
    const [known = []] = inBlocks.get(blocks[0]) ?? []
    if (known.length !== blocks.length || known.some((block, i) => block !== blocks[i]))
      inBlocks.set(blocks[0], [blocks, livingBlocks(run)])
    return [run, inBlocks.get(blocks[0])![1]!] as const
  })
  const isBuilt = parts.length > 0 && parts.every(([, part]) => part)
  const living = isBuilt ? assemble(doc, parts) : livingIn(wholeOf(doc))
  inDoc.set(doc, living)
  return living
}
