import * as A from "@automerge/automerge/slim"
import { SpantreeError } from "../format/errors.js"
import { fromPlain } from "../format/values.js"
import type { Path } from "../sync/surface.js"
import type { StoredThread } from "./threads.js"

// Inside a change, maps and lists are proxies that throw when asked about most symbols, so the
// tests in format/values.ts do not apply to them.

export type Fields = Record<string, unknown>

/** Whether a value of a draft is a map or a list, and not a date, bytes, a counter or a string. */
export const isContainer = (value: unknown): value is Fields =>
  typeof value === "object" && value !== null && !!A.getObjectId(value)

export const isMap = (value: unknown): value is Fields =>
  isContainer(value) && !Array.isArray(value)

/** Whether a container can have a key: a list has only indexes. */
export const takesKey = (container: Fields, key: A.Prop): boolean =>
  isMap(container) || /^\d+$/.test(String(key))

/** Every map at a path of a draft, those that lost a conflict too. */
export function mapsAt(draft: Fields, path: Path): Fields[] {
  let found = [draft]
  for (const step of path)
    found = found.flatMap((parent) => {
      if (!takesKey(parent, step)) return []
      const key = isMap(parent) ? String(step) : Number(step)
      return Object.values(A.getConflicts(parent, key) ?? [parent[key]]).filter(isContainer)
    })
  return found.filter(isMap)
}

/** The map of threads at a path of a draft. It is created if it is missing. */
export function threadsMapAt(draft: Fields, path: Path): Fields {
  let map: unknown = draft
  for (const key of path) {
    if (isMap(map) && typeof key === "string" && map[key] === undefined) map[key] = {}
    map = isContainer(map) && takesKey(map, key) ? map[key] : undefined
  }
  if (isMap(map)) return map
  throw new SpantreeError(
    "invalid-comments",
    `${JSON.stringify(path)} holds something else. Give comments a path of their own`,
  )
}

export function putThread(map: Fields, { id, anchor, ...thread }: StoredThread): void {
  map[id] = fromPlain({ ...thread, anchor: JSON.stringify(anchor) })
}
