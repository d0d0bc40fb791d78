import { Fragment, Slice, type Node } from "prosemirror-model"
import {
  RemoveMarkStep,
  ReplaceAroundStep,
  ReplaceStep,
  Transform,
  type Step,
} from "prosemirror-transform"
import { compose, gapsOf, invert, sorted, within, type Match, type Range } from "../base/matches.js"
import { leavesIn } from "../base/point.js"
import { catchUpCopies } from "./copied-text.js"
import { restylings } from "./differences.js"
import { followMove, MoveMapping } from "./move-mapping.js"
import { ReshapeStep, stepFor } from "./reshape-step.js"
import { changedBy, keptByMaps } from "./step-maps.js"
import { localSteps, matchingWithMoves, type LocalStep } from "./step-matching.js"
import { mapToken, tryStep } from "./transforms.js"

// Makes a user's steps again on a document that other steps have changed under them. That is needed for
// `setContent` with a base, Markdown, a worker's `restoreVersion`, and edits that are made while the editor has
// yet to show a fix. ProseMirror's own mapping goes wrong in four ways:
//
// - A deletion takes along whatever was put inside its range. Here it takes only what the user saw.
//   The user sees "ac", selects all and types "X". The store has "abc". The result is "Xb".
// - An insertion is dropped if the text on both sides of it is gone. Here it is made in their gap.
// - An edit of text that the other steps have moved is dropped. See move-mapping.ts.
// - A move of text that the other steps have edited brings the old text back. See copied-text.ts.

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

/** What a step around a gap writes, as when a letter is typed over the end of a list. */
function inlineContentOf({ content }: Slice): Slice {
  const nodes: Node[] = []
  content.descendants((node) => !node.isInline || !nodes.push(node))
  return new Slice(Fragment.fromArray(nodes), 0, 0)
}

const targetOf = ({ to, size }: Match): Range => ({ from: to, to: to + size })

class Rebasing {
  constructor(
    private readonly transform: Transform,
    private readonly mapping: MoveMapping,
  ) {}

  /** Make the user's next step. */
  make(local: LocalStep): void {
    const { transform, mapping } = this
    const { step } = local
    const first = transform.steps.length
    const followed = followMove(step, mapping.moved) ?? this.beforeArrival(step)
    if (followed && tryStep(transform, followed)) return mapping.passFollowed(step, followed)
    const isAsMade = this.makeInPlace(local)
    const own = transform.steps.length
    this.makeWhereMoved(local, first)
    const made = transform.steps.slice(first)
    const isMapped = isAsMade && own === transform.steps.length
    mapping.pass(step, made, isMapped ? undefined : this.placesOfInserted(local, made))
  }

  /** Typing stays with the letter before it, also where moved text has arrived right after that. */
  private beforeArrival(step: Step): Step | null {
    if (step.constructor !== ReplaceStep) return null
    const { from, to, slice } = step as ReplaceStep
    const at = from === to && mapToken(this.mapping.plain, from - 1) + 1
    const isArrival = at && this.mapping.moved.some((match) => match.to === at)
    return isArrival && this.transform.doc.resolve(at).nodeBefore?.isInline
      ? new ReplaceStep(at, at, slice)
      : null
  }

  /** The positions that the tokens of some ranges have, if they are still in their place. */
  private survivors(ranges: readonly Range[]): Set<number> {
    const { plain } = this.mapping
    const found = new Set<number>()
    for (const { from, to } of ranges)
      for (let pos = from; pos < to; pos++) found.add(mapToken(plain, pos))
    return found
  }

