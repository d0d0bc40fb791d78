import * as A from "@automerge/automerge/slim"
import { hash } from "../../format/hash.js"
import type { Op } from "../../translate/base/op.js"
import { PieceTable } from "../../translate/base/piece-table.js"
import { hasAuthors, ownAuthor } from "./authors.js"
import { changesSince } from "./changes.js"
import { Field } from "./field.js"
import { actorOf } from "./internals.js"
import { UnitIds } from "./unit-ids.js"

// `changeAt` can hang an insertion on the edge of a mark that its heads do not include. A peer that
// gets such a change before that mark crashes inside Automerge. A fork has no such marks to find,
// but takes as long to make as a load, so it is used only for an edit that is next to one.

/** Whether a mark made since `heads` has an edge in or beside what some operations change. */
export function meetsLaterMarks(
  doc: A.Doc<unknown>,
  id: string,
  heads: A.Heads,
  ops: readonly Op[],
): boolean {
  const edges = [...changesSince(doc, heads)]
    .flatMap(({ ops }) => ops)
    .filter(({ action, obj }) => obj === id && action.startsWith("mark"))
  if (!edges.length) return false
  const [then, now] = [new Field(doc, id, heads), new Field(doc, id)]
  const revisions = new PieceTable(then.length, ops).revisions()
  const moved = (offset: number): number =>
    offset < 0 ? -1 : offset < then.length ? now.offsetOf(then.cursorAt(offset))! : Infinity
  const [from, to] = [moved((revisions[0]?.from ?? 0) - 1), moved(revisions.at(-1)?.to ?? Infinity)]
  const isNear = (at: number | null): boolean => at === null || (from - 1 <= at && at <= to + 1)
  if (edges.some(({ elemId }) => isNear(elemId === "_head" ? -1 : now.offsetOf(elemId!))))
    return true
  // An edge stands after whatever was typed concurrently behind the character that it was put after.
  const ids = new UnitIds(now)
  return edges.some((edge) => isNear(ids.edgeOf(edge.id)))
}

/** A copy of a document as of some heads, with its author, and an actor that extends its own and is used once. */
export function forkAt(doc: A.Doc<unknown>, heads: A.Heads): A.Doc<unknown> {
  const own = actorOf(doc)
  const moment = Array.from(hash(own + A.getHeads(doc)), (digit) =>
    digit.charCodeAt(0).toString(16),
  )
  const actor = own + moment.join("")
  if (hasAuthors()) return A.clone(A.view(doc, heads), { actor, author: ownAuthor(doc) })
  // Automerge 3.2 panics in cloning a view in which peers have taken turns. 3.5, with authors, does not.
  const later = new Set(A.getChangesMetaSince(doc, heads).map(({ hash }) => hash))
  const all = A.getChangesMetaSince(doc, [])
  const changes = A.getAllChanges(doc).filter((_, index) => !later.has(all[index].hash))
  return A.applyChanges(A.init({ actor }), changes)[0]
}

// A handle may have `change` alone, as those of `@automerge/prosemirror` do. These two do inside it what
// `changeAt` and a merge would.

/** Make a draft's change on top of earlier heads. `change` rejoins the present when it commits. */
export function changeIsolated(
  draft: A.Doc<unknown>,
  heads: A.Heads,
  change: (draft: A.Doc<unknown>) => void,
): void {
  const backend = A.getBackend(draft)
  backend.isolate(heads)
  try {
    change(draft)
  } catch (error) {
    backend.rollback()
    throw error
  } finally {
    if (!backend.pendingOps()) backend.integrate()
  }
}

/** Merge a fork into a draft. A change with no operation of its own tells nobody, so it gets two. */
export function mergeInto(draft: A.Doc<unknown>, id: string, fork: A.Doc<unknown>): void {
  const backend = A.getBackend(draft)
  backend.merge(A.getBackend(fork))
  backend.splice(id, 0, 0, " ")
  backend.splice(id, 0, 1, "")
}
