import type * as A from "@automerge/automerge/slim"
import { readSign } from "../../format/signs.js"
import { isTime } from "../../format/time.js"
import { authorOfActor } from "../store/authors.js"
import { changesSince } from "../store/changes.js"
import { Field, type Path } from "../store/field.js"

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
  const authorOf = authorsOf(doc)
  const { id: text } = Field.at(doc, path)
  /** The text, its markers, and the objects inside those. */
  const parts = new Set([text])
  for (const { hash, deps, actor, time: seconds, message, ops } of changesSince(doc, [])) {
    for (const dep of deps) heads.delete(dep)
    heads.add(hash)
    for (const { id, action, obj } of ops)
      if (action.startsWith("make") && parts.has(obj)) parts.add(id)
    if (!ops.some(({ id, obj }) => id === text || parts.has(obj))) continue
    const author = authorOf(actor)
    const time = isTime(seconds * 1000) ? seconds * 1000 : 0
    const last = versions.at(-1)
    // Whoever finished a merge wrote nothing of their own.
    if (last && readSign(text, message)?.since) {
      versions[versions.length - 1] = { ...last, heads: [...heads].sort() }
      continue
    }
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
