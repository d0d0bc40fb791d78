import { forwardBoundary } from "../base/matches.js"
import { alignSpelled } from "../diff/align.js"
import { samePairs } from "../diff/similar.js"
import { endsWholeLine } from "./strangers.js"
import { copyUnit, cutUnits, textOfUnit, type Unit } from "./units.js"

// A suggested move deletes some text and inserts a copy, and so does the replacement of a table. What peers
// type in the old text meanwhile is not deleted with it, and would be left behind. So accepting takes it
// to its place in the copy.
//
//   "ripe banana" is to move, and a peer types "yellow " in it     -ripe yellow -banana / +ripe banana
//   Accepted                                                       ripe yellow banana

const textOf = (units: readonly Unit[]): string => units.map(textOfUnit).join("")

/** Each line with its text. */
function linesOf(units: readonly Unit[]): Unit[][] {
  const lines: Unit[][] = []
  for (const unit of units)
    if (unit.line || !lines.length) lines.push([unit])
    else lines.at(-1)!.push(unit)
  return lines
}

/** What stands in the text that `id` deletes of a line, by how much of that text is before it. */
function strandedIn(line: readonly Unit[], id: string): Map<number, Unit[]> {
  const stranded = new Map<number, Unit[]>()
  const last = line.findLastIndex((unit) => !unit.line && unit.del.has(id))
  // Before and after the deleted part of a block stands its other text.
  const isWhole = endsWholeLine(line[last].del.get(id)!)
  let size = 0
  line.forEach((unit, index) => {
    if (unit.line || unit.ins.includes(id)) return
    if (unit.del.has(id)) size += textOfUnit(unit).length
    else if (isWhole || (size && index < last))
      stranded.set(size, [...(stranded.get(size) ?? []), unit])
  })
  return stranded
}

/** Note where the writing in the old text of `id` goes: after the unit that ends at some position. */
function findPlaces(lines: readonly Unit[][], id: string, places: Map<number, Unit[]>): void {
  const [olds, copies] = [
    (unit: Unit) => unit.del.has(id),
    (unit: Unit) => unit.ins.includes(id),
  ].map((has) =>
    lines
      .map((line) => ({ line, text: line.filter((unit) => !unit.line && has(unit)) }))
      .filter(({ text }) => text.length),
  )
  const [a, b] = [olds, copies].map((side) => side.map(({ text }) => textOf(text)))
  for (const [i, j] of samePairs(a, b)) {
    const stranded = olds[i].line === copies[j].line ? [] : [...strandedIn(olds[i].line, id)]
    const matches = stranded.length ? alignSpelled(a[i], b[j], false) : []
    for (const [size, found] of stranded) {
      let left = size === a[i].length ? b[j].length : forwardBoundary(matches, size, -1)
      const unit = copies[j].text.find((each) => (left -= textOfUnit(each).length) <= 0)!
      const pos =
        unit.pos + (unit.node.isText ? unit.node.nodeSize + left : left ? 0 : unit.node.nodeSize)
      places.set(pos, [...(places.get(pos) ?? []), ...found])
    }
  }
}

/** The units, with what stands in the old text of the accepted moves put into their new text. */
export function carriedIntoMoves(units: Unit[], isAccepted: (id: string) => boolean): Unit[] {
  const byId = new Map<string, Unit[][]>()
  for (const line of linesOf(units))
    for (const id of new Set(line.flatMap(({ ins, del }) => [...ins, ...del.keys()])))
      if (isAccepted(id) && !byId.get(id)?.push(line)) byId.set(id, [line])
  const places = new Map<number, Unit[]>()
  for (const [id, lines] of byId) if (lines.length > 1) findPlaces(lines, id, places)
  if (!places.size) return units

  const carried = new Set([...places.values()].flat())
  const placed = new Set<Unit>()
  const before = (pos: number): Unit[] =>
    (places.get(pos) ?? []).flatMap((each) =>
      placed.has(each) ? [] : (placed.add(each), copyUnit(each, { pos: -1 })),
    )
  return cutUnits(units, [...places.keys()]).flatMap((unit) => {
    const own = carried.has(unit) ? [] : [unit]
    return unit.line ? own : [...before(unit.pos), ...own, ...before(unit.pos + unit.node.nodeSize)]
  })
}
