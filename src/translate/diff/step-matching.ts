import type { Node } from "prosemirror-model"
import {
  AddMarkStep,
  AddNodeMarkStep,
  AttrStep,
  RemoveMarkStep,
  RemoveNodeMarkStep,
  ReplaceAroundStep,
  ReplaceStep,
  Transform,
  type Step,
} from "prosemirror-transform"
import {
  allBut,
  compose,
  pushMatch,
  shifted,
  without,
  type Match,
  type Range,
} from "../base/matches.js"
import { Point, tokensBetween } from "../base/point.js"
import { alignEdit } from "./align-edit.js"
import { findMoves, withMoves } from "./find-moves.js"
import {
  ALL_KEPT,
  compare,
  composeMatchings,
  differingRange,
  matchingBetween,
  outside,
  type Matching,
} from "./matching.js"
import { toldFrom } from "./told-moves.js"

/** What made a step, where that matters. A drop counts as a paste, and "history" is an undo or a redo. */
export type Cause = "cut" | "paste" | "history" | null

/** One transaction of a user's, with those that plugins appended to it. It is plain JSON. */
export interface Action {
  readonly cause: Cause
  /** Numbers the event of the undo history that it is part of. For an undo, that is the redo event. */
  event?: number
  /** An earlier action started that event. */
  continues?: true
  /** For an undo or a redo, the event that it takes back. */
  undoes?: number
  /** The heads of the version that it restores. */
  readonly restores?: readonly string[]
}

/** Whether what an action inserts has just the marks that it brings, and inherits none. */
export const isVerbatim = ({ cause }: Action): boolean => !!cause && cause !== "cut"

/** A step, with the documents before and after it. */
export interface LocalStep {
  readonly step: Step
  readonly before: Node
  readonly after: Node
  readonly action: Action
}

/** The steps of a transform, as those of one action. */
export function localSteps(
  { steps, docs, doc }: Transform,
  action: Action = { cause: null },
): LocalStep[] {
  return steps.map((step, i) => ({ step, before: docs[i], after: docs[i + 1] ?? doc, action }))
}

/** The range that a step restyles without moving anything, if that is all it does. */
function restyledBy(step: Step, before: Node): Range | undefined {
  if (step instanceof AddMarkStep || step instanceof RemoveMarkStep) return step
  if (
    step instanceof AttrStep ||
    step instanceof AddNodeMarkStep ||
    step instanceof RemoveNodeMarkStep
  )
    return { from: step.pos, to: step.pos + 1 }
  // These are the two ways in which `setNodeMarkup` changes a node.
  if (step instanceof ReplaceAroundStep) {
    const { from, to, gapFrom, gapTo, insert, slice } = step
    const isRetype =
      gapFrom === from + 1 && gapTo === to - 1 && insert === 1 && slice.content.size === 2
    if (isRetype && slice.size === 2) return { from, to: from + 1 }
  } else if (
    step instanceof ReplaceStep &&
    step.to === step.from + 1 &&
    step.slice.content.size === 1
  ) {
    const node = step.slice.content.firstChild!
    if (!node.isText && before.nodeAt(step.from)?.type === node.type) return step
  }
}

/**
 * Whether a step replaces whole blocks with blocks that may be much the same, as `setContent` does,
 * so that the two sides are worth comparing. A paste never counts. An undo or a redo counts only if
 * both sides have text: one that fills or empties the document swaps an empty paragraph for blocks
 * that have nothing to do with it.
 */
function swapsBlocks({ from, to, slice }: ReplaceStep, before: Node, cause: Cause): boolean {
  const { content, openStart, openEnd } = slice
  if (cause === "paste" || openStart || openEnd || !content.firstChild?.isBlock) return false
  return !cause || (!!before.textBetween(from, to) && !!content.textBetween(0, content.size))
}

/**
 * If a step splits blocks at their very start, as Enter there does, the range of their openings. Its
 * map says that those stay and the text gets new ones. They are taken to stay with the text instead,
 * so that a peer who retypes the block at the same time retypes the one that has the text.
 */
function openingsBeforeSplit(step: Step, before: Node): Range | undefined {
  if (step.constructor !== ReplaceStep) return
  const { from, to, slice } = step as ReplaceStep
  const depth = slice.openStart
  if (from !== to || !depth || slice.openEnd !== depth || slice.size !== 2 * depth) return
  let point: Point | null = Point.at(before, from)
  if (point.pos !== from || !point.parent.isTextblock || !point.token) return
  for (let level = 0; level < depth; level++, point = point.outer) if (!point || point.index) return
  return { from: from - depth, to: from }
}

/**
 * What a step did. Its map says where things went. Where it swaps whole blocks, or is of an
 * unknown class, the two sides of a replacement are compared for more survivors, unless its moves are told.
 */
