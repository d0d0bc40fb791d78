import { EditorState, type Transaction } from "prosemirror-state"
import { StepMap } from "prosemirror-transform"
import { allBut, forwardBoundary, gapsOf, shifted } from "../translate/base/matches.js"
import { localSteps, matchingOfSteps } from "../translate/diff/step-matching.js"
import { tellMoves, toldFrom } from "../translate/diff/told-moves.js"
import { tryStep } from "../translate/diff/transforms.js"
import { livingIn, type Living } from "../translate/tracking/living.js"
import { blocksAround } from "../translate/tracking/siblings.js"
import { shownPos } from "./living-state.js"

/** An edit of a living document, and the state that it was made from. */
export interface LivingEdit {
  readonly made: Transaction
  readonly start: EditorState
  readonly living: Living
}

/**
 * The same edit on a document that lacks only the deleted content around it. Tracking reads all the blocks
 * that lack some, so this makes its work follow the size of the edit.
 */
export function narrowed(edit: LivingEdit): LivingEdit {
  const { made, start, living } = edit
  const { shown } = living
  const dirty = [...gapsOf(matchingOfSteps(localSteps(made)).clean), start.selection]
  const [from, to] = [
    dirty.reduce((least, each) => Math.min(least, each.from), Infinity),
    dirty.reduce((most, each) => Math.max(most, each.to), 0),
  ]
  const blocks = blocksAround(shown, {
    from: shownPos(living, from, -1),
    to: Math.min(shownPos(living, to, 1), shown.content.size),
  })
  const near = livingIn(blocks) ?? { shown, range: blocks, doc: shown, kept: allBut([]) }

  const first =
    blocks.from && living.doc.resolve(forwardBoundary(living.kept, blocks.from, 1)).before(1)
  const size = blocks.to - blocks.from + near.doc.content.size - shown.content.size
  const growth = made.doc.content.size - made.before.content.size
  const isWithin =
    first <= Math.min(from, made.selection.from) &&
    Math.max(to, made.selection.to - growth) <= first + size &&
    first + size <= living.doc.content.size &&
    living.doc.slice(first, first + size).eq(near.doc.slice(blocks.from, blocks.from + size))
  if (!isWithin) return edit

  const shift = blocks.from - first
  const offset = StepMap.offset(shift)
  const state = EditorState.create({
    doc: near.doc,
    selection: start.selection.map(near.doc, offset),
  })
  const { tr } = state
  const steps = made.steps.map((step) => step.map(offset))
  if (!steps.every((step) => step && tryStep(tr, step))) return edit
  made.steps.forEach((step, index) => {
    const told = toldFrom(step)
    if (told)
      tellMoves(tr.steps.slice(index, index + told.steps.length), shifted(told.moved, shift, shift))
  })
  tr.setSelection(made.selection.map(tr.doc, offset))
  return { made: tr, start: state, living: near }
}
