import type { Op } from "../../../translate/base/op.js"
import { groupSteps, type Edit } from "../../../translate/plan/edit-plan.js"
import type { OwnEdits } from "../../lineage/write/own-edits.js"
import type { Store } from "../../store/store.js"
import type { Snapshot } from "../snapshot.js"
import { APART, write, type WriteResult } from "../write.js"
import { bareOf, idsAfter, idsOf, showAfter } from "./shown.js"
import { isTyping, pinning, withIdsToStore } from "./stored.js"

// The one stage that knows block ids on an edit's way to the store. All that it calls sees bare documents.
//
//   edit  →  withIdsToStore  →  write  →  pinning, if a block would now derive another id  →  showAfter

/** A store that adds to `ops` whatever is written through it. */
function recording(store: Store, ops: Op[]): Store {
  const write: Store["write"] = (...args) => {
    const written = store.write(...args)
    for (const op of written?.ops ?? []) ops.push(op)
    return written
  }
  return Object.create(store, { write: { value: write } })
}

/** `write`, for a document that may show ids. */
export function writeWithIds(store: Store, own: OwnEdits, base: Snapshot, edit: Edit): WriteResult {
  if (!base.bare) return write(store, own, base, edit)
  // Only the last document of a batch is given its ids to store.
  if (edit.steps && groupSteps(edit.steps).length > 1) return APART
  const { doc, lasting } = withIdsToStore(base, edit)
  const ops: Op[] = []
  const first = write(recording(store, ops), own, bareOf(base), { ...edit, doc })
  if (!first || first === APART) return first

  let { snapshot, fix } = first
  let ids = idsAfter(
    base,
    snapshot,
    { doc, steps: fix, ops: isTyping(edit) ? ops : null },
    store.doc,
  )
  const pins = ids && pinning(first, ids, lasting, edit.steps?.[0]?.action.event)
  const second = pins && write(store, own, snapshot, pins)
  if (second && second !== APART) {
    ;[snapshot, fix] = [second.snapshot, [...fix, ...second.fix]]
    ids = idsOf(snapshot, store.doc)
  }
  const { rendering, transform } = showAfter(edit.doc, fix, snapshot, ids)
  return { snapshot: rendering, fix: transform.steps }
}
