import { interner } from "./intern.js"
import { isOriginName } from "./names.js"
import { isScalar, sameValue, toPlain } from "./values.js"

export type MarkValue = string | number | boolean | Date | Uint8Array

/** The stored marks of one character or marker, sorted by name. */
export type MarkSet = ReadonlyMap<string, MarkValue>

export const NO_MARKS: MarkSet = new Map()

const intern = interner<MarkSet>()

/**
 * A mark set from loose entries. A later entry wins, and null removes. Two things are left in the
 * store unread: a list or a map, which is no mark's value, and a mark named `__proto__`, because
 * Automerge's spans and patches omit it. The mark that tells where text came from is no style.
 */
export function markSet(entries: Iterable<readonly [string, unknown]>): MarkSet {
  const kept = new Map<string, MarkValue>()
  for (const [name, value] of entries)
    if (value == null || !isScalar(value) || name === "__proto__" || isOriginName(name))
      kept.delete(name)
    else kept.set(name, toPlain(value) as MarkValue)
  if (!kept.size) return NO_MARKS
  const names = [...kept.keys()].sort()
  return intern(
    [...names, ...names.map((name) => kept.get(name))],
    () => new Map(names.map((name) => [name, kept.get(name)!])),
  )
}

/** The values to set, or null to remove, so that one mark set becomes another. */
export function markChanges(was: MarkSet, wanted: MarkSet): [string, MarkValue | null][] {
  const changes: [string, MarkValue | null][] = []
  if (was !== wanted)
    for (const name of new Set([...was.keys(), ...wanted.keys()]))
      if (!sameValue(was.get(name), wanted.get(name)))
        changes.push([name, wanted.get(name) ?? null])
  return changes
}
