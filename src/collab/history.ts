import * as A from "@automerge/automerge/slim"
import { Field, type Path } from "../sync/backend.js"

/** An operation as `decodeChange` gives it. */
interface RawOp {
  readonly action: string
  readonly obj: string
  readonly elemId?: string
  readonly name?: string
}

/** An operation on a field. */
export interface FieldOp extends RawOp {
  /** The id of the marker that it is inside, if any. */
  readonly marker?: string
}

export interface FieldChange {
  readonly hash: string
  readonly deps: readonly string[]
  readonly author: string
  /** Milliseconds since 1970. */
  readonly time: number
  readonly ops: readonly FieldOp[]
}

/** An actor has an author only if its document was given one. */
export function authorOf(doc: A.Doc<unknown>, actor: string): string {
  return A.getAuthorForActor(doc, actor) || actor
}

/** Every change of a document, each after those it depends on, with its operations on one text. */
export function fieldHistory(doc: A.Doc<unknown>, id: string): FieldChange[] {
  const markers = new Map<string, string | undefined>([[id, undefined]])
  return A.getAllChanges(doc).map((bytes) => {
    const { hash, deps, actor, time, startOp, ops: all } = A.decodeChange(bytes)
    const ops: FieldOp[] = []
    all.forEach((op: RawOp, index) => {
      const own = `${startOp + index}@${actor}`
      if (own === id) ops.push(op)
      if (!markers.has(op.obj)) return
      const marker = markers.get(op.obj)
      if (op.action.startsWith("make")) markers.set(own, marker ?? own)
      ops.push({ ...op, marker })
    })
    return { hash, deps, author: authorOf(doc, actor), time: time * 1000, ops }
  })
}

/** One author's run of changes to a field. */
export interface Version {
  /** The document's heads after the last of them. */
  readonly heads: A.Heads
  readonly author: string
  /** The times of the first and the last, in milliseconds since 1970. */
  readonly start: number
  readonly end: number
  readonly changes: number
}

/** The versions of a field, oldest first. A new one begins with another author, or after `gapMs`. */
export function listVersions(doc: A.Doc<unknown>, path: Path, { gapMs = 60_000 } = {}): Version[] {
  const versions: Version[] = []
  const heads = new Set<string>()
  for (const { hash, deps, author, time, ops } of fieldHistory(doc, Field.at(doc, path).id)) {
    for (const dep of deps) heads.delete(dep)
    heads.add(hash)
    if (!ops.length) continue
    const last = versions.at(-1)
    const earlier =
      last?.author === author && Math.abs(time - last.end) <= gapMs ? versions.pop() : undefined
    versions.push({
      heads: [...heads].sort(),
      author,
      start: earlier?.start ?? time,
      end: time,
      changes: (earlier?.changes ?? 0) + 1,
    })
  }
  return versions
}
