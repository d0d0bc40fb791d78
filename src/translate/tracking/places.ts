import { addTo } from "../../format/grouping.js"
import type { Range } from "../base/matches.js"
import { startsCell } from "./cells.js"
import type { Recorded } from "./record.js"
import { idsOf, PENDING, type NotedUnit } from "./units.js"

// Sorts the units that an edit has touched into places, each of which can be judged without the others.
// Units side by side are one place. So are the two ends of a move, the cells of a column, and all that
// a command has done to the selection.
//
//   Every "egg" is replaced in "an egg / eggplant".     Two places
//   Both paragraphs are selected and made bold.         One place

type Group = Recorded[]

/** What a user had selected for an edit, and the blocks that a command on that may change. */
export interface Selected {
  readonly ranges: readonly Range[]
  readonly reach: () => Range
}

export const isTouched = (unit: Recorded): boolean =>
  !!unit.isDropped || idsOf(unit).includes(PENDING)

export const isSwapped = ({ old, fresh, isUnseen }: Recorded): boolean =>
  !old || !(fresh || isUnseen)

const changes = (unit: Recorded, name: string): boolean =>
  unit.changes.some(({ id, key }) => id === PENDING && key === name)

/** Whether a pending note on a line makes sense only together with those on the lines around it. */
function isNesting(unit: Recorded): boolean {
  if (!unit.line) return false
  return (
    (isSwapped(unit) && startsCell(unit)) ||
    changes(unit, "parents") ||
    unit.line.breaks.some(({ ins, del }) => ins === PENDING || del.includes(PENDING))
  )
}

/** The touched units that stand side by side, or that change the nesting of the same blocks. */
function groupsOf(units: readonly Recorded[]): Group[] {
  const groups: Group[] = []
  let isApart = true
  /** The index of the last group with a line for which `isNesting` holds, while the next such line could still join it. */
  let nesting = -1
  let followsNesting = false
  for (const unit of units) {
    const nests = isNesting(unit)
    if (unit.line?.keep === 0 && !followsNesting) nesting = -1
    if (unit.line) followsNesting = nests
    if (!isTouched(unit)) {
      isApart ||= !unit.isUnseen
      continue
    }
    if (nests && nesting >= 0) groups.push(groups.splice(nesting).flat())
    else if (isApart) groups.push([])
    groups.at(-1)!.push(unit)
    if (nests) nesting = groups.length - 1
    isApart = false
  }
  return groups
}

/** Shorter text that is deleted here and inserted there is a move only if the edit does nothing else. */
export const MOVE_LENGTH = 20

/** For each group with content that has moved there, perhaps reworded: it, and the groups that this came from. */
function moves(groups: readonly Group[]): Group[][] {
  const homes = new Map<NotedUnit | undefined, Group>()
  for (const group of groups) for (const { old } of group) if (old) homes.set(old, group)
  return groups.flatMap((group) => {
    const moved = group.filter(({ source }) => homes.has(source))
    const { length } = moved
      .map(({ node }) => node.text)
      .join("")
      .trim()
    const isMove =
      length >= MOVE_LENGTH ||
      (length && group.some(({ line }) => line)) ||
      moved.some(({ node }) => !node.isText) ||
      (groups.length === 2 && group.every(({ old }) => !old))
    return isMove ? [[group, ...new Set(moved.map(({ source }) => homes.get(source)!))]] : []
  })
}

/**
 * The groups that a command on the selection has made. Of those in its reach, two or more that change
 * text are places of their own, as in a replace-all, unless they just take out what was selected.
 */
function atSelection(
  units: readonly Recorded[],
  groups: readonly Group[],
  selected: Selected,
): Group[] {
  const [{ ranges }, reach] = [selected, selected.reach()]
  const isSelected = ({ old }: Recorded): boolean =>
    !!old && ranges.some(({ from, to }) => from < old.pos + old.node.nodeSize && old.pos < to)
  const [near, rewording] = [new Set<Recorded>(), new Set<Recorded>()]
  let pos = units.find(({ old }) => old)?.old!.pos ?? reach.from
  let isRetyped = false
  for (const unit of units) {
    pos = unit.old?.pos ?? pos
    if (reach.from <= pos && pos <= reach.to) near.add(unit)
    if (unit.line) isRetyped = changes(unit, "type")
    // A code block takes no marks and no nodes, and has line ends for hard breaks.
    else if (
      isSwapped(unit)
        ? !isRetyped || /[^\n]/.test(unit.node.text ?? "")
        : !isRetyped && !isSelected(unit)
    )
      rewording.add(unit)
  }
  const all = groups.filter((group) => group.some((unit) => near.has(unit)))
  const own = new Set(all.filter((group) => group.some((unit) => rewording.has(unit))))
  const clears =
    [...own].every((group) => group.some(isSelected)) &&
    !units.some((unit) => !unit.line && unit.fresh && !unit.del.size && isSelected(unit))
  return own.size < 2 || clears ? all : all.filter((group) => !own.has(group))
}

/** Each line that is joined to the one before it follows that. These are the groups that have such lines. */
function joinedLines(units: readonly Recorded[], groups: readonly Group[]): Group[][] {
  const homes = new Map(groups.flatMap((group) => group.map((unit) => [unit, group] as const)))
  const joins: Group[][] = [[]]
  for (const unit of units.filter(({ line }) => line)) {
    if (!unit.del.size && !unit.isDropped) joins.push([])
    if (homes.has(unit) && unit.changes.some(({ id }) => id === PENDING))
      joins.at(-1)!.push(homes.get(unit)!)
  }
  return joins
}

/** The places of an edit, each with its units in order. */
export function placesOf(units: readonly Recorded[], selected?: Selected): Group[] {
  const groups = groupsOf(units)
  if (groups.length < 2) return groups
  const leaders = new Map<Group, Group>()
  const leaderOf = (group: Group): Group => {
    while (leaders.has(group)) group = leaders.get(group)!
    return group
  }
  const links = [...moves(groups), ...joinedLines(units, groups)]
  if (selected) links.push(atSelection(units, groups, selected))
  for (const [first, ...rest] of links)
    for (const other of rest)
      if (leaderOf(other) !== leaderOf(first)) leaders.set(leaderOf(other), leaderOf(first))
  const places = new Map<Group, Group[]>()
  for (const group of groups) addTo(places, leaderOf(group), group)
  return [...places.values()].map((parts) => parts.flat())
}
