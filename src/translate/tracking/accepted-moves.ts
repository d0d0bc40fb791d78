import { copyUnit, cutUnits, type Unit } from "./units.js"

// A suggested move deletes some text and inserts a copy. What peers type inside the old text meanwhile
// is not deleted with it, and would be left behind. So accepting takes it to its place in the copy.
//
//   "ripe banana" is to move, and a peer types "yellow " in it     -ripe yellow -banana / +ripe banana
//   Accepted                                                       ripe yellow banana

const textOf = (units: readonly Unit[]): string => units.map(({ node }) => node.text).join("")

/** The units, with what stands inside the old text of the move `id` put into its new text. */
function carriedInto(units: Unit[], id: string): Unit[] {
  const isOld = (unit: Unit | undefined): boolean => !!unit?.node.text && unit.del.has(id)
  const isNew = (unit: Unit): boolean => !!unit.node.text && unit.ins.includes(id)
  /** The stretches to carry, by how much of the old text is before each. */
  const stranded = new Map<number, Unit[]>()
  let [size, last] = [0, -1]
  units.forEach((unit, index) => {
    if (!isOld(unit)) return
    const between = last < 0 ? [] : units.slice(last + 1, index)
    const isInside = between.every((each) => !each.line && !each.ins.includes(id))
    if (isInside && between.some(({ del }) => !del.has(id)))
      stranded.set(
        size,
        between.filter(({ del }) => !del.has(id)),
      )
    size += unit.node.nodeSize
    last = index
  })
  const copy = stranded.size ? units.filter(isNew) : []
  if (!copy.length || textOf(copy) !== textOf(units.filter(isOld))) return units

  const places = new Map<number, Unit[]>()
  size = 0
  for (const { node, pos } of copy) {
    for (const [at, found] of stranded)
      if (size < at && at <= size + node.nodeSize) places.set(pos + at - size, found)
    size += node.nodeSize
  }
  const carried = new Set([...stranded.values()].flat())
  return cutUnits(units, [...places.keys()]).flatMap((unit) => {
    if (carried.has(unit)) return []
    const found = (isNew(unit) && places.get(unit.pos + unit.node.nodeSize)) || []
    return [unit, ...found.map((each) => copyUnit(each, { pos: -1 }))]
  })
}

/** The same for each of the accepted suggestions. */
export function carriedIntoMoves(units: Unit[], isAccepted: (id: string) => boolean): Unit[] {
  const inserting = new Set(units.flatMap(({ ins }) => ins))
  // Only a deletion that something interrupts has anything to carry.
  const interrupted = units.flatMap(({ del }, index) => {
    const next = units[index + 1]
    const isCut = (id: string): boolean => !next.del.has(id) && !next.ins.includes(id)
    return next && !next.line ? [...del.keys()].filter((id) => inserting.has(id) && isCut(id)) : []
  })
  return [...new Set(interrupted)].filter(isAccepted).reduce(carriedInto, units)
}
