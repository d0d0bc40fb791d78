import type * as A from "@automerge/automerge/slim"
import { readSign } from "../../../format/signs.js"
import type { Field } from "../../store/field.js"
import { hasVersion, type Backend } from "../../store/internals.js"
import { Timeline, type Change } from "../../store/timeline.js"
import { isCarrying, recordsIn } from "./records.js"

// A merge is finished from a window of the history: all changes since a version that each of them had
// seen whole. Here the window for a look at `f` is c to f, and its base is b.
//
//   a ─ b ─ c ─ d ─ f
//         └ e ───┘
//
// A larger window gives the same result, so where it starts is only a matter of cost.

export interface Window {
  /** The field as of the window's end. */
  readonly field: Field
  readonly base: A.Heads
  readonly changes: readonly Change[]
  /** It has these changes, and maybe some earlier ones. */
  readonly timeline: Timeline
}

/** Of some changes, the one with the latest operation. */
function newestOf(backend: Backend, hashes: readonly string[]): A.ChangeMetadata | undefined {
  const changes = hashes.flatMap((hash) => backend.getChangeMetaByHash(hash) ?? [])
  return changes.sort((a, b) => b.maxOp - a.maxOp)[0]
}

/** A version some steps before the oldest of `versions`. */
function stepBack(backend: Backend, versions: readonly A.Heads[], steps: number): A.Heads {
  let [change] = versions
    .map((heads) => newestOf(backend, heads))
    .sort((a, b) => (a?.maxOp ?? -1) - (b?.maxOp ?? -1)) as (A.ChangeMetadata | undefined)[]
  while (change && steps--) change = newestOf(backend, change.deps)
  return change ? [change.hash] : []
}

/** The earlier versions that a change cannot be understood without. */
function versionsNamedBy(field: Field, change: Change): A.Heads[] {
  const records = recordsIn(field, change)
  const taken = records.map(({ heads }) => heads)
  // A finisher who cannot sign does not say where its window began. It is no earlier than that of one who opens.
  const since = change.sign
    ? change.sign.since && [...change.sign.since]
    : isCarrying(records) && lastFinished(field.at(change.deps), Infinity)
  return since && hasVersion(field.doc, since) ? [since, ...taken] : taken
}

/** The smallest window that has all the changes which the version `since` lacks. Null if it lacks none. */
export function windowSince(field: Field, since: A.Heads): Window | null {
  let timeline = new Timeline(field, [since])
  const oldest = timeline.changes[0]?.hash
  if (!oldest) return null
  // Doubling the steps gets through a long time of changes that keep crossing in few tries.
  for (let steps = 1; ; steps *= 2) {
    const all = timeline.changes
    const named: A.Heads[] = []
    let cut = all.findIndex(({ hash }) => hash === oldest)
    for (let index = all.length - 1; index >= cut; index--) {
      const heads = versionsNamedBy(field, all[index])
      for (const version of [all[index], ...heads.map((each) => timeline.versionAt(each))])
        cut = Math.min(cut, timeline.firstLackedBy(version))
      named.push(all[index].deps, ...heads)
    }
    const changes = all.slice(cut)
    const inside = new Set(changes.map(({ hash }) => hash))
    const outside = named.filter((heads) => !heads.some((hash) => inside.has(hash)))
    const bases = [...new Map(outside.map((heads) => [heads.join(), heads])).values()]
    // The timeline cannot tell whether those versions agree on what came before it.
    if (new Timeline(field, bases).changes.length === changes.length)
      return { field, base: changes[0].deps, changes, timeline }
    timeline = new Timeline(field, [since, ...bases, stepBack(field.backend, bases, steps)])
  }
}

/** How many changes without a sign are read on opening, beyond those since a move. */
const MAX_UNSIGNED = 200

/**
 * On opening: the version from which to look for merges to finish. Null if there can be none. That is the
 * last that a sign calls finished. `firstMove` is the counter of the oldest move of version 3 in the field.
 */
export function lastFinished(field: Field, firstMove: number): A.Heads | null {
  const { backend } = field
  if (backend.stats().numActors < 2) return null
  const heads = field.heads ?? backend.getHeads()
  /** Whether the changes so far follow one another, and none can have put text back. Then none is worth reading. */
  let isPlain = heads.length === 1 && firstMove === Infinity
  let change = newestOf(backend, heads)
  for (let steps = 0; change; steps++) {
    const { kind } = readSign(field.id, change.message) ?? {}
    if (kind === "clean") return change.deps
    if (kind === "finish" || (steps >= MAX_UNSIGNED && change.maxOp < firstMove))
      return isPlain ? null : [change.hash]
    if (kind) steps = 0
    isPlain &&= !kind && change.deps.length <= 1
    change = newestOf(backend, change.deps)
  }
  return isPlain ? null : []
}
