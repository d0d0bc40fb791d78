import * as A from "@automerge/automerge/slim"
import { SpantreeError } from "../../format/errors.js"
import { sameItems } from "../../format/values.js"
import { codecOf, type SchemaAdapter } from "../../schema/adapter.js"
import { Field, type Path } from "../store/field.js"
import { docOf, headsOf, type AnyHandle } from "../store/handle.js"
import { hexHeads } from "../store/heads.js"
import type { Engine } from "./engine.js"
import { snapshotOf, type Snapshot } from "./snapshot.js"

// The last few snapshots that scripts have edited are kept for as long as their handle lives, so a run
// of edits renders the field once.

const KEPT_SNAPSHOTS = 3

/** By the identity of the field, latest first. */
const recent = new WeakMap<AnyHandle, Map<string, Snapshot[]>>()

export function recentOf(handle: AnyHandle, id: string): Snapshot[] {
  if (!recent.has(handle)) recent.set(handle, new Map())
  const fields = recent.get(handle)!
  return fields.get(id) ?? fields.set(id, []).get(id)!
}

export function keep(handle: AnyHandle, snapshot: Snapshot): Snapshot {
  const list = recentOf(handle, snapshot.id)
  const others = list.filter((each) => each !== snapshot).slice(0, KEPT_SNAPSHOTS - 1)
  list.splice(0, list.length, snapshot, ...others)
  return snapshot
}

/** A field as of some heads, or else as it is now. */
export function snapshotAt(
  adapter: SchemaAdapter,
  handle: AnyHandle,
  engine: Engine,
  path: Path,
  given: readonly string[] | undefined,
): Snapshot {
  const codec = codecOf(adapter)
  const stored = docOf(handle)
  const { id } = Field.at(stored, path)
  const heads = given === undefined ? headsOf(stored) : hexHeads(stored, given)
  const known = recentOf(handle, id).filter(
    (each) => each.mirror.codec === codec && sameItems(each.path!, path),
  )
  const exact = known.find((each) => sameItems(each.heads, heads))
  if (exact) return exact
  const past = Field.headsToRead(stored, heads)
  const caughtUp = !past && known[0] && engine.latest(known[0]).snapshot
  if (caughtUp && !caughtUp.lost && caughtUp.id === id) return caughtUp
  const field = new Field(stored, id, past)
  if (past && !field.length && Field.at(A.view(stored, heads), path).id !== id)
    throw new SpantreeError(
      "field-missing",
      "The field has been replaced by another since those heads",
    )
  return snapshotOf(codec, field, heads, path)
}
