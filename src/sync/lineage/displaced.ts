import type { Marker } from "../../format/marker.js"
import { counterOf, idsOf, type Move } from "../../format/moves.js"
import { ADOPTS } from "../../format/names.js"
import type { Range } from "../../translate/base/matches.js"
import { sizeOfRuns } from "../../translate/plan/moves/excerpts.js"
import { addedLines, isTablePart, sharedDepth } from "./containers.js"
import { isMadeBy } from "./lineage.js"
import type { Patchwork } from "./patchwork.js"
import type { Unit, Units } from "./units.js"

// A block that is moved to right after another is inserted at the very place where a peer may be typing
// at the end of that other. Automerge may put either first. If the block comes first, the typing ends up
// at its end, and this moves it back. At the start of the field it is the other way round.
//
//   I type !                      [p]a [p]b!
//   A peer moves a to the end     [p]b [p]a!
//   Put back                      [p]b! [p]a
//
// In the same way it may come between a list, an item or a quote and a block that is added to that.

/** The offsets around all that a move's change inserted around an offset of its copy. */
function extentOf(units: Units, move: Move, inside: number): Range {
  const isOfChange = (offset: number): boolean => isMadeBy(move, units.idAt(offset))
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
  return source === to || (source === from && !move.end)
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

/**
 * The editor's blocks after (1) or before (-1) an offset that a copy has cut off from their list, item
 * or quote, which is on its other side.
 */
function cutOff(
  units: Units,
  copy: Range,
  at: number,
  side: -1 | 1,
  isFree: (unit: Unit) => boolean,
): Unit[] {
  const markerAt = (offset: number): Marker | null =>
    offset < 0 || offset >= units.mirror.lines.length
      ? null
      : units.mirror.beforeOffset(offset + 1).line.marker
  const [home, edge] = side > 0 ? [copy.from - 1, copy.from] : [copy.to, copy.to - 1]
  const depthWith = (offset: number): number => {
    const [first, second] = (side > 0 ? [home, offset] : [offset, home]).map(markerAt)
    return sharedDepth(units, first, second)
  }
  let end = at
  for (const next of addedLines(units, at, side, (id) => isFree(units.withId(id)!)).slice(1)) {
    const [from, to] = side > 0 ? [end, next] : [next, end]
    if (isTablePart(units, markerAt(from)!) || depthWith(from) <= depthWith(edge)) break
    if (![...units.between(from, to)].every(isFree)) break
    end = next
  }
  return [...units.between(Math.min(at, end), Math.max(at, end))]
}

function putBack(
  work: Patchwork,
  units: Units,
  { from, to }: Range,
  isUnseen: (id: string) => boolean,
): void {
  const { mirror } = units
  const isFree = ({ id, offset }: Unit): boolean => !work.removed.has(offset) && isUnseen(id)
  const typed = (start: number, end: number): Unit[] => {
    const found: Unit[] = []
    for (const unit of units.between(start, end)) {
      if (units.isBlock(unit) || !isFree(unit)) break
      found.push(unit)
    }
    return found
  }
  const carry = (found: readonly Unit[], at: number): void => {
    for (const unit of found) work.remove(unit)
    work.copy(at, found)
  }
  if (mirror.beforeOffset(to).line.marker?.attrs.has(ADOPTS) && mirror.isLineStart(to - 1)) {
    const before = typed(0, from)
    if (before.length && sizeOfRuns(before) === from) carry(before, to)
  } else if (from) {
    const after = typed(to, Infinity)
    // What was typed at the end of the copy itself is younger than it.
    const isOlder = (offset: number): boolean =>
      counterOf(units.idAt(offset)) <= counterOf(units.idAt(from))
    const end = to + sizeOfRuns(after)
    const blocks = mirror.isLineStart(end) ? cutOff(units, { from, to }, end, 1, isFree) : []
    if (after.length + blocks.length && isOlder(to)) carry([...after, ...blocks], from)
  }
  if (mirror.isLineStart(to)) carry(cutOff(units, { from, to }, from, -1, isFree), to)
}
