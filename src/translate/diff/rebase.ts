import { Fragment, Slice, type Node } from "prosemirror-model"
import {
  Mapping,
  ReplaceAroundStep,
  ReplaceStep,
  Transform,
  type Step,
} from "prosemirror-transform"
import type { Range } from "../base/matches.js"
import { Rearrangement } from "./rearrangement.js"
import { ReshapeStep } from "./reshape-step.js"
import { changedBy, withoutStaleCopies } from "./stale-copies.js"
import type { LocalStep } from "./step-matching.js"
import { mapToken, tryStep } from "./transforms.js"

// Makes a user's steps again on a document that has changed under them. ProseMirror's own mapping
// loses text in two ways, and this does not. A deletion there takes along whatever was put inside
// its range, and an insertion is dropped if the text on both sides of it is gone.
//
//   The user sees "ac", selects all and types "X". The store has "abc". The result is "Xb".

/** The parts of a range that are still there after `mapping`, at their new positions. */
function survivingParts(mapping: Mapping, from: number, to: number): Range[] {
  const parts: Range[] = []
  for (let pos = from; pos < to; pos++) {
    const at = mapToken(mapping, pos)
    if (at < 0) continue
    if (parts.at(-1)?.to === at) parts.push({ from: parts.pop()!.from, to: at + 1 })
    else parts.push({ from: at, to: at + 1 })
  }
  return parts
}

/** Put a slice in at `pos`, or failing that its text into the nearest textblock. */
function insertSomehow(transform: Transform, pos: number, slice: Slice): void {
  const { doc } = transform
  const text = slice.content.textBetween(0, slice.content.size)
  if (transform.replace(pos, pos, slice).doc !== doc || !text) return
  let nearest = Infinity
  doc.descendants((node, start) => {
    if (node.isTextblock && Math.abs(start - pos) < Math.abs(nearest - pos)) nearest = start + 1
  })
  if (nearest < Infinity) transform.insert(nearest, doc.type.schema.text(text))
}

function replacedBy(step: ReplaceStep | ReplaceAroundStep): Range[] {
  if (step instanceof ReplaceStep) return [step]
  return [
    { from: step.from, to: step.gapFrom },
    { from: step.gapTo, to: step.to },
  ]
}

const sizeOf = (ranges: readonly Range[]): number =>
  ranges.reduce((size, { from, to }) => size + to - from, 0)

/** What a step around a gap writes, as when a letter is typed over the end of a list. */
function inlineContentOf({ content }: Slice): Slice {
  const nodes: Node[] = []
  content.descendants((node) => !node.isInline || !nodes.push(node))
  return new Slice(Fragment.fromArray(nodes), 0, 0)
}

/** Delete the text in some ranges, and put a slice in at `pos`. All are of a step's own document. */
function replaceText(
  transform: Transform,
  mapping: Mapping,
  ranges: readonly Range[],
  pos: number,
  slice: Slice,
): void {
  const first = transform.steps.length
  const inline: Range[] = []
  for (const { from, to } of ranges.flatMap(({ from, to }) => survivingParts(mapping, from, to)))
    transform.doc.nodesBetween(from, to, (node, pos) => {
      if (node.isInline && node.isLeaf)
        inline.push({ from: Math.max(pos, from), to: Math.min(pos + node.nodeSize, to) })
    })
  for (const { from, to } of inline.reverse())
    tryStep(transform, new ReplaceStep(from, to, Slice.empty))
  insertSomehow(transform, transform.mapping.slice(first).map(mapping.map(pos)), slice)
}

/**
 * Make a step that only puts blocks in another order, as one that moves a column does, if its range still
 * has just that text. It then replaces all of it, however the blocks have changed. Tells whether it did.
 */
function makeReordering(
  transform: Transform,
  { step, before, after }: LocalStep,
  mapping: Mapping,
): boolean {
  const own = step.constructor === ReplaceStep && (step as ReplaceStep)
  const mapped = own && own.slice.content.firstChild?.isBlock && own.map(mapping)
  if (!mapped || own.from === own.to) return false
  const lettersIn = (doc: Node, from: number, to: number): string =>
    [...doc.textBetween(from, to, "", "\ufffc")].sort().join("")
  const letters = lettersIn(before, own.from, own.to)
  return (
    letters === lettersIn(after, own.from, own.from + own.slice.size) &&
    letters === lettersIn(transform.doc, mapped.from, mapped.to) &&
    tryStep(transform, mapped)
  )
}

/** Make one step, given the mapping from its document to that of `transform`. */
function remake(
  transform: Transform,
  { step, after }: LocalStep,
  mapping: Mapping,
  takesAlong: boolean,
): void {
  const mapped = step.map(mapping)
  if (!(step instanceof ReplaceStep || step instanceof ReplaceAroundStep))
    return void (mapped && tryStep(transform, mapped))
  const parts = replacedBy(step).flatMap(({ from, to }) => survivingParts(mapping, from, to))
  const takesNoMore = mapped && sizeOf(replacedBy(mapped as typeof step)) === sizeOf(parts)
  if (mapped && (takesAlong || takesNoMore) && tryStep(transform, mapped)) return
  if (!(step instanceof ReshapeStep)) {
    const slice = step instanceof ReplaceStep ? step.slice : inlineContentOf(step.slice)
    return replaceText(transform, mapping, replacedBy(step), step.from, slice)
  }
  // Its slice also holds the text that it keeps, which must not be stored a second time.
  for (const [old, { from, to }] of changedBy(step).reverse())
    replaceText(transform, mapping, [old], old.from, inlineContentOf(after.slice(from, to)))
}

/**
 * Make `steps` again, on the document that `over` gives when made first instead. With `takesAlong`, a
 * deletion does take what `over` put inside its range.
 */
export function rebase(
  steps: readonly LocalStep[],
  over: readonly Step[],
  takesAlong = false,
): LocalStep[] {
  if (!steps.length) return []
  const transform = new Transform(steps[0].before)
  for (const step of over) transform.step(step)
  const undoing = steps.map(({ step }) => step.getMap().invert()).reverse()
  const mapping = new Mapping([...undoing, ...transform.mapping.maps])
  const fresh = withoutStaleCopies(steps, (index, pos) => {
    const first = mapToken(mapping.slice(steps.length - index, steps.length), pos)
    return first >= 0 && mapToken(transform.mapping, first) < 0
  })
  const moved = new Rearrangement(transform)
  return steps.flatMap((local, index) => {
    const undone = steps.length - 1 - index
    const first = transform.steps.length
    const since = mapping.slice(undone + 1)
    const isWhole = makeReordering(transform, local, since)
    const { step: own, copied } = fresh[index]
    const isInside = !isWhole && own === local.step && !copied.length && moved.makeInside(local)
    if (!isInside && !isWhole) remake(transform, { ...local, step: own }, since, takesAlong)
    // The mapping has to keep positions in order, so it does not follow a step that was made elsewhere.
    const twin = isInside ? -1 : transform.steps.length - first - 1
    if (!isInside) moved.complete(local, first, copied)
    return transform.steps.slice(first).map((step, i) => {
      // A position inside what a step inserted is found again only if the same was inserted.
      const isTwin = i === twin && insertedSizes(step) === insertedSizes(local.step)
      mapping.appendMap(step.getMap(), isTwin ? undone : undefined)
      const [before, after = transform.doc] = transform.docs.slice(first + i, first + i + 2)
      return { ...local, step, before, after }
    })
  })
}

function insertedSizes(step: Step): string {
  const sizes: number[] = []
  step.getMap().forEach((_from, _to, from, to) => sizes.push(to - from))
  return sizes.join()
}
