import type { Match } from "../base/matches.js"
import { readLines, storedOffset } from "../render/line.js"
import type { Mirror } from "./mirror.js"

/**
 * The stored unit that shows nearest before (-1) or after (1) a position, within the line that owns
 * the token on that side. A block's marker counts as the opening of its textblock. Where that line
 * shows none, the search goes on outwards, and gives null at the edge of the document.
 */
export function unitBeside(
  mirror: Mirror,
  pos: number,
  side: -1 | 1,
): { offset: number; pos: number } | null {
  const target = side < 0 ? pos - 1 : pos
  for (
    let { index } = mirror.beforePos(target + 1);
    index >= 0 && index < mirror.lines.count;
    index += side
  ) {
    const at = mirror.at(index)
    const { spots } = readLines(mirror.codec, at, [at.line])
    const spot =
      side < 0
        ? spots.findLast(({ to }) => to <= target)
        : spots.find(({ to, size }) => to + size > target)
    if (!spot) continue
    const inside = Math.min(Math.max(target - spot.to, 0), spot.size - 1)
    return { offset: spot.from + inside, pos: spot.to + inside }
  }
  return null
}

/** From offsets to positions, for the units of the lines that show `size` tokens from `pos` on. */
export function spotsIn(mirror: Mirror, pos: number, size: number): Match[] {
  const [first, last] = [mirror.beforePos(pos + 1), mirror.beforePos(pos + size)]
  const count = Math.min(last.index + 1, mirror.lines.count) - first.index
  const lines = Array.from({ length: count }, (_, i) => mirror.lines.get(first.index + i))
  return count > 0 ? readLines(mirror.codec, first, lines).spots : []
}

/** The position of the token that shows the stored unit at `offset`, or of where it is hidden. */
export function unitPos(mirror: Mirror, offset: number): { pos: number; shown: boolean } {
  const at = mirror.beforeOffset(offset + 1)
  const { spots } = readLines(mirror.codec, at, [at.line])
  const spot = spots.findLast(({ from }) => from <= offset)
  if (!spot)
    return {
      pos: at.pos + (offset > storedOffset(at) ? at.line.placement.lead.length : 0),
      shown: false,
    }
  return {
    pos: spot.to + Math.min(offset - spot.from, spot.size),
    shown: offset < spot.from + spot.size,
  }
}
