import { randomId } from "../../format/random-id.js"
import { startsCell } from "./cells.js"
import type { Recorded } from "./record.js"
import { idsOf, PENDING, type NotedUnit } from "./units.js"

// Decides which suggestion each pending note belongs to. An edit that goes on from a suggestion of
// its author's, as the next letter of a word does, becomes part of that one.

type IsMine = (id: string) => boolean

const isTouched = (unit: Recorded): boolean => !!unit.isDropped || idsOf(unit).includes(PENDING)

const isSwapped = ({ old, fresh, isUnseen }: Recorded): boolean => !old || !(fresh || isUnseen)

/** Whether a pending note on a line makes sense only together with those on the lines around it. */
function isNesting(unit: Recorded): boolean {
  if (!unit.line) return false
  return (
    (isSwapped(unit) && startsCell(unit)) ||
    unit.changes.some(({ id, key }) => id === PENDING && key === "parents") ||
    unit.line.breaks.some(({ ins, del }) => ins === PENDING || del.includes(PENDING))
  )
}

/** Shorter text that is deleted here and inserted there is not taken for a move. */
const MOVE_LENGTH = 20

/** Make one group of text that is deleted in one place and inserted, perhaps reworded, in another. */
function joinMoves(groups: Recorded[][]): Recorded[][] {
  const homes = new Map<NotedUnit | undefined, number>()
  groups.forEach((group, index) => group.forEach(({ old }) => old && homes.set(old, index)))
  /** For each group, the first of those that it is joined with. */
  let firsts = [...groups.keys()]
  groups.forEach((group, index) => {
    const moved = group.filter(({ source }) => homes.has(source))
    const { length } = moved
      .map(({ node }) => node.text)
      .join("")
      .trim()
    if (length < MOVE_LENGTH && !(length && group.some(({ line }) => line))) return
    const joined = new Set(
      [index, ...moved.map(({ source }) => homes.get(source)!)].map((each) => firsts[each]),
    )
    const first = Math.min(...joined)
    firsts = firsts.map((each) => (joined.has(each) ? first : each))
  })
  const result = groups.map((): Recorded[][] => [])
  groups.forEach((group, index) => result[firsts[index]].push(group))
  return result.flatMap((parts) => (parts.length ? [parts.flat()] : []))
}

/** The touched units, in groups that can each be judged without the others. */
function groupsOf(units: readonly Recorded[]): Recorded[][] {
  const groups: Recorded[][] = []
  let isApart = true
  /** The index of the last group with a line for which `isNesting` holds, while the next such line could still join it. */
  let nesting = -1
  let followsNesting = false
  for (const unit of units) {
    const nests = isNesting(unit)
    if (unit.line?.keep === 0 && !followsNesting) nesting = -1
    if (unit.line) followsNesting = nests
    if (!isTouched(unit)) {
      isApart = true
      continue
    }
    if (nests && nesting >= 0) groups.push(groups.splice(nesting).flat())
    else if (isApart) groups.push([])
    groups.at(-1)!.push(unit)
    if (nests) nesting = groups.length - 1
    isApart = false
  }
  return joinMoves(groups)
}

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

function rename(unit: Recorded, id: string): void {
  const named = (ids: string[]): string[] => [...new Set(ids.map((each) => each || id))]
  unit.ins = named(unit.ins)
  const quote = unit.del.get(PENDING)
  if (unit.del.delete(PENDING) && !unit.del.has(id)) unit.del.set(id, quote!)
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

/**
 * Give the pending notes their ids, and return those. With `apart`, changes in different places are
 * different suggestions. `around` is the units before and after the list. All become part of `given`, if there is one.
 */
export function nameSuggestions(
  units: readonly Recorded[],
  around: readonly (NotedUnit | undefined)[],
  isMine: IsMine,
  { apart = false, id: given }: { apart?: boolean; id?: string },
): string[] {
  const shown = units.filter(({ isFiller }) => !isFiller)
  const indexes = new Map(shown.map((unit, index) => [unit, index]))
  const groups = apart ? groupsOf(shown) : [shown.filter(isTouched)].filter(({ length }) => length)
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
  groups.forEach((group, index) => group.forEach((unit) => rename(unit, ids[index])))
  return ids
}
