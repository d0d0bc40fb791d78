import { actorIn, counterOf, idsOf, type Move } from "../../format/moves.js"
import { ADOPTS } from "../../format/names.js"
import type { Range } from "../../translate/base/matches.js"
import { sizeOfRuns } from "../../translate/plan/moves/excerpts.js"
import type { Patchwork } from "./patchwork.js"
import type { Unit, Units } from "./units.js"

// A block that is moved to right after another is inserted at the very place where a peer may be typing
// at the end of that other. Automerge may put either first. If the block comes first, the typing ends up
// at its end, and this moves it back. At the start of the field it is the other way round.
//
//   I type !                      [p]a [p]b!
//   A peer moves a to the end     [p]b [p]a!
//   Put back                      [p]b! [p]a

/** The offsets around all that a move's change inserted around an offset of its copy. */
function extentOf(units: Units, move: Move, inside: number): Range {
  const isOfChange = (offset: number): boolean => {
    const id = units.idAt(offset)
    return actorIn(id) === move.actors[0] && counterOf(id) >= move.at
  }
  let [from, to] = [inside, inside]
  while (from && isOfChange(from - 1)) from--
  while (to < units.mirror.lines.length && isOfChange(to)) to++
  return { from, to }
}

/**
 * Whether a copy stands where its source did, as after an undone deletion or a rejected replacement. What
 * follows it was then typed at its own end, and not at that of the block before.
 *
 *   A peer deletes b and undoes that, while I type ! after it     [p]a [p]b!
 */
function isInPlace(units: Units, move: Move, { from, to }: Range): boolean {
  const source = units.placeOf(idsOf(move, "source").at(-1)!)
  return (source === from || source === to) && !move.end
}

/**
 * Add to `work` the moves that put back typing where moved blocks have come between it and its own
 * block. `isUnseenIn` tells the editor's units that a move's author had not seen.
 */
export function returnDisplaced(
  work: Patchwork,
  units: Units,
  moves: readonly Move[],
  isUnseenIn: (move: Move) => (id: string) => boolean,
): void {
  const done: Range[] = []
  for (const move of moves) {
    const first = units.withId(`${move.runs[0][0]}@${move.actors[0]}`)
    if (!first || done.some(({ from, to }) => from <= first.offset && first.offset < to)) continue
    done.push(extentOf(units, move, first.offset))
    const { from, to } = done.at(-1)!
    if (units.mirror.isLineStart(from) && !isInPlace(units, move, { from, to }))
      putBack(work, units, { from, to }, isUnseenIn(move))
  }
}

function putBack(
  work: Patchwork,
  units: Units,
  { from, to }: Range,
  isUnseen: (id: string) => boolean,
): void {
  const typed = (start: number, end: number): Unit[] => {
    const found: Unit[] = []
    for (const unit of units.between(start, end)) {
      if (units.isBlock(unit) || work.removed.has(unit.offset) || !isUnseen(unit.id)) break
      found.push(unit)
    }
    return found
  }
  const carry = (found: readonly Unit[], at: number): void => {
    for (const unit of found) work.remove(unit)
    work.copy(at, found)
  }
  if (
    units.mirror.beforeOffset(to).line.marker?.attrs.has(ADOPTS) &&
    units.mirror.isLineStart(to - 1)
  ) {
    const before = typed(0, from)
    if (before.length && sizeOfRuns(before) === from) carry(before, to)
  } else if (from) {
    const after = typed(to, Infinity)
    // What was typed at the end of the copy itself is younger than it.
    if (after.length && counterOf(after[0].id) <= counterOf(units.idAt(from))) carry(after, from)
  }
}
