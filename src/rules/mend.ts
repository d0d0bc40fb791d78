import { Fragment, type Node } from "prosemirror-model"
import { Mapping, RemoveMarkStep, Transform } from "prosemirror-transform"
import type { NodeCodec } from "../schema/node-codec.js"
import { differingRange } from "../translate/diff/matching.js"
import { transformBetween } from "../translate/diff/transforms.js"
import { breachesIn, type Breach } from "./breaches.js"
import { fitNodes } from "./fit-slice.js"

// An edit can put content where the rules refuse it without inserting any. With no `em` in quotes:
//
//   Before                 quote(ab), paragraph(c, em(d))
//   "b" to "c" is deleted  quote(a, em(d))
//   Mended                 quote(ad)
//
// Only what the edit brought about is mended. A breach that a merge had left is a peer's work, and
// stays, however near it the user types.

const isAlike = (a: Breach, b: Breach): boolean =>
  a.node.type === b.node.type && a.attr === b.attr && a.mark?.type === b.mark?.type

/** The breaches in `doc` that were not in `before`, from which `mapping` leads to it. */
function newBreaches(before: Node, doc: Node, mapping: Mapping): Breach[] {
  const range = differingRange(before, doc)
  const found = range ? breachesIn(doc, range.from, range.endB) : []
  if (!found.length) return found
  const old = breachesIn(before, range!.from, range!.endA)
  const back = mapping.invert()
  return found.flatMap((breach) => {
    const alike = old.filter((other) => isAlike(other, breach))
    if (!alike.length) return breach
    // A mapping takes a node that was moved for a new one, but it is the same object.
    if (alike.some(({ node }) => node === breach.node)) return []
    if (!breach.node.isText) {
      const was = back.map(breach.from)
      return alike.some(({ from }) => from === was) ? [] : breach
    }
    // One text node can have both old letters and new ones.
    const parts: Breach[] = []
    for (let at = breach.from; at < breach.to; at++) {
      const { pos, deletedAfter } = back.mapResult(at)
      if (!deletedAfter && alike.some(({ from, to }) => from <= pos && pos < to)) continue
      parts.push({ ...breach, from: parts.at(-1)?.to === at ? parts.pop()!.from : at, to: at + 1 })
    }
    return parts
  })
}

const textSize = (doc: Node): number => doc.textBetween(0, doc.content.size, "", () => "").length

/** `doc` with refused nodes fitted to their places, as a paste would be. */
function withFitted(doc: Node, refused: readonly Breach[]): Node {
  const outermost: Breach[] = []
  for (const breach of refused)
    if (breach.from >= (outermost.at(-1)?.to ?? 0)) outermost.push(breach)
  return outermost.reduceRight((whole, { from, to, context }) => {
    const fitted = Fragment.fromArray(fitNodes([whole.nodeAt(from)!], context))
    const { doc: next } = new Transform(whole).replaceWith(from, to, fitted)
    // ProseMirror leaves out what a content expression has no room for. Text matters more than a rule.
    return textSize(next) < textSize(whole) ? whole : next
  }, doc)
}

/** Add the steps to `tr` that take away the breaches that it and the `edits` before it have made. */
export function mend(codec: NodeCodec, edits: readonly Transform[], tr: Transform): void {
  const mapping = new Mapping([...edits, tr].flatMap((edit) => edit.mapping.maps))
  const refused: Breach[] = []
  for (const breach of newBreaches(edits[0].before, tr.doc, mapping)) {
    const { node, from, to, mark, attr } = breach
    if (attr) tr.setNodeAttribute(from, attr, node.type.spec.attrs![attr].default)
    else if (mark && node.isText) tr.step(new RemoveMarkStep(from, to, mark))
    else if (mark) tr.removeNodeMark(from, mark)
    else if (!node.isText) refused.push(breach)
  }
  // The smallest steps to the result, so that the caret and the text's identity stay.
  for (const step of transformBetween(codec, tr.doc, withFitted(tr.doc, refused)).steps)
    tr.step(step)
}
