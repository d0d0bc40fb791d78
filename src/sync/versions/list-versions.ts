import type * as A from "@automerge/automerge/slim"
import { readSign } from "../../format/signs.js"
import { isTime } from "../../format/time.js"
import { authorOfActor } from "../store/authors.js"
import { ancestryOf, changesSince } from "../store/changes.js"
import { Field, type Path } from "../store/field.js"
import { isWithin } from "../store/objects.js"
import { checkVersionOptions, type VersionOptions } from "./version-options.js"

/** Heads as Automerge gives them, in hex, or as a handle does. */
export type AnyHeads = readonly string[]

/** Gives an actor's author. It has one only if its document was given one, and else stands for itself. */
export function authorsOf(doc: A.Doc<unknown>): (actor: string) => string {
  const known = new Map<string, string>()
  return (actor) => {
    if (!known.has(actor)) known.set(actor, authorOfActor(doc, actor))
    return known.get(actor)!
  }
}

/** A run of changes to a field. */
export interface Version {
  /** The document's heads after the last of them. */
  readonly heads: A.Heads
  /** Who made the first of them. */
  readonly author: string
  /** With `byAuthor: false`, all who made any, in the order in which they joined in. */
  readonly authors?: readonly string[]
  /** The times of the first and the last, in milliseconds since 1970. */
  readonly start: number
  readonly end: number
  readonly changes: number
}

const timeOf = (seconds: number): number => (isTime(seconds * 1000) ? seconds * 1000 : 0)

/**
 * Each author's runs of changes to the text with an id, in the order in which the document took them in.
 * With `since`, the hash of a change, they begin at the first that was made on top of that one.
 */
function runsOf(doc: A.Doc<unknown>, text: string, gapMs: number, since?: string): Version[] {
  const runs: Version[] = []
  const heads = new Set<string>()
  const authorOf = authorsOf(doc)
  /** Whether an object is the text, one of its markers, or inside one of those. */
  const parts = new Map([[text, true]])
  let hasBegun = !since
  for (const change of changesSince(doc, since ? [since] : [])) {
    const { hash, deps, actor, message, ops } = change
    for (const dep of deps) heads.delete(dep)
    heads.add(hash)
    const isPart = (id: string): boolean =>
      parts.get(id) ?? (!!since && parts.set(id, isWithin(doc, id, text, [...deps])).get(id)!)
    for (const { id, action, obj } of ops)
      if (action.startsWith("make")) parts.set(id, id === text || isPart(obj))
    hasBegun ||= deps.includes(since!)
    if (!hasBegun || !ops.some(({ id, obj }) => id === text || isPart(obj))) continue
    const [author, time, last] = [authorOf(actor), timeOf(change.time), runs.at(-1)]
    // Whoever finished a merge wrote nothing of their own.
    if ((last || since) && readSign(text, message)?.since) {
      if (last) runs[runs.length - 1] = { ...last, heads: [...heads].sort() }
      continue
    }
    const earlier =
      last?.author === author && Math.abs(time - last.end) <= gapMs ? runs.pop() : undefined
    runs.push({
      heads: [...heads].sort(),
      author,
      start: earlier?.start ?? time,
      end: time,
      changes: (earlier?.changes ?? 0) + 1,
    })
  }
  return runs
}

/**
 * Join the runs that no pause parts, going back from the newest. People who wrote apart, or whose clocks
 * differ, do not come in the order of their times. So a run belongs to a version if it is near in time to
 * the earliest run of any author there, or if the run before it is.
 */
function joinRuns(runs: readonly Version[], gapMs: number): Version[][] {
  const groups: Version[][] = []
  const earliest = new Map<string, Version>()
  const isNear = (run: Version | undefined): boolean =>
    !!run &&
    [...earliest.values()].some(
      ({ start, end }) =>
        Math.min(start, end) - Math.max(run.start, run.end) <= gapMs &&
        Math.min(run.start, run.end) - Math.max(start, end) <= gapMs,
    )
  for (let index = runs.length - 1; index >= 0; index--) {
    if (!isNear(runs[index]) && !isNear(runs[index - 1])) {
      groups.push([])
      earliest.clear()
    }
    groups.at(-1)!.push(runs[index])
    earliest.set(runs[index].author, runs[index])
  }
  return groups.map((group) => group.reverse()).reverse()
}

const versionOf = (runs: readonly Version[]): Version => ({
  heads: runs.at(-1)!.heads,
  author: runs[0].author,
  authors: [...new Set(runs.map(({ author }) => author))],
  start: runs.reduce((least, { start }) => Math.min(least, start), Infinity),
  end: runs.reduce((most, { end }) => Math.max(most, end), -Infinity),
  changes: runs.reduce((sum, { changes }) => sum + changes, 0),
})

/** How many changes are read at first for a `limit`, where their headers show no earlier place to stop. */
const FIRST_STEPS = 16_000

/**
 * Hashes of changes that lie further and further back, and at last undefined. The first is where the
 * headers of the changes show `count` ends of versions. They do not say which field a change is to.
 */
function* startsFor(
  doc: A.Doc<unknown>,
  count: number,
  { gapMs, byAuthor }: Required<Omit<VersionOptions, "limit">>,
): Generator<string | undefined> {
  const authorOf = authorsOf(doc)
  let [ends, steps, most] = [0, 0, FIRST_STEPS]
  let later: A.ChangeMetadata | undefined
  for (const change of count < Infinity ? ancestryOf(doc) : []) {
    if (ends >= count || ++steps > most) {
      yield change.hash
      if (ends >= count) count *= 2
      else most *= 4
    }
    const isPause = later && Math.abs(timeOf(later.time) - timeOf(change.time)) > gapMs
    if (isPause || (later && byAuthor && authorOf(later.actor) !== authorOf(change.actor))) ends++
    later = change
  }
  yield undefined
}

/** The versions of a field, oldest first. */
export function listVersions(
  doc: A.Doc<unknown>,
  path: Path,
  options: VersionOptions = {},
): Version[] {
  checkVersionOptions(options)
  const { gapMs = 60_000, byAuthor = true, limit = Infinity } = options
  const { id } = Field.at(doc, path)
  // The oldest run that is read may be cut short, and `joinRuns` looks at two before a version.
  const spare = byAuthor ? 1 : 3
  for (const since of limit ? startsFor(doc, limit + spare - 1, { gapMs, byAuthor }) : []) {
    const runs = runsOf(doc, id, gapMs, since)
    const groups = (byAuthor ? runs.map((run) => [run]) : joinRuns(runs, gapMs)).slice(-limit)
    if (!since || runs.length - groups.flat().length >= spare)
      return byAuthor ? groups.flat() : groups.map(versionOf)
  }
  return []
}
