import type { Patch, Prop } from "@automerge/automerge/slim"
import { createMarker, type Marker } from "../format/marker.js"
import { markSet, NO_MARKS, type MarkSet } from "../format/marks.js"
import { runLength } from "../format/runs.js"
import { entriesOf, sameEntries } from "../format/values.js"
import { Draft, type Op } from "../translate/draft.js"
import { forward } from "../translate/matches.js"
import type { Mirror } from "../translate/mirror.js"
import type { Field, Path } from "./backend.js"

/** How a marker looks in the plain string. The same character can be text. */
const OBJECT = "\ufffc"

/** Stands for a marker until all patches are in and it can be read whole. */
const UNREAD: Marker = { ...createMarker("unread", []) }

const startsWith = (path: Path, prefix: Path, length: number): boolean =>
  path.length >= length &&
  prefix.every((step, i) => i >= length || String(step) === String(path[i]))

function pushOps(ops: Op[], patch: Patch, depth: number): void {
  const at = patch.path[depth] as number
  if (patch.action === "mark")
    for (const { name, value, start, end } of patch.marks)
      ops.push({ kind: "mark", at: start, size: end - start, name, value })
  else if (patch.action === "unmark")
    ops.push({
      kind: "mark",
      at: patch.start,
      size: patch.end - patch.start,
      name: patch.name,
      value: null,
    })
  else if (patch.path.length === depth + 1 && patch.action === "del")
    ops.push({ kind: "delete", at, size: patch.length ?? 1 })
  else if (patch.path.length === depth + 1 && patch.action === "insert")
    patch.values.forEach((_, i) =>
      ops.push({ kind: "insert", at: at + i, value: UNREAD, marks: null }),
    )
  else if (patch.path.length === depth + 1 && patch.action === "splice") {
    const { value } = patch
    ops.push({
      kind: "insert",
      at,
      value,
      marks: patch.marks ? markSet(entriesOf(patch.marks)) : NO_MARKS,
    })
    for (let i = value.indexOf(OBJECT); i >= 0; i = value.indexOf(OBJECT, i + 1))
      ops.push({ kind: "marker", at: at + i, value: UNREAD })
  } else if (ops.at(-1)?.kind !== "marker" || ops.at(-1)!.at !== at)
    ops.push({ kind: "marker", at, value: UNREAD })
}

/** What a document's patches do to one field. */
export interface FieldPatches {
  readonly ops: readonly Op[]
  /** Where the field is now. Null if it was in a list and that element is deleted. */
  readonly path: Path | null
  /** The field, or something that holds it, was assigned or deleted. */
  readonly replaced: boolean
}

export function fieldPatches(patches: readonly Patch[], from: Path): FieldPatches {
  const ops: Op[] = []
  const path: Prop[] = [...from]
  let replacedAt = Infinity
  for (const patch of patches) {
    const isMark = patch.action === "mark" || patch.action === "unmark"
    const depth = patch.path.length - (isMark ? 0 : 1)
    if (depth >= path.length) {
      if (replacedAt > depth && startsWith(patch.path, path, path.length))
        pushOps(ops, patch, path.length)
    } else if (!isMark && depth < replacedAt && startsWith(patch.path, path, depth)) {
      const key = patch.path[depth]
      const index = Number(path[depth])
      if (typeof key === "string" || patch.action === "put") {
        if (String(key) === String(path[depth]) && patch.action !== "conflict") replacedAt = depth
      } else if (patch.action === "insert" && key <= index)
        path[depth] = index + patch.values.length
      else if (patch.action === "del" && key <= index) {
        if (index < key + (patch.length ?? 1)) return { ops: [], path: null, replaced: true }
        path[depth] = index - (patch.length ?? 1)
      }
    }
  }
  return { ops, path, replaced: replacedAt < Infinity }
}

/** Have the embeds whose marks are no longer the mirror's read again. */
function recheckEmbeds({ lines }: Mirror, draft: Draft, field: Field): void {
  const kept = draft.kept()
  const embeds: { at: number; marks: MarkSet }[] = []
  let start = 0
  for (const line of lines.slice(0, lines.count)) {
    let offset = start + (line.shift ?? 0) + (line.marker ? 1 : 0)
    for (const run of line.runs) {
      if (typeof run.value !== "string")
        embeds.push({ at: forward(kept, offset), marks: run.marks })
      offset += runLength(run)
    }
    start += line.length
  }
  const marksAt = embeds.length ? field.markReader() : null
  for (const { at, marks } of embeds.sort((a, b) => a.at - b.at))
    if (at >= 0 && !sameEntries(marks, marksAt!(at)))
      draft.apply({ kind: "marker", at, value: UNREAD })
}

/**
 * The draft that the operations of patches add up to. `field` is the field after all of them, and
 * `logged` says that they are complete.
 */
export function draftOf(mirror: Mirror, ops: readonly Op[], field: Field, logged: boolean): Draft {
  const { codec, lines } = mirror
  const draft = new Draft(lines.length, ops)
  if (!logged) recheckEmbeds(mirror, draft, field)
  let marksAt: ReturnType<Field["markReader"]> | undefined
  let length = 0
  draft.forEach((piece, offset) => {
    length += piece.size
    if (piece.value !== UNREAD) return
    const marker = field.markerAt(offset)
    if (!marker && piece.from >= 0) throw new RangeError(`The text at ${offset} was overwritten`)
    piece.value = marker ?? OBJECT
    // A patch does not tell a marker's marks, and an embed shows them.
    if (!marker || !codec.breaksFlow(marker)) piece.marks = (marksAt ??= field.markReader())(offset)
  })
  if (length !== field.length) throw new RangeError("The patches do not add up to the field")
  return draft
}
