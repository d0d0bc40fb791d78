import type { Node } from "prosemirror-model"
import { RemoveMarkStep } from "prosemirror-transform"
import { allBut } from "../base/matches.js"
import type { Op } from "../base/op.js"
import type { PieceTable } from "../base/piece-table.js"
import type { Difference } from "../diff/differences.js"
import { ALL_KEPT, ALL_NEW, matchingBetween, type Matching } from "../diff/matching.js"
import { matchingOfSteps, type LocalStep } from "../diff/step-matching.js"
import type { Mirror, Rendering } from "../mirror/mirror.js"
import { rerender } from "../mirror/rerender.js"
import { checkGrowth } from "./check-limits.js"
import { Effort } from "./effort.js"
import { plan, type Plan } from "./plan.js"
import { followPlainEdit, SURROGATE } from "./shortcuts/plain-lines.js"
import { planRestyle, restylingsOf } from "./shortcuts/restyle.js"
import { planTyping, textEditOf } from "./shortcuts/typing.js"
import { isCosmetic, mismatches, soundPlan, type SoundPlan } from "./sound-plan.js"

// The door to planning. The engine makes an `EditPlan`, writes its `ops`, and asks it what the mirror
// is now. Nothing here touches Automerge.

/** What a user or a program did to a field's rendering. */
export interface Edit {
  /** The document that the field is to show. */
  readonly doc: Node
  /** The steps that made it. Without them, the two documents are compared. */
  readonly steps?: readonly LocalStep[]
}

/** The mirror after an edit was stored, and where it does not render as the edited document. */
export interface Outcome {
  readonly mirror: Mirror
  readonly found: readonly Difference[]
}

/** Whether Automerge did just what was planned. It does not tell the marks on a new marker. */
function wentAsPlanned(planned: readonly Op[], made: readonly Op[]): boolean {
  const isPlain = (op: Op): boolean =>
    op.kind !== "mark" && (op.kind !== "insert" || !op.marks?.size)
  const isSafe = (op: Op): boolean =>
    op.kind !== "insert" ||
    (typeof op.value === "string" ? !SURROGATE.test(op.value) : !op.value.isEmbed)
  return planned.every((op) => isPlain(op) && isSafe(op)) && made.every(isPlain)
}

/** The plan for steps that only type or restyle plain text. */
function shortCutFor(mirror: Mirror, steps: readonly LocalStep[]): Plan | null {
  const restylings = restylingsOf(steps)
  if (restylings) return planRestyle(mirror, restylings)
  const edit = steps.length === 1 && !steps[0].cause ? textEditOf(steps[0].step) : null
  return edit && planTyping(mirror, edit)
}

/** The operations that store one edit, and the means to check what came of them. */
export class EditPlan {
  private readonly plan: SoundPlan
  private readonly isShortCut: boolean
  private known: Matching | undefined

  /** `salt` gives a few base-36 digits that no peer will use at the same time. */
  constructor(
    private readonly before: Rendering,
    private readonly edit: Edit,
    salt: () => string,
  ) {
    const { mirror } = before
    const shortCut = edit.steps && shortCutFor(mirror, edit.steps)
    this.isShortCut = !!shortCut
    this.plan = shortCut ?? soundPlan(mirror, edit.doc, this.matching, salt)
    checkGrowth(mirror, this.plan.ops)
  }

  get ops(): readonly Op[] {
    return this.plan.ops
  }

  /** Which tokens survive the edit. A short cut that goes as planned never asks. */
  private get matching(): Matching {
    if (this.known) return this.known
    const { mirror, doc: old } = this.before
    const { doc, steps } = this.edit
    if (steps) {
      const arriving = steps.some(({ cause }) => cause) ? "verbatim" : "typed"
      const keepsNotes = steps.some(
        ({ step }) =>
          step instanceof RemoveMarkStep && step.mark.type === mirror.codec.marks.unknown,
      )
      return (this.known = { ...matchingOfSteps(steps), arriving, keepsNotes })
    }
    // The blocks that an empty field shows are made up. Stored, they give peers places to type in.
    const isEmpty = mirror.lines.length === mirror.lines.docMarkers
    return (this.known = isEmpty ? ALL_NEW : { ...matchingBetween(old, doc), keepsNotes: true })
  }

  /** The mirror after `made`, Automerge's own account of `ops`, if that is plain to see. */
  expected(made: readonly Op[]): Mirror | null {
    const { ops, touched, result } = this.plan
    const { doc } = this.edit
    if (this.isShortCut) return followPlainEdit(this.before.mirror, touched[0], made, doc)
    return result && wentAsPlanned(ops, made) && result.top().sameMarkup(doc) ? result : null
  }

  /** Render the edited lines as they are stored now, and compare them with the document. */
  compare(stored: PieceTable): Outcome {
    const { mirror } = this.before
    const result = rerender(mirror, stored, this.plan.touched)
    return {
      mirror: result.mirror,
      found: mismatches(mirror, result, this.edit.doc, this.matching),
    }
  }

  /**
   * The operations that put right the marks of what was inserted, where nothing else is wrong. Text
   * inherits marks from deleted neighbours too, so a plan can only guess which it will get.
   */
  markCorrections({ mirror, found }: Outcome): readonly Op[] {
    if (!found.length || !found.every(isCosmetic)) return []
    const { arriving } = this.matching
    const fresh = { kept: ALL_KEPT.kept, clean: allBut(this.plan.inserted), isNew: true, arriving }
    const { ops } = plan(mirror, this.edit.doc, fresh, Effort.Gentle, () => "")
    return ops.every(({ kind }) => kind === "mark") ? ops : []
  }
}
