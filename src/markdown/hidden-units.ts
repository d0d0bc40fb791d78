import { addTo } from "../format/grouping.js"
import { roleOf } from "../translate/tables/roles.js"
import { idsOf, type NotedUnit } from "../translate/tracking/units.js"

// An export leaves out what its verdict takes away. This finds the place of those units in the edited
// document. Text goes with the words beside it, and a whole line with the line that it shares most containers with.
//
//   shown    li("One"), li("Milk", " today" deleted)
//   edited   li("Milk"), li("One")
//   result   li("Milk", " today" deleted), li("One")

/** A unit of the result. */
export interface ResultUnit extends NotedUnit {
  /** The shown unit that it is, unless it is new. */
  readonly old?: NotedUnit
  /** For a line of the edited document, how many containers it shares with the line before. */
  readonly wanted?: number
}

/** A line of the export, or a hidden one that is followed by no exported text, and the units after it. */
interface ExportedRow {
  readonly head?: NotedUnit
  readonly rest: NotedUnit[]
}

/**
 * Some hidden units, to go before the unit with the index `at`. A lower `rank` comes first there: text that
 * follows, lines that follow from the innermost out, lines that lead in from the outermost in, text that leads in.
 */
interface Insertion {
  readonly at: number
  readonly rank: number
  readonly units: readonly NotedUnit[]
}

/** The whole lines, if any, that stay of the hidden text in a line that the edit has deleted. */
export type Orphan = (head: NotedUnit, units: readonly NotedUnit[]) => NotedUnit[]

function rowsOf(
  shown: readonly NotedUnit[],
  isHidden: (unit: NotedUnit) => boolean,
): ExportedRow[] {
  // The first is for text that has no exported line before it.
  const rows: ExportedRow[] = [{ rest: [] }]
  let last = 0
  for (const unit of shown) {
    if (unit.line) rows.push({ head: unit, rest: [] })
    if (unit.line && !isHidden(unit)) last = rows.length - 1
    if (unit.line) continue
    // This text is joined to the last exported line.
    if (!isHidden(unit))
      for (const { head, rest } of rows.splice(last + 1)) rows[last].rest.push(head!, ...rest)
    rows.at(-1)!.rest.push(unit)
  }
  return rows
}

const shareSuggestion = (a: NotedUnit, b: NotedUnit): boolean =>
  idsOf(a).some((id) => idsOf(b).includes(id))

class Placing {
  readonly insertions: Insertion[] = []
  /** By the index of an edited line: how many containers it shares with the hidden lines that lead in to it. */
  readonly ties = new Map<number, number>()
  private readonly indexes: Map<NotedUnit | undefined, number>

  constructor(
    private readonly edited: readonly ResultUnit[],
    private readonly isHidden: (unit: NotedUnit) => boolean,
    private readonly hasMoved: (unit: NotedUnit) => boolean,
  ) {
    this.indexes = new Map(edited.flatMap(({ old }, index) => (old ? [[old, index]] : [])))
  }

  survives(unit: NotedUnit | undefined): boolean {
    return this.indexes.has(unit)
  }

  /** Place the hidden units inside an exported row. Gives those that have nothing left to go with. */
  placeText({ head, rest }: ExportedRow): NotedUnit[] {
    const { edited, indexes } = this
    const all = head ? [head, ...rest] : rest
    const left: NotedUnit[] = []
    for (let from = head ? 1 : 0, to = from; from < all.length; from = ++to) {
      while (to < all.length && this.isHidden(all[to])) to++
      if (to === from) continue
      const units = all.slice(from, to)
      const [before, after] = [all[from - 1], all[to]].map((unit) => indexes.get(unit))
      const add = (at: number, rank: number): unknown => this.insertions.push({ at, rank, units })
      // Nothing may come between the old and the new words of a replacement, or part a word from its start.
      const leads =
        after !== undefined &&
        (shareSuggestion(units.at(-1)!, all[to]) || (all[from - 1] === head && !units.at(-1)!.line))
      // A space that survives alone may be any of those among the new words.
      const isLone = all[from - 1]?.node.text === " " && !this.survives(all[from - 2])
      if (before !== undefined && !leads && !isLone) add(before + 1, -Infinity)
      else if (after !== undefined) add(after, Infinity)
      else {
        const earlier = indexes.get(all.slice(0, from).findLast((unit) => this.survives(unit)))
        let at =
          earlier === undefined ? indexes.get(all.find((u) => this.survives(u))) : earlier + 1
        if (at === undefined && !head) at = 0
        if (at === undefined) left.push(...units)
        else {
          while (earlier !== undefined && edited[at] && !edited[at].old && !edited[at].line) at++
          add(at, -Number.MAX_VALUE)
        }
      }
    }
    return left
  }

