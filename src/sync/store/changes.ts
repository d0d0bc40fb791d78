import * as A from "@automerge/automerge/slim"
import { sameItems } from "../../format/values.js"
import { opsOfChange, type ChangeOp } from "./change-ops.js"
import type { Backend } from "./internals.js"

// Finds changes in a document's history, whatever values they hold. It uses `getBackend`, which is
// undocumented, to look up one change by its hash. test/sync/store/history.test.ts fails if that changes.

export interface StoredChange {
  readonly hash: string
  readonly deps: readonly string[]
  readonly actor: string
  /** Seconds since 1970, as its author claims. */
  readonly time: number
  readonly message: string | null
  readonly ops: readonly ChangeOp[]
}

/** Automerge may walk a whole text to rebuild one change, so more are not fetched one by one. */
const FEW_CHANGES = 16

const withOps = (
  { hash, deps, actor, time, message }: A.ChangeMetadata,
  bytes: Uint8Array,
): StoredChange => ({
  hash,
  deps,
  actor,
  time,
  message,
  ops: opsOfChange(bytes),
})

/** The changes that `heads` do not include, or the `wanted` ones, each after those it depends on. */
export function* changesSince(
  doc: A.Doc<unknown>,
  heads: A.Heads,
  wanted?: ReadonlySet<string>,
): Generator<StoredChange> {
  const bytes = A.getChangesSince(doc, heads)
  for (const [index, meta] of A.getChangesMetaSince(doc, heads).entries())
    if (!wanted || wanted.has(meta.hash)) yield withOps(meta, bytes[index])
}

/** The hash of the last change that `heads` do not include, and whose message starts with `start`. */
export function lastWithMessage(
  doc: A.Doc<unknown>,
  heads: A.Heads,
  start: string,
): string | undefined {
  return A.getChangesMetaSince(doc, heads).findLast(({ message }) => message?.startsWith(start))
    ?.hash
}

/** The newest change, and then its newest dependency, and so on back to a first change. */
export function* ancestryOf(doc: A.Doc<unknown>): Generator<A.ChangeMetadata> {
  const backend = A.getBackend(doc)
  for (let heads = backend.getHeads(); heads.length;) {
    const newest = heads
      .map((hash) => backend.getChangeMetaByHash(hash)!)
      .reduce((a, b) => (b.maxOp > a.maxOp ? b : a))
    yield newest
    heads = newest.deps
  }
}

/** Whether two documents have any change in common. */
export function haveCommonPast(doc: A.Doc<unknown>, other: A.Doc<unknown>): boolean {
  const [own, theirs] = [doc, other].map((each) => A.getBackend(each))
  const reached = new Set(A.getHeads(other))
  for (const hash of reached) {
    if (own.getChangeMetaByHash(hash)) return true
    for (const dep of theirs.getChangeMetaByHash(hash)!.deps) reached.add(dep)
  }
  return false
}

/** Which of two versions include a change, as bits. */
const [IN_FIRST, IN_SECOND, IN_BOTH] = [1, 2, 3]

/**
 * Walk back from two versions at once, until all that is left is in both. A change's operations are
 * numbered after those of its ancestors, so going by `startOp` reaches it after its descendants.
 * Gives the changes that only one version has, oldest first, and heads that both include.
 */
function walkBack(
  doc: A.Doc<unknown>,
  first: A.Heads,
  second: A.Heads,
): { apart: A.ChangeMetadata[]; shared: A.Heads } {
  const backend = A.getBackend(doc)
  const seen = new Map<string, { meta: A.ChangeMetadata; sides: number }>()
  /** The next to visit is last. */
  const queue: { meta: A.ChangeMetadata; sides: number }[] = []
  const reach = (hash: string, sides: number): void => {
    const found = seen.get(hash) ?? { meta: backend.getChangeMetaByHash(hash)!, sides: 0 }
    if ((found.sides | sides) === found.sides) return
    found.sides |= sides
    seen.set(hash, found)
    if (queue.includes(found)) return
    queue.splice(
      queue.findLastIndex(({ meta }) => meta.startOp <= found.meta.startOp) + 1,
      0,
      found,
    )
  }
  for (const hash of first) reach(hash, IN_FIRST)
  for (const hash of second) reach(hash, IN_SECOND)
  while (queue.some(({ sides }) => sides !== IN_BOTH)) {
    const { meta, sides } = queue.pop()!
    for (const dep of meta.deps) reach(dep, sides)
  }
  const apart = [...seen.values()].flatMap(({ meta, sides }) => (sides === IN_BOTH ? [] : meta))
  return {
    apart: apart.sort((a, b) => a.startOp - b.startOp),
    shared: queue.map(({ meta }) => meta.hash),
  }
}

/** Some changes, all rebuilt in one pass. Null if Automerge cannot decode a value in them. */
function bundled(doc: A.Doc<unknown>, hashes: string[]): StoredChange[] | null {
  try {
    return A.readBundle(A.saveBundle(doc, hashes))
      .changes.sort((a, b) => a.startOp - b.startOp)
      .map(({ hash, deps, actor, time, message, startOp, ops }) => ({
        hash,
        deps,
        actor,
        time,
        message,
        ops: ops.map((op, index) => ({ ...op, id: `${startOp + index}@${actor}` })),
      }))
  } catch {
    return null
  }
}

/** The changes with operations that just one of two versions includes, oldest first. */
export function changesBetween(
  doc: A.Doc<unknown>,
  first: A.Heads,
  second: A.Heads,
): StoredChange[] {
  const backend = A.getBackend(doc)
  const hasOps = ({ ops }: StoredChange): boolean => ops.length > 0
  const isLatest = (heads: A.Heads): boolean => sameItems([...heads].sort(), backend.getHeads())
  if (isLatest(second)) return [...changesSince(doc, first)].filter(hasOps)
  if (isLatest(first)) return [...changesSince(doc, second)].filter(hasOps)
  const { apart, shared } = walkBack(doc, first, second)
  const hashes = apart.map(({ hash }) => hash)
  const changes =
    apart.length <= FEW_CHANGES
      ? apart.map((meta) => withOps(meta, backend.getChangeByHash(meta.hash)!))
      : (bundled(doc, hashes) ?? [...changesSince(doc, shared, new Set(hashes))])
  return changes.filter(hasOps)
}

/** Where a change stands in its author's work: the id of its first operation. */
export interface Stamp {
  readonly actor: string
  readonly startOp: number
}

export function stampOf(backend: Backend, hash: string): Stamp {
  const { actor, startOp } = backend.getChangeMetaByHash(hash)!
  return { actor, startOp }
}

/** The stamp of the change that a document's own actor makes on top of its latest heads, `heads`. */
export function stampAfter(backend: Backend, heads: A.Heads): Stamp {
  const maxOp = heads.reduce(
    (most, hash) => Math.max(most, backend.getChangeMetaByHash(hash)!.maxOp),
    0,
  )
  return { actor: backend.getActorId(), startOp: maxOp + 1 }
}
