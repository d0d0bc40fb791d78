import { hash } from "../../format/hash.js"
import { sameValue } from "../../format/values.js"
import { differingKeys, isIdentity } from "./properties.js"
import { quoteOf } from "./strangers.js"
import { PENDING, trueProperties, type NotedUnit, type PropertyChange } from "./units.js"

// A move copies the notes that its text has. A peer may suggest more there at the same time, and the copy
// lacks that. So a verdict that would lose such a note hands it on to the copy first.
//
//   Ann moves "ripe red apple" while Bo suggests deleting "red ".     -ripe --red -apple / +ripe red apple
//   The move is accepted                                              ripe -red apple
//
// An author who saw the other's note meant only the text that they touched: a deletion that runs across the
// old place of a move leaves the copy alone.
//
// Formatting that is no suggestion has no note. So the move's own note has a hash of what the unit had, its
// `look`, and accepting tells by that whether the old text has been formatted since, or the copy.

/** Some notes of other suggestions on a unit of a move's old text. */
export interface Handed {
  readonly old: NotedUnit
  readonly deletions: readonly string[]
  readonly changes: readonly PropertyChange[]
  /** The `look` that it had when it was moved, if it has another now. */
  readonly look?: string
}

/** A block's containers belong to its old place, and its id is handed down apart. */
const isPortable = (key: string): boolean => key !== "parents" && !isIdentity(key)

function lookOf(unit: NotedUnit): string {
  const own = [...trueProperties(unit)].filter(([key, value]) => isPortable(key) && value != null)
  return hash(JSON.stringify(own.sort(([a], [b]) => (a < b ? -1 : 1)))).slice(0, 6)
}

/** Give the units that the pending suggestion moves their `look`. Those that it formats lose theirs, as that has a note. */
export function noteLooks(
  units: readonly NotedUnit[],
  hasMoved: (unit: NotedUnit) => boolean,
): void {
  for (const unit of units)
    if (unit.del.has(PENDING) && (hasMoved(unit) || unit.had?.has(PENDING)))
      unit.look = new Map(unit.look).set(PENDING, lookOf(unit))
    else if (unit.look && unit.changes.some(({ id }) => id === PENDING)) unit.look = undefined
}

/** The `look` that a move has noted on a unit, if someone has formatted it outright since. */
export function formerLook(move: string, old: NotedUnit): string | undefined {
  const look = old.look?.get(move)
  return old.changes.length || look === lookOf(old) ? undefined : look
}

/** The notes on a unit that were made at the same time as its deletion by `move`. */
export function unseenBy(move: string, old: NotedUnit): Handed {
  const saw = (id: string, other: string): boolean => !!old.saw?.get(id)?.includes(other)
  const isUnseen = (id: string): boolean => id !== move && !saw(id, move) && !saw(move, id)
  // What a block takes from the one that it is joined to belongs to the old place.
  const goesAlong = ({ id, key }: PropertyChange): boolean =>
    isPortable(key) && !(old.line && old.del.has(id))
  return {
    old,
    deletions: [...old.del.keys()].filter(isUnseen),
    changes: old.changes.filter((change) => isUnseen(change.id) && goesAlong(change)),
  }
}

/** Put notes on a unit's copy. A property that a suggestion has changed in the copy alone stays as it is. */
export function handOn({ old, deletions, changes, look }: Handed, copy: NotedUnit): void {
  if (look && !copy.changes.length && lookOf(copy) === look) {
    const [was, now] = [copy, old].map(trueProperties)
    for (const key of differingKeys(was, now).filter(isPortable)) copy.held.set(key, now.get(key))
  }
  for (const id of deletions) if (!copy.del.has(id)) copy.del.set(id, quoteOf(copy))
  for (const key of new Set(changes.map((change) => change.key))) {
    const [was, now] = [copy, old].map((unit) => trueProperties(unit).get(key))
    const [own, olds] = [copy, old].map((unit) =>
      unit.changes.flatMap((change) => (change.key === key ? change.id : [])),
    )
    const lacked = changes.filter((change) => change.key === key && !own.includes(change.id))
    if (!lacked.length || sameValue(was, now) || own.some((id) => !olds.includes(id))) continue
    for (const change of lacked)
      copy.changes.push({ ...change, was: change.order === lacked[0].order ? was : change.was })
    copy.held.set(key, now)
  }
}
