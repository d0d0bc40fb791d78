import { sameValue } from "../../format/values.js"
import { isIdentity } from "./properties.js"
import { quoteOf } from "./strangers.js"
import { trueProperties, type NotedUnit, type PropertyChange } from "./units.js"

// A move copies the notes that its text has. A peer may suggest more there at the same time, and the copy
// lacks that. So a verdict that would lose such a note hands it on to the copy first.
//
//   Ann moves "ripe red apple" while Bo suggests deleting "red ".     -ripe --red -apple / +ripe red apple
//   The move is accepted                                              ripe -red apple
//
// An author who saw the other's note meant only the text that they touched: a deletion that runs across the
// old place of a move leaves the copy alone.

/** Some notes of other suggestions on a unit of a move's old text. */
export interface Handed {
  readonly old: NotedUnit
  readonly deletions: readonly string[]
  readonly changes: readonly PropertyChange[]
}

/** The notes on a unit that were made at the same time as its deletion by `move`. */
export function unseenBy(move: string, old: NotedUnit): Handed {
  const saw = (id: string, other: string): boolean => !!old.saw?.get(id)?.includes(other)
  const isUnseen = (id: string): boolean => id !== move && !saw(id, move) && !saw(move, id)
  // A block's containers, and what it takes from the block that it is joined to, belong to the old place.
  const isPortable = ({ id, key }: PropertyChange): boolean =>
    key !== "parents" && !isIdentity(key) && !(old.line && old.del.has(id))
  return {
    old,
    deletions: [...old.del.keys()].filter(isUnseen),
    changes: old.changes.filter((change) => isUnseen(change.id) && isPortable(change)),
  }
}

/** Put notes on a unit's copy. A property that a suggestion has changed in the copy alone stays as it is. */
export function handOn({ old, deletions, changes }: Handed, copy: NotedUnit): void {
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
