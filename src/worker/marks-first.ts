import type { Node } from "prosemirror-model"
import { ReplaceStep, Transform, type Step } from "prosemirror-transform"
import type { NodeCodec } from "../schema/node-codec.js"
import { transformBetween } from "../translate/diff/transforms.js"

/** Give the text that survives a step the marks that it has `after` it. */
function restyle(transform: Transform, step: ReplaceStep, after: Node): void {
  const back = step.getMap().invert()
  after.nodesBetween(step.from, step.from + step.slice.size, (node, pos) => {
    const [from, to] = [back.map(pos, 1), back.map(pos + node.nodeSize, -1)]
    if (!node.isText || to - from !== node.nodeSize) return
    transform.doc.nodesBetween(from, to, ({ isText, marks }) => {
      for (const mark of isText ? marks : [])
        if (!mark.isInSet(node.marks)) transform.removeMark(from, to, mark)
    })
    for (const mark of node.marks) transform.addMark(from, to, mark)
  })
}

/**
 * Steps that do what `steps` do, but change marks by mark steps. The engine's steps replace restyled
 * text in place, and so cannot be mapped over typing inside that text.
 */
export function marksFirst(codec: NodeCodec, doc: Node, steps: readonly Step[]): Step[] {
  return steps.flatMap((step) => {
    const marking = new Transform(doc)
    doc = step.apply(doc).doc!
    if (step instanceof ReplaceStep) restyle(marking, step, doc)
    if (!marking.docChanged) return step
    return [...marking.steps, ...transformBetween(codec, marking.doc, doc).steps]
  })
}
