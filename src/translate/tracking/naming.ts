import { randomId } from "../../format/random-id.js"
import type { Cause } from "../diff/step-matching.js"
import { startsCell } from "./cells.js"
import { isSwapped, isTouched, placesOf, type Selected } from "./places.js"
import type { Recorded, Recording } from "./record.js"
import { PENDING, type NotedUnit } from "./units.js"

// Decides which suggestion each pending note belongs to. An edit that goes on from a suggestion of
// its author's, as the next letter of a word does, becomes part of that one.

type IsMine = (id: string) => boolean

/** The suggestion of the author's that a group goes on with, if there is one. */
function continued(
  group: readonly Recorded[],
  before: NotedUnit | undefined,
  after: NotedUnit | undefined,
  isMine: IsMine,
): string | undefined {
  const isOpen = (id: string): boolean => id !== PENDING && isMine(id)
  const restyled = group.filter((unit) => !isSwapped(unit))
  const swapped = group.filter(isSwapped)
  const [first, ...rest] = restyled
  const inserted = first?.ins.find((id) => isOpen(id) && rest.every(({ ins }) => ins.includes(id)))
  if (swapped.some(startsCell))
    return swapped.every(({ old }) => !old || old.ins.some(isOpen))
      ? swapped[0].ins.find(isOpen)
      : undefined
  if (!swapped.length) {
    const last = first.changes.findLast(({ id }) => id !== PENDING)
    const isAgain =
      last &&
      isOpen(last.id) &&
      first.changes.some(({ id, key }) => id === PENDING && key === last.key)
    return inserted ?? (isAgain ? last.id : undefined)
  }
  const beside = [before, ...swapped, after && !startsCell(after) ? after : undefined]
  return beside.flatMap((unit) => (unit ? [...unit.ins, ...unit.del.keys()] : [])).find(isOpen)
}

/** The author's suggestion that has inserted all that a group changes or removes, as in a second move. */
function editedIn(group: readonly Recorded[], isMine: IsMine): string | undefined {
  const olds = group.filter(({ old }) => old)
  return olds[0]?.ins.find(
    (id) => id !== PENDING && isMine(id) && olds.every(({ ins }) => ins.includes(id)),
  )
}

/** Keep which other suggestions the author saw on a unit that they delete, or that they change and others delete. */
function noteSeen(unit: Recorded, id: string): void {
  const changers = unit.changes.map((change) => change.id)
  const deletes = unit.del.has(PENDING)
  if (!deletes && !changers.includes(PENDING)) return
  const seen = [...unit.del.keys(), ...(deletes ? changers : [])].filter(
    (other) => other !== PENDING && other !== id,
  )
  if (seen.length)
    unit.saw = new Map(unit.saw).set(id, [...new Set([...(unit.saw?.get(id) ?? []), ...seen])])
}

function rename(unit: Recorded, id: string): void {
  const named = (ids: string[]): string[] => [...new Set(ids.map((each) => each || id))]
  unit.ins = named(unit.ins)
  const quote = unit.del.get(PENDING)
  if (unit.del.delete(PENDING) && !unit.del.has(id)) unit.del.set(id, quote!)
  for (const key of ["had", "look"] as const)
    unit[key] &&= new Map([...unit[key]].map(([by, hash]) => [by || id, hash]))
  for (const each of unit.line?.breaks ?? []) {
    if (each.ins === PENDING) each.ins = id
    each.del = named(each.del)
  }
  unit.changes = unit.changes.filter((change, index, all) => {
    if (change.id !== PENDING) return true
    const last = all.slice(0, index).findLast(({ key }) => key === change.key)
    change.id = id
    return !unit.ins.includes(id) && last?.id !== id
  })
}

/** How an edit came about, as far as that decides what it is part of. */
export interface Naming extends Pick<Recording, "merge"> {
  /** A paste or a drop is one suggestion, wherever it changes something. */
  readonly cause?: Cause
  /** The author's open suggestion that all of the edit is to be part of. */
  readonly id?: string
  readonly selected?: Selected
}

/** Give the pending notes their ids, one for each place, and return those. `around` is the units before and after the list. */
export function nameSuggestions(
  units: readonly Recorded[],
  around: readonly (NotedUnit | undefined)[],
  isMine: IsMine,
  { cause, id: given, selected, merge }: Naming,
): string[] {
  const shown = units.filter(({ isFiller }) => !isFiller)
  const indexes = new Map(shown.map((unit, index) => [unit, index]))
  const groups = cause
    ? [shown.filter(isTouched)].filter(({ length }) => length)
    : placesOf(shown, selected)
  const ids = groups.map((group) => {
    const swapped = group.filter(isSwapped).map((unit) => indexes.get(unit)!)
    const [from, to] = [swapped[0], swapped.at(-1)! + 1]
    // Changes in several places, as those of a move, do not go on from what one of them touches.
    const isInOnePlace = !swapped.length || to - from === swapped.length
    const id = isInOnePlace
      ? continued(group, shown[from - 1] ?? around[0], shown[to] ?? around[1], isMine)
      : editedIn(group, isMine)
    return given || id || randomId(2)
  })
  groups.forEach((group, index) => {
    for (const unit of group) {
      if (!merge) noteSeen(unit, ids[index])
      rename(unit, ids[index])
    }
  })
  return ids
}
