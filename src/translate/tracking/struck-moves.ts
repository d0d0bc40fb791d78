import { addTo } from "../../format/grouping.js"
import type { Pair } from "./pairing.js"
import { copyUnit, type NotedUnit } from "./units.js"

// An edit of the living document does not see deleted text. Where it moves what is around that, the deleted
// text goes along, so that rejecting its deletion puts it back among the same words.
//
//   One -old / Two     The first block is moved down.     Two / One -old

const namesAround = (unit: NotedUnit | undefined): string =>
  `${unit?.line!.path.map(({ type }) => type.name)}`

/** The units by the blocks that they make up once the unseen ones are gone, without blocks that go whole. */
function livingRows(
  olds: readonly NotedUnit[],
  isUnseen: (unit: NotedUnit) => boolean,
): NotedUnit[][] {
  const rows: NotedUnit[][] = [[]]
  /** A deleted line and what follows it, until some text shows that it is the second half of a join. */
  let open: NotedUnit[] = []
  for (const unit of olds) {
    if (unit.line && !isUnseen(unit) && !unit.isFiller) {
      rows.push([unit])
      open = []
    } else if (!unit.line && !isUnseen(unit)) rows.at(-1)!.push(...open.splice(0), unit)
    else if (unit.line || open.length) open.push(unit)
    else rows.at(-1)!.push(unit)
  }
  return rows
}

/** The pairs, with the unseen units of moved content beside its copy. There they have no position, as new ones. */
export function takeStruckAlong(
  pairs: readonly Pair[],
  isUnseen: (unit: NotedUnit) => boolean,
): readonly Pair[] {
  const copies = new Map<NotedUnit | undefined, number>()
  pairs.forEach(({ source }, index) => source && copies.set(source, index))
  if (!copies.size) return pairs
  const kept = new Set(pairs.flatMap(({ old, fresh }) => (fresh && old) ?? []))
  const [taken, after] = [new Set<NotedUnit | undefined>(), new Map<number, Pair[]>()]
  for (const row of livingRows(
    pairs.flatMap(({ old }) => old ?? []),
    isUnseen,
  )) {
    const text = row.filter((unit) => !unit.line && !isUnseen(unit))
    const moved = (text.length ? text : row).filter((unit) => copies.has(unit))
    if (!moved.length) continue
    const isWhole = !text.some((unit) => kept.has(unit))
    /** The index of the pair that the next unseen unit is to follow. */
    let at = copies.get(moved[0])! - (moved[0].line ? 0 : 1)
    if (at < 0) continue
    let last: NotedUnit | undefined
    row.forEach((unit, index) => {
      if (!isUnseen(unit)) {
        last = unit
        if (moved.includes(unit)) at = copies.get(unit)!
        return
      }
      const next = row.find((each, i) => i > index && !isUnseen(each))
      if (!isWhole && !(copies.get(last) === at && copies.get(next) === at + 1)) return
      const home = unit.line && pairs.findLast(({ fresh }, i) => i <= at && fresh?.line)
      // The second half of a join has no place in other containers, so there the halves become one block.
      if (unit.line && namesAround(unit) !== namesAround(home?.fresh)) return
      taken.add(unit)
      addTo(after, at, { old: copyUnit(unit, { pos: -1 }) })
    })
  }
  return pairs.flatMap((pair, index) => [
    ...(taken.has(pair.old) ? [] : [pair]),
    ...(after.get(index) ?? []),
  ])
}
