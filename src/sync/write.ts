import type * as A from "@automerge/automerge/slim"
import type { Node } from "prosemirror-model"
import type { Transform } from "prosemirror-transform"
import { hash } from "../format/hash.js"
import { checkLength } from "../format/limits.js"
import { NO_CHANGE, type Change } from "../translate/change.js"
import type { Op } from "../translate/draft.js"
import type { Mirror } from "../translate/mirror.js"
import { allBut } from "../translate/matches.js"
import { plan, type Plan } from "../translate/plan.js"
import { Effort } from "../translate/splice.js"
import { update } from "../translate/update.js"
import { actorOf, Field } from "./backend.js"
import type { Store } from "./handle.js"
import { draftOf, fieldPatches } from "./patches.js"
import type { Snapshot } from "./snapshot.js"
import { transformFor } from "./steps.js"
import { isCosmetic, mismatches, soundPlan } from "./verify.js"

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
export function markRepairs(mirror: Mirror, doc: Node, { inserted }: Plan): readonly Op[] {
  const change = { kept: NO_CHANGE.kept, clean: allBut(inserted) }
  const { ops } = plan(mirror, doc, change, Effort.Gentle, () => "")
  return ops.every(({ kind }) => kind === "mark") ? ops : []
}

/**
 * Store `doc`, which is the snapshot's document after `change`. Gives the new snapshot, and the steps
 * from `doc` to what that renders as. Null if the handle cannot be written to just now.
 */
export function write(
  store: Store,
  base: Snapshot,
  doc: Node,
  change: Change,
): { snapshot: Snapshot; fix: Transform } | null {
  const { id, path, mirror: old } = base
  const planned = soundPlan(old, doc, change, saltFor(store.doc, base.heads.join()))
  const { ops, touched } = planned
  checkGrowth(old, ops)
  const commit = (at: A.Heads, ops: readonly Op[]): A.Heads | null =>
    ops.length ? store.write(at, (draft) => new Field(draft, id).write(ops, old.codec.marks)) : at
  // The mirror follows the patches, not the plan, since only they tell what Automerge really did.
  const made: Op[] = []
  let logged = true
  const check = (
    before: A.Heads,
    heads: A.Heads,
  ): { snapshot: Snapshot; found: ReturnType<typeof mismatches> } => {
    if (before !== heads) {
      const { patches, logged: isLogged } = store.patches(before, heads)!
      for (const op of fieldPatches(patches, path!).ops) made.push(op)
      logged &&= isLogged
    }
    const field = new Field(store.doc, id, Field.headsToRead(store.doc, heads))
    const result = update(old, draftOf(old, made, field, logged), touched)
    return {
      snapshot: { ...base, heads, mirror: result.mirror },
      found: mismatches(old, result, doc, change),
    }
  }

  const heads = commit(base.heads, ops)
  if (!heads) return null
  let { snapshot, found } = check(base.heads, heads)
  if (found.length && found.every(isCosmetic)) {
    const repaired = commit(heads, markRepairs(snapshot.mirror, doc, planned))
    if (repaired && repaired !== heads) ({ snapshot, found } = check(heads, repaired))
  }
  const fix = transformFor(doc, found, snapshot.mirror.top())
  return { snapshot: { ...snapshot, doc: fix.doc }, fix }
}