  /** Make a step on the text that has not moved. Tells whether mapping it was all that this took. */
  private makeInPlace({ step, after }: LocalStep): boolean {
    const { transform } = this
    const { plain, moved } = this.mapping
    const mapped = step.map(plain)
    if (!(step instanceof ReplaceStep || step instanceof ReplaceAroundStep))
      return !!mapped && tryStep(transform, mapped)
    const seen = this.survivors(replacedBy(step))
    for (const { to, size } of compose(within(replacedBy(step)), moved))
      for (let pos = to; pos < to + size; pos++) seen.add(pos)
    const takesNoMore = (range: Range): boolean =>
      leavesIn(transform.doc, range).every((pos) => seen.has(pos))
    const isSafe = mapped && replacedBy(mapped as typeof step).every(takesNoMore)
    if (isSafe && tryStep(transform, mapped)) return true

    const first = transform.steps.length
    const replaceText = (ranges: readonly Range[], slice: Slice): void => {
      const since = (pos: number): number => mapToken(transform.mapping.slice(first), pos)
      const left = [...this.survivors(ranges)].flatMap((pos) => (pos < 0 ? [] : since(pos)))
      this.deleteInline(left)
      insertSomehow(transform, transform.mapping.slice(first).map(plain.map(ranges[0].from)), slice)
    }
    // The slice of a `ReshapeStep` also holds the text that it keeps, which must not be stored a second time.
    if (step instanceof ReshapeStep)
      for (const [old, { from, to }] of changedBy(step).reverse())
        replaceText([old], inlineContentOf(after.slice(from, to)))
    else
      replaceText(
        replacedBy(step),
        step instanceof ReplaceStep ? step.slice : inlineContentOf(step.slice),
      )
    return false
  }

  /** Delete the text and the inline leaves at some positions, and leave the blocks. */
  private deleteInline(positions: readonly number[]): void {
    const { transform } = this
    const isInline = (pos: number): boolean => {
      const node = pos < 0 ? null : transform.doc.nodeAt(pos)
      return !!node?.isInline && node.isLeaf
    }
    const runs = sorted(positions.filter(isInline).map((pos) => ({ from: pos, to: pos, size: 1 })))
    for (const { from, size } of runs.reverse())
      tryStep(transform, new ReplaceStep(from, from + size, Slice.empty))
  }

  /** Restyle and delete the moved text that a step covers. The transform's steps from `first` on are for it. */
  private makeWhereMoved({ step, before, after }: LocalStep, first: number): void {
    const { transform } = this
    if (!this.mapping.moved.length) return
    const moved = compose(this.mapping.moved, keptByMaps(transform.steps.slice(first)))
    const kept = keptByMaps([step])
    // Taking a mark off keeps the notes of suggestions, and another step to the same marks would not.
    if (step instanceof RemoveMarkStep)
      for (const { from, to } of compose(within([step]), moved).map(targetOf))
        transform.removeMark(from, to, step.mark)
    else
      for (const match of moved)
        for (const part of compose(
          within([{ from: match.from, to: match.from + match.size }]),
          kept,
        ))
          for (const each of restylings(
            before,
            after,
            part,
            transform.doc,
            part.from - match.from + match.to,
          ))
            tryStep(transform, stepFor(transform.doc, [each], each.from, each.to))
    const gone = compose(within(gapsOf(kept)), moved).map(targetOf)
    for (const { from, to } of gone.sort((a, b) => b.from - a.from))
      if (!tryStep(transform, new ReplaceStep(from, to, Slice.empty)))
        this.deleteInline(leavesIn(transform.doc, { from, to }))
  }

  /** Where the text and the leaves that a step inserts are, after steps that had to fit them in otherwise. */
  private placesOfInserted({ step, after }: LocalStep, made: readonly Step[]): Match[] {
    const insertedBy = (steps: readonly Step[], doc: Node): number[] =>
      gapsOf(invert(keptByMaps(steps))).flatMap((range) => leavesIn(doc, range))
    const [own, found] = [insertedBy([step], after), insertedBy(made, this.transform.doc)]
    return own.length === found.length
      ? sorted(own.map((from, i) => ({ from, to: found[i], size: 1 })))
      : []
  }
}

/** Make `steps` again, on the document that `over` gives when made first instead. */
export function rebase(steps: readonly LocalStep[], over: readonly Step[]): LocalStep[] {
  if (!steps.length) return []
  const transform = new Transform(steps[0].before)
  for (const step of over) transform.step(step)
  const { lifting, updating, moved } = catchUpCopies(
    steps,
    transform,
    matchingWithMoves(localSteps(transform)),
  )
  for (const step of lifting) transform.step(step)
  const all = [...steps, ...updating]
  const mapping = new MoveMapping(
    all.map(({ step }) => step),
    transform.steps,
    compose(moved, keptByMaps(lifting)),
  )
  const rebasing = new Rebasing(transform, mapping)
  const actions = lifting.map(() => steps[0].action)
  for (const local of all) {
    rebasing.make(local)
    while (over.length + actions.length < transform.steps.length) actions.push(local.action)
  }
  return localSteps(transform)
    .slice(over.length)
    .map((local, index) => ({ ...local, action: actions[index] }))
}
