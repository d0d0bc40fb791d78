import { Fragment, Slice, type Node } from "prosemirror-model"
import { ReplaceStep, type Step } from "prosemirror-transform"
import type { LocalStep } from "./step-matching.js"

// A step that moves text holds a copy of it. If some of that text has left its place in the meantime,
// the step can no longer remove it, and must not insert it either, or it would be there twice.
//
//   The user sees "Xab" and moves that block. The store has "ab" there, and "X" in another block.
//   The step is made to insert "ab".

/** The text of each block in a range, or its part there, with the position of each character. */
function linesIn(
  content: Fragment,
  from: number,
  to: number,
): { text: string; positions: number[] }[] {
  const lines = [{ text: "", positions: [] as number[] }]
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
 * Each of `steps`, less its copies of what is gone. `isGone` is asked about a position in the document
 * before the step at an index.
 */
export function withoutStaleCopies(
  steps: readonly LocalStep[],
  isGone: (index: number, pos: number) => boolean,
): Step[] {
  const stale = new Map<string, boolean[]>()
  steps.forEach(({ step, before }, index) => {
    if (!(step instanceof ReplaceStep)) return
    for (const { text, positions } of linesIn(before.content, step.from, step.to)) {
      const gone = positions.map((pos) => isGone(index, pos))
      if (gone.includes(true)) stale.set(text, gone)
    }
  })
  return steps.map(({ step }) => {
    if (!stale.size || !(step instanceof ReplaceStep)) return step
    const { content, openStart, openEnd } = step.slice
    const copies = linesIn(content, 0, content.size).flatMap(({ text, positions }) =>
      positions.filter((_, index) => stale.get(text)?.[index]),
    )
    if (!copies.length) return step
    const slice = new Slice(without(content, 0, new Set(copies)), openStart, openEnd)
    return new ReplaceStep(step.from, step.to, slice)
  })
}