  /** The nearest surviving line on one side of a row, and how many containers it shares with that. */
  private neighbour(
    rows: readonly ExportedRow[],
    index: number,
    side: -1 | 1,
  ): [number, NotedUnit?] {
    let tie = Infinity
    for (let i = index + side; rows[i]?.head; i += side) {
      tie = Math.min(tie, rows[side < 0 ? i + 1 : i].head!.line!.keep)
      const { head } = rows[i]
      if (this.survives(head) && (tie || i === index + side || !this.hasMoved(head!)))
        return [tie, head]
    }
    return [0]
  }

  /** Place whole lines, which stand in the place of the row at `index`. */
  placeLines(rows: readonly ExportedRow[], index: number, units: readonly NotedUnit[]): void {
    const { edited, indexes } = this
    const sides = [this.neighbour(rows, index, -1), this.neighbour(rows, index, 1)]
    // Shared containers count most, then a shared suggestion, and then a neighbour that has not moved.
    const [back, on] = sides.map(([tie, line]) =>
      line ? 4 * tie + 2 * +shareSuggestion(units[0], line) - +this.hasMoved(line) : -0.5,
    )
    const [tie, line] = sides[on > back ? 1 : 0]
    const [{ path }, most] = [units[0].line!, Math.max(sides[0][0], sides[1][0])]
    // A cell of a hidden column goes when its row does.
    const row = path.findLastIndex(({ type }) => roleOf(type) === "row")
    const isExported = ({ head }: ExportedRow): boolean =>
      head?.line!.path[row] === path[row] && !this.isHidden(head)
    if (row >= most && rows.some(isExported)) return

    // Hidden lines in a container of their own stay together.
    const last = this.insertions.at(-1)
    if (units[0].line!.keep > most && last && last.units[0] === rows[index - 1]?.head)
      return void this.insertions.push({ ...last, units })

    const isInside = (at: number): boolean => (edited[at].wanted ?? Infinity) > tie
    let at = indexes.get(line) ?? (on > back ? edited.length : 0)
    // It steps out of that neighbour's deeper containers, but not past its other neighbour.
    const [above, below] = sides.map(([, each]) => indexes.get(each) ?? -1)
    const lineBefore = (index: number): number => {
      while (--index > 0 && !edited[index].line);
      return index
    }
    if (line && on > back)
      while (at > 0 && isInside(at) && lineBefore(at) !== above) at = lineBefore(at)
    else if (line) for (at++; at < edited.length && isInside(at) && at !== below;) at++
    this.insertions.push({ at, rank: on > back ? 1 + tie : -tie, units })
    if (line && on > back) this.ties.set(at, Math.max(tie, this.ties.get(at) ?? 0))
  }
}

/**
 * The units of the edited document with the hidden ones among them. `ties` has the lines that hidden ones
 * lead in to, and how many containers they share with those.
 */
export function withHidden(
  shown: readonly NotedUnit[],
  edited: readonly ResultUnit[],
  isHidden: (unit: NotedUnit) => boolean,
  hasMoved: (unit: NotedUnit) => boolean,
  orphan: Orphan,
): { units: ResultUnit[]; ties: Map<NotedUnit, number> } {
  const placing = new Placing(edited, isHidden, hasMoved)
  const rows = rowsOf(shown, isHidden)
  rows.forEach((row, index) => {
    const { head, rest } = row
    const isWhole = !!head && isHidden(head)
    const left = isWhole ? [head, ...rest] : placing.placeText(row)
    const units = isWhole || !left.length ? left : orphan(head!, left)
    if (units.length) placing.placeLines(rows, index, units)
  })
  const before = new Map<number, Insertion[]>()
  for (const each of placing.insertions) addTo(before, each.at, each)
  const hiddenAt = (at: number): ResultUnit[] =>
    (before.get(at) ?? [])
      .sort((a, b) => +(a.rank > b.rank) - +(a.rank < b.rank))
      .flatMap(({ units }) => units.map((unit) => ({ ...unit, old: unit })))
  return {
    units: [...edited.flatMap((unit, at) => [...hiddenAt(at), unit]), ...hiddenAt(edited.length)],
    ties: new Map([...placing.ties].map(([at, tie]) => [edited[at], tie])),
  }
}
