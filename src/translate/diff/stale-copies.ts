import { Fragment, Slice, type Node } from "prosemirror-model"
import { ReplaceStep, type Step } from "prosemirror-transform"
import { forward, type Range } from "../base/matches.js"
import { ReshapeStep } from "./reshape-step.js"
import { matchingOfSteps, type LocalStep } from "./step-matching.js"

// A step that moves text holds a copy of it. If some of that text has left its place in the meantime,
// the step can no longer remove it, and must not insert it either, or it would be there twice.
//
//   The user sees "Xab" and moves that block. The store has "ab" there, and "X" in another block.
//   The step is made to insert "ab".

/** Some text, with the position of each character. */
export interface Line {
  text: string
  readonly positions: number[]
}

/** The text of each block in a range, or its part there. */
export function linesIn(content: Fragment, from: number, to: number): Line[] {
  const lines: Line[] = [{ text: "", positions: [] }]
  content.nodesBetween(from, to, (node, start) => {
    if (!node.isInline) lines.push({ text: "", positions: [] })
    else if (node.isLeaf)
      for (let pos = Math.max(start, from); pos < Math.min(start + node.nodeSize, to); pos++) {
        lines.at(-1)!.text += node.text?.[pos - start] ?? "\ufffc"
        lines.at(-1)!.positions.push(pos)
      }
  })
  return lines
}

/** The ranges that a step replaces, each with that of what it puts there. A `ReshapeStep` has several. */
export function changedBy(step: Step): [old: Range, fresh: Range][] {
  const found: [Range, Range][] = []
  step.getMap().forEach((from, to, start, end) =>
    found.push([
      { from, to },
      { from: start, to: end },
    ]),
  )
  return found
}

function without(content: Fragment, start: number, positions: ReadonlySet<number>): Fragment {
  const nodes: Node[] = []
  content.forEach((node, offset) => {
    const pos = start + offset
    if (!node.isLeaf) nodes.push(node.copy(without(node.content, pos + 1, positions)))
    else
      for (let at = 0; at < node.nodeSize; at++)
        if (!positions.has(pos + at)) nodes.push(node.isText ? node.cut(at, at + 1) : node)
  })
  return Fragment.fromArray(nodes)
}

/**
 * Each of `steps`, less its copies of what is gone, and the positions of what it removes that a step had
 * `copied`. `isGone` is asked about a position in the document before the step at an index.
 */
export function withoutStaleCopies(
  steps: readonly LocalStep[],
  isGone: (index: number, pos: number) => boolean,
): { step: Step; copied: number[] }[] {
  /** By the text of a line that a step replaces, which of its characters are gone. */
  const stale = new Map<string, boolean[]>()
  const gone = steps.map(({ step, before }, index): Line[] => {
    if (!(step instanceof ReplaceStep)) return []
    const removed = changedBy(step).flatMap(([{ from, to }]) => linesIn(before.content, from, to))
    return removed.map(({ text, positions }) => {
      const flags = positions.map((pos) => isGone(index, pos))
      if (flags.includes(true)) stale.set(text, flags)
      return { text, positions: positions.filter((_, at) => flags[at]) }
    })
  })
  const inserted = new Set<string>()
  const positionsIn = (lines: readonly Line[]): number[] => lines.flatMap((line) => line.positions)
  const fresh = steps.map((local, index) => {
    const { step } = local
    if (!stale.size || !(step instanceof ReplaceStep)) return step
    const { content, openStart, openEnd } = step.slice
    const inSlice = (pos: number): number => pos - step.from + openStart
    const added = changedBy(step).flatMap(([, { from, to }]) =>
      linesIn(content, inSlice(from), inSlice(to)),
    )
    const moved = added.flatMap(({ text, positions }) => {
      inserted.add(text)
      return positions.filter((_, at) => stale.get(text)?.[at])
    })
    // A `ReshapeStep` takes the text that it keeps from where it is made. A plain step holds that too.
    if (step instanceof ReshapeStep && !moved.length) return step
    const { kept } = matchingOfSteps([local])
    const staying = positionsIn(linesIn(local.before.content, step.from, step.to))
      .flatMap((pos) => (isGone(index, pos) ? forward(kept, pos) : []))
      .filter((pos) => pos >= 0)
    const copies = new Set([...moved, ...staying.map(inSlice)])
    if (!copies.size) return step
    const slice = new Slice(without(content, 0, copies), openStart, openEnd)
    return new ReplaceStep(step.from, step.to, slice)
  })
  return fresh.map((step, index) => ({
    step,
    copied: positionsIn(gone[index].filter(({ text }) => inserted.has(text))),
  }))
}
