import type { Node } from "prosemirror-model"
import { RemoveMarkStep, ReplaceStep } from "prosemirror-transform"
import { allBut } from "../base/matches.js"
import { mayAcceptMove, type Op } from "../base/op.js"
import { PieceTable } from "../base/piece-table.js"
import type { Difference } from "../diff/differences.js"
import { ALL_KEPT, ALL_NEW, matchingBetween, type Matching } from "../diff/matching.js"
import { byAction, isVerbatim, matchingOfSteps, type LocalStep } from "../diff/step-matching.js"
import type { Mirror, Rendering } from "../mirror/mirror.js"
import { rerender } from "../mirror/rerender.js"
import { checkGrowth } from "./check-limits.js"
import { insertedBy, type Excerpt } from "./moves/excerpts.js"
import type { Copy } from "./moves/recognise.js"
import { dirtyLines, newRanges, planPart, withHandedDown, type PlannedPart } from "./plan-part.js"
import { plan } from "./plan.js"
import { followPlainEdit, SURROGATE } from "./shortcuts/plain-lines.js"
import { isCosmetic, mismatches, type SoundPlan } from "./sound-plan.js"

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

/** Whether some steps of one action could move text, so that they have to be planned by themselves. */
function mayMove(steps: readonly LocalStep[]): boolean {
  const replaces = steps.flatMap(({ step }) => (step instanceof ReplaceStep ? step : []))
  const isSwap =
    replaces.some(({ from, to }) => from < to) && replaces.some(({ slice }) => slice.size > 2)
  return isSwap || !!steps[0].action.cause || !!steps[0].action.restores
}

/** A batch's steps, in groups that are planned as one. Each event of the undo history has its own. */
export function groupSteps(steps: readonly LocalStep[]): LocalStep[][] {
  const actions = byAction(steps)
  const groups: LocalStep[][] = []
  actions.forEach((own, index) => {
    const last = actions[index - 1]
    const joins =
      last && last[0].action.event === own[0].action.event && !mayMove(last) && !mayMove(own)
    if (!joins) groups.push([])
    for (const step of own) groups.at(-1)!.push(step)
  })
  return groups
}

function matchingOfEdit({ mirror, doc: old }: Rendering, { doc, steps }: Edit): Matching {
  if (steps) {
    const arriving = steps.some(({ action }) => isVerbatim(action)) ? "verbatim" : "typed"
    const keepsNotes = steps.some(
      ({ step }) => step instanceof RemoveMarkStep && step.mark.type === mirror.codec.marks.unknown,
    )
    return { ...matchingOfSteps(steps), arriving, keepsNotes }
  }
  // The blocks that an empty field shows are made up. Stored, they give peers places to type in.
  return mirror.lines.length === mirror.lines.docMarkers
    ? ALL_NEW
    : { ...matchingBetween(old, doc), keepsNotes: true }
}

/** The operations that store one edit, and the means to check what came of them. */
export class EditPlan {
  /** One for each group of steps. Each applies to the mirror that the one before leaves. */
  readonly parts: PlannedPart[] = []
  /** Whether the parts store the whole edit. If not, its groups have to be written one by one. */
  readonly isWhole: boolean = true
  private plan: SoundPlan
  private known: Matching | undefined

  /** `salt` gives a few base-36 digits that no peer will use at the same time. */
  constructor(
    private readonly before: Rendering,
    private readonly edit: Edit,
    private readonly salt: () => string,
  ) {
    const groups = edit.steps && edit.steps.length > 1 ? groupSteps(edit.steps) : []
    if (groups.length > 1) {
      this.isWhole = this.planGroups(groups, salt)
      const ops = this.parts.flatMap((part) => part.ops)
      this.plan = {
        ops,
        touched: dirtyLines(before.mirror, this.matching),
        inserted: newRanges(this.matching),
      }
    } else
      this.parts.push(
        (this.plan = planPart(before, edit.doc, edit.steps, () => this.matching, salt)),
      )
    checkGrowth(before.mirror, this.plan.ops)
  }

  /** Plan each group on what the one before should leave. False if one moves text or needs a repair. */
  private planGroups(groups: readonly LocalStep[][], salt: () => string): boolean {
    let { before } = this
    return groups.every((steps, index) => {
      const { mirror } = before
      const doc = steps.at(-1)!.after
      const matching = matchingOfEdit(before, { doc, steps })
      const part = planPart(
        before,
        doc,
        steps,
        () => matching,
        () => salt() + index.toString(36),
      )
      const result = rerender(mirror, new PieceTable(mirror.lines.length, part.ops), part.touched)
      this.parts.push(part)
      before = { mirror: result.mirror, doc }
      const isPlain =
        !part.copies.length &&
        !mayAcceptMove(part.ops) &&
        part.action?.cause !== "paste" &&
        !part.action?.restores
      return isPlain && mismatches(mirror, result, doc, matching).every(isCosmetic)
    })
  }

  /** The edit puts back what an earlier one `removed`. Give its markers what only their sources had. */
  putsBack(copies: readonly Copy[], removed: readonly Excerpt[]): void {
    const [part] = this.parts
    const { mirror } = part
    const inserted = insertedBy(mirror, new PieceTable(mirror.lines.length, part.ops))
    const edit = { mirror, doc: this.edit.doc, matching: this.matching, salt: this.salt }
    this.plan = this.parts[0] = withHandedDown(edit, part, { copies, removed, inserted })
  }

  get ops(): readonly Op[] {
    return this.plan.ops
  }

  /** Which tokens survive the edit. A short cut that goes as planned never asks. */
  private get matching(): Matching {
    return (this.known ??= matchingOfEdit(this.before, this.edit))
  }

  /** The mirror after `made`, Automerge's own account of `ops`, if that is plain to see. */
  expected(made: readonly Op[]): Mirror | null {
    const { ops, touched, result } = this.plan
    const { doc } = this.edit
    if (this.parts.length === 1 && this.parts[0].isShortCut)
      return followPlainEdit(this.before.mirror, touched[0], made, doc)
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
   * The operations that put right the marks of what was inserted, where all else is in its place. Text
   * inherits marks from deleted neighbours too, so a plan can only guess which it will get.
   */
  markCorrections({ mirror, found }: Outcome): readonly Op[] {
    if (!found.some(isCosmetic) || !found.every(({ inPlace }) => inPlace)) return []
    const { arriving } = this.matching
    const fresh = { ...ALL_KEPT, clean: allBut(this.plan.inserted), isNew: true, arriving }
    const { ops } = plan(mirror, this.edit.doc, fresh, "gentle", () => "")
    if (ops.every(({ kind }) => kind === "mark")) return ops
    // Markers are left alone. A cell may show its column's width, and a block's node may still carry
    // attributes that an undo took off its marker.
    return new PieceTable(mirror.lines.length, ops).revisions().flatMap(({ from: at, to, piece }) =>
      (at < to && piece?.restyled ? piece.restyled : []).map(([name, value]): Op => ({
        kind: "mark",
        at,
        size: to - at,
        name,
        value,
      })),
    )
  }
}
