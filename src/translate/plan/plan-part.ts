import type { Node } from "prosemirror-model"
import { ReplaceStep } from "prosemirror-transform"
import { compose, gapsOf, invert, within, type Match, type Range } from "../base/matches.js"
import type { Op } from "../base/op.js"
import { PieceTable } from "../base/piece-table.js"
import { withMoves } from "../diff/find-moves.js"
import { matchingBetween, type Matching } from "../diff/matching.js"
import { endsOfDragged, isVerbatim, type Action, type LocalStep } from "../diff/step-matching.js"
import { follow } from "../mirror/follow.js"
import type { Mirror, Rendering } from "../mirror/mirror.js"
import { spotsIn, unitPos } from "../mirror/positions.js"
import { rerender } from "../mirror/rerender.js"
import { insertedBy, removedBy, sizeOfRuns, type Excerpt } from "./moves/excerpts.js"
import { handDown } from "./moves/hand-down.js"
import { findCopies, type Copy } from "./moves/recognise.js"
import { reorderTables } from "./moves/table-order.js"
import type { Plan } from "./plan.js"
import { planRestyle, restylingsOf } from "./shortcuts/restyle.js"
import { planTyping, textEditOf } from "./shortcuts/typing.js"
import { isCosmetic, mismatches, soundPlan, type SoundPlan } from "./sound-plan.js"

/** The operations for some steps that belong together. */
export interface Part {
  /** The mirror that they apply to. */
  readonly mirror: Mirror
  readonly ops: readonly Op[]
  /** The stretches that they insert and that are copies of what they remove. */
  readonly copies: readonly Copy[]
  readonly action: Action | undefined
}

export interface PlannedPart extends Part, SoundPlan {
  readonly isShortCut: boolean
}

/** The plan for steps that only type or restyle plain text. */
function shortCutFor(mirror: Mirror, steps: readonly LocalStep[]): Plan | null {
  const restylings = restylingsOf(steps)
  if (restylings) return planRestyle(mirror, restylings)
  const edit = steps.length === 1 && !isVerbatim(steps[0].action) ? textEditOf(steps[0].step) : null
  return edit && planTyping(mirror, edit)
}

/** The indexes of the lines that hold what a matching does not know to be untouched. */
export function dirtyLines(mirror: Mirror, { clean }: Matching): Range[] {
  return gapsOf(clean).map(({ from, to }) => ({
    from: Math.max(mirror.beforePos(from).index - 1, 0),
    to: mirror.beforePos(to + 1).index + 1,
  }))
}

/** The positions of the edited document that a matching finds no old token for. */
export const newRanges = ({ kept }: Matching): Range[] => gapsOf(invert(kept))

/** Whether a step puts in nothing but the edges of blocks, as Enter does, also over a selection. */
const isSplit = ({ step }: LocalStep): boolean =>
  !(step instanceof ReplaceStep) || step.slice.size <= step.slice.openStart + step.slice.openEnd

/** Moves from positions of the first mirror to positions of the second, as their offsets. */
function inOffsets(moved: readonly Match[], old: Mirror, fresh: Mirror): Match[] {
  return moved.flatMap((match) => {
    const [from, to] = [spotsIn(old, match.from, match.size), spotsIn(fresh, match.to, match.size)]
    return compose(compose(from, [match]), invert(to))
  })
}

/** The positions from the first to the last unit of each excerpt. */
function shownAt(mirror: Mirror, excerpts: readonly Excerpt[]): Range[] {
  return excerpts.map(({ at, runs }) => ({
    from: unitPos(mirror, at).pos,
    to: unitPos(mirror, at + sizeOfRuns(runs) - 1).pos + 1,
  }))
}

/** A plan whose copied markers have what only their sources had, unless it would then render otherwise. */
export function withHandedDown<P extends SoundPlan>(
  {
    mirror,
    doc,
    matching,
    salt,
  }: { mirror: Mirror; doc: Node; matching: Matching; salt: () => string },
  planned: P,
  {
    copies,
    removed,
    inserted,
  }: { copies: readonly Copy[] } & Record<"removed" | "inserted", readonly Excerpt[]>,
): P {
  const ops = handDown(mirror, planned.ops, copies, removed, inserted, salt)
  if (ops === planned.ops) return planned
  const result = rerender(mirror, new PieceTable(mirror.lines.length, ops), planned.touched)
  const isSound = mismatches(mirror, result, doc, matching).every(isCosmetic)
  return isSound ? { ...planned, ops, result: undefined } : planned
}

/** Plan an edit, and find out what it moves. */
function planMoves(
  before: Rendering,
  doc: Node,
  made: Matching,
  salt: () => string,
  steps?: readonly LocalStep[],
): SoundPlan & Pick<Part, "copies"> {
  const { mirror } = before
  const matching = withMoves(before.doc, doc, made, endsOfDragged(steps))
  const planned = soundPlan(mirror, doc, matching, salt)
  const has = (kind: Op["kind"]): boolean => planned.ops.some((op) => op.kind === kind)
  if (!has("delete") || !has("insert")) return { ...planned, copies: [] }
  const pieces = new PieceTable(mirror.lines.length, planned.ops)
  const removed = removedBy(mirror, pieces.revisions())
  const inserted = insertedBy(mirror, pieces)
  const after = (): Mirror => planned.result ?? rerender(mirror, pieces, planned.touched).mirror
  const { isTold } = matching
  // A plan may also store text anew that has kept its place. Where nothing is guessed, that has to be paired here.
  const rewritten = isTold ? compose(within(shownAt(mirror, removed)), matching.kept) : []
  const known = [...matching.moved, ...rewritten]
  const moved = known.length ? inOffsets(known, mirror, after()) : []
  const onlySplits = steps?.every(isSplit)
  const copies = findCopies(mirror.codec, removed, inserted, { moved, isTold, onlySplits })
  const edit = { mirror, doc, matching, salt }
  return { ...withHandedDown(edit, planned, { copies, removed, inserted }), copies }
}

/**
 * Plan the edit that makes `doc` of a rendering. `matching` says which tokens survive, and is asked
 * only if no short cut serves. Rows and columns that changed places get new keys first, and the rest
 * is planned on the result.
 */
export function planPart(
  before: Rendering,
  doc: Node,
  steps: readonly LocalStep[] | undefined,
  matching: () => Matching,
  salt: () => string,
): PlannedPart {
  const { mirror } = before
  const action = steps?.[0]?.action
  const shortCut = steps && shortCutFor(mirror, steps)
  if (shortCut) {
    // Spreading objects would be a twentieth of a keystroke's time.
    const { ops, touched, inserted } = shortCut
    return { mirror, action, isShortCut: true, ops, touched, inserted, copies: [] }
  }
  const common = { mirror, action, isShortCut: false }
  const whole = matching()
  const moves = reorderTables(before, doc, whole, salt)
  if (!moves.length) return { ...common, ...planMoves(before, doc, whole, salt, steps) }
  const { mirror: reordered, transform } = follow(
    before,
    new PieceTable(mirror.lines.length, moves),
  )
  const left = {
    ...matchingBetween(transform.doc, doc),
    arriving: whole.arriving,
    keepsNotes: whole.keepsNotes,
  }
  const { ops, copies, inserted } = planMoves(
    { mirror: reordered, doc: transform.doc },
    doc,
    left,
    salt,
  )
  return {
    ...common,
    ops: [...moves, ...ops],
    copies,
    inserted,
    touched: dirtyLines(mirror, whole),
  }
}
