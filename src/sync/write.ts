import type * as A from "@automerge/automerge/slim"
import type { Node } from "prosemirror-model"
import { hash } from "../format/hash.js"
import { checkLength } from "../format/limits.js"
import type { Arriving } from "../schema/mark-codec.js"
import { NO_CHANGE, type Change } from "../translate/change.js"
import type { Difference } from "../translate/differences.js"
import type { Op } from "../translate/draft.js"
import type { Mirror } from "../translate/mirror.js"
import { allBut } from "../translate/matches.js"
import { plan, type Plan } from "../translate/plan.js"
import { followRestyle, planRestyle } from "../translate/restyle.js"
import { Effort } from "../translate/splice.js"
import { followTyping, planTyping } from "../translate/typing.js"
import { update } from "../translate/update.js"
import { actorOf, Field } from "./backend.js"
import { changeOfSteps, type Base, type LocalStep } from "./entry.js"
import type { Store } from "./handle.js"
import { draftOf, fieldPatches } from "./patches.js"
import type { Snapshot } from "./snapshot.js"
import { restylingsOf, textEditOf } from "./step-change.js"
import { transformFor } from "./steps.js"
import { isCosmetic, mismatches, soundPlan, type SoundPlan } from "./verify.js"

/** Digits for new rows and columns that differ between peers, and between one peer's changes. */
export function saltFor(doc: A.Doc<unknown>, moment: string): () => string {
  return () => hash(actorOf(doc) + moment).slice(-5)
}

export function checkGrowth(mirror: Mirror, ops: readonly Op[]): void {
  let { length } = mirror.lines
  for (const op of ops)
    if (op.kind === "delete") length -= op.size
    else if (op.kind === "insert") length += typeof op.value === "string" ? op.value.length : 1
  checkLength(length)
}

/** The operations that put right the marks of what a plan inserted, once `mirror` holds it. */
export function markRepairs(
  mirror: Mirror,
  doc: Node,
  { inserted }: Plan,
  arriving?: Arriving,
): readonly Op[] {
  const change = { kept: NO_CHANGE.kept, clean: allBut(inserted), isNew: true, arriving }
  const { ops } = plan(mirror, doc, change, Effort.Gentle, () => "")
  return ops.every(({ kind }) => kind === "mark") ? ops : []
}

/** Whether Automerge did just what was planned. It does not tell the marks on a new marker. */
function wentAsPlanned(planned: readonly Op[], made: readonly Op[]): boolean {
  const isPlain = (op: Op): boolean =>
    op.kind !== "mark" && (op.kind !== "insert" || !op.marks?.size)
  const isSafe = (op: Op): boolean =>
    op.kind !== "insert" ||
    (typeof op.value === "string" ? !/[\ud800-\udfff]/.test(op.value) : !op.value.isEmbed)
  return planned.every((op) => isPlain(op) && isSafe(op)) && made.every(isPlain)
}

/** A plan for steps that only type or restyle plain text, and the way to follow what it does. */
function shortCutFor(
  mirror: Mirror,
  steps: readonly LocalStep[],
  doc: Node,
): { plan: Plan; follow(made: readonly Op[]): Mirror | null } | null {
  const restylings = restylingsOf(steps)
  if (restylings) {
    const plan = planRestyle(mirror, restylings)
    return plan && { plan, follow: (made) => followRestyle(mirror, plan, made, doc) }
  }
  const edit = steps.length === 1 && !steps[0].cause ? textEditOf(steps[0].step) : null
  const plan = edit && planTyping(mirror, edit)
  return plan && { plan, follow: (made) => followTyping(mirror, plan, made, doc) }
}

/**
 * Store the document that `steps` make of the snapshot's. Gives the new snapshot, and the steps from
 * that document to what it renders as. Null if the handle cannot be written to just now.
 */
export function write(store: Store, base: Snapshot, steps: readonly LocalStep[]): Base | null {
  const { id, path, mirror: old } = base
  const doc = steps.at(-1)?.after ?? base.doc
  const shortCut = shortCutFor(old, steps, doc)
  const arriving: Arriving = steps.some(({ cause }) => cause) ? "verbatim" : "typed"
  let change: Change | undefined = shortCut ? undefined : { ...changeOfSteps(steps), arriving }
  const planned =
    shortCut?.plan ?? soundPlan(old, doc, change!, saltFor(store.doc, base.heads.join()))
  checkGrowth(old, planned.ops)

  // The mirror follows the patches, since only they tell what Automerge really did.
  let { heads } = base
  let made: readonly Op[] = []
  let logged = true
  const commit = (ops: readonly Op[]): boolean => {
    const after = ops.length ? store.write(heads, id, ops, old.codec.marks) : heads
    if (!after || after === heads) return !!after
    const news = store.patches(heads, after)!
    made = made.concat(fieldPatches(news.patches, path!).ops)
    logged &&= news.logged
    heads = after
    return true
  }
  const check = (): { mirror: Mirror; found: Difference[] } => {
    const field = new Field(store.doc, id, Field.headsToRead(store.doc, heads))
    const result = update(old, draftOf(base, made, field, logged), planned.touched)
    return {
      mirror: result.mirror,
      found: mismatches(old, result, doc, (change ??= changeOfSteps(steps))),
    }
  }

  if (!commit(planned.ops)) return null
  const known = shortCut
    ? shortCut.follow(made)
    : wentAsPlanned(planned.ops, made) && (planned as SoundPlan).result
  if (known && (shortCut || known.top().sameMarkup(doc)))
    return { snapshot: { ...base, heads, mirror: known, doc }, fix: [] }

  let { mirror, found } = check()
  const repairs =
    found.length && found.every(isCosmetic) ? markRepairs(mirror, doc, planned, arriving) : []
  if (repairs.length && commit(repairs)) ({ mirror, found } = check())
  const fix = transformFor(doc, found, mirror.top())
  return { snapshot: { ...base, heads, mirror, doc: fix.doc }, fix: fix.steps }
}