function matchingOfStep({ step, before, after, action }: LocalStep, isTold: boolean): Matching {
  const restyled = restyledBy(step, before)
  if (restyled) return { ...ALL_KEPT, clean: allBut([restyled]) }
  const opened = openingsBeforeSplit(step, before)
  if (opened) {
    const { from, to } = opened
    const above = { from: 0, to: 0, size: from }
    const below = { from: to, to: to + 2 * (to - from), size: Infinity }
    return {
      kept: [above, { ...below, from, to: below.to - (to - from) }].filter(({ size }) => size),
      moved: [],
      clean: [above, below].filter(({ size }) => size),
    }
  }
  const isStock = [ReplaceStep, ReplaceAroundStep].some((type) => step.constructor === type)
  if (
    !isTold &&
    isStock &&
    step instanceof ReplaceStep &&
    swapsBlocks(step, before, action.cause)
  ) {
    const range = { from: step.from, endA: step.to, endB: step.from + step.slice.size }
    const { kept, moved } = compare(before, after, range, false)
    return { kept, moved, clean: outside(range) }
  }
  const compares = !isTold && !isStock
  const kept: Match[] = []
  let moved: Match[] = []
  let clean: Match[] = []
  let [from, to] = [0, 0]
  const keep = (size: number): void => {
    pushMatch(kept, from, to, size)
    if (size > 0) clean.push({ from, to, size })
  }
  step.getMap().forEach((oldFrom, oldTo, newFrom, newTo) => {
    keep(oldFrom - from)
    if (compares && oldFrom < oldTo && newFrom < newTo) {
      const old = tokensBetween(before, oldFrom, oldTo)
      const found = alignEdit(old, tokensBetween(after, newFrom, newTo), false)
      for (const match of found.kept)
        pushMatch(kept, match.from + oldFrom, match.to + newFrom, match.size)
      moved = moved.concat(shifted(found.moved, oldFrom, newFrom))
    }
    ;[from, to] = [oldTo, newTo]
  })
  keep(Infinity)
  if (isStock) return { kept, moved, clean }
  if (after.content.size - before.content.size !== to - from) return matchingBetween(before, after)
  const range = differingRange(before, after)
  if (range)
    clean = compose(allBut([{ from: range.from, to: Math.max(range.endA, range.from + 1) }]), clean)
  return { kept, moved, clean }
}

/** Halving keeps the lists that are composed short, also for thousands of steps. */
function composeAll(matchings: readonly Matching[]): Matching {
  if (matchings.length < 2) return matchings[0] ?? ALL_KEPT
  const half = matchings.length >> 1
  return composeMatchings(composeAll(matchings.slice(0, half)), composeAll(matchings.slice(half)))
}

const inserts = (local: LocalStep | undefined): boolean =>
  local?.step instanceof ReplaceStep && local.step.slice.size > 0

/** What some steps did. It has the moves that were told of them, and those within any one step. */
export function matchingOfSteps(steps: readonly LocalStep[]): Matching {
  const parts: Matching[] = []
  for (let index = 0; index < steps.length;) {
    const told = toldFrom(steps[index].step)
    if (told?.steps.every((step, i) => step === steps[index + i]?.step)) {
      const own = steps.slice(index, (index += told.steps.length))
      const matching = composeAll(own.map((step) => matchingOfStep(step, true)))
      parts.push({ ...matching, moved: without(told.moved, matching.kept), isTold: true })
    } else if (steps[index].action.cause === "history") {
      // An undo has the steps of several edits. A move among them is known best before the others change its text.
      const isPair = !inserts(steps[index]) && inserts(steps[index + 1])
      const own = steps.slice(index, (index += isPair ? 2 : 1))
      const matching = composeAll(own.map((step) => matchingOfStep(step, false)))
      parts.push(withMoves(own[0].before, own.at(-1)!.after, matching))
    } else parts.push(matchingOfStep(steps[index++], false))
  }
  return composeAll(parts)
}

/** `matchingOfSteps`, for steps that start from `doc`. */
export function matchingAfter(doc: Node, steps: readonly Step[]): Matching {
  const transform = new Transform(doc)
  for (const step of steps) transform.step(step)
  return matchingOfSteps(localSteps(transform))
}

/** A drop first deletes what was dragged. These are the ends of that. */
export function endsOfDragged([first, second]: readonly LocalStep[] = []): number[] {
  const step = second && first.action.cause === "paste" && first.step
  return step instanceof ReplaceStep ? [step.from, step.to] : []
}

/** Some steps, in the groups that belong to one action each. */
export function byAction(steps: readonly LocalStep[]): LocalStep[][] {
  const actions: LocalStep[][] = []
  for (const step of steps)
    if (actions.at(-1)?.[0].action === step.action) actions.at(-1)!.push(step)
    else actions.push([step])
  return actions
}

/**
 * `matchingOfSteps`, with all that an action deletes in one place and inserts in another as moved too. A
 * letter that is deleted, and then typed somewhere else, has not moved.
 */
export const matchingWithMoves = (steps: readonly LocalStep[]): Matching =>
  composeAll(
    byAction(steps).map((own) => {
      const matching = matchingOfSteps(own)
      const moved = findMoves(own[0].before, own.at(-1)!.after, matching, endsOfDragged(own))
      return { ...matching, moved }
    }),
  )
