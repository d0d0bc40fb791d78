import type { Range } from "../base/matches.js"
import type { PieceTable, Revision } from "../base/piece-table.js"
import type { RawLine } from "../render/line.js"
import { inRepairScope, repairLines, upsetsRepairs } from "../render/repair.js"
import type { Mirror } from "./mirror.js"
import { revisedLines } from "./revised-lines.js"

// Decides which lines of a mirror some revisions concern, and what those lines become.
//
// A stretch is a range of old lines with the revisions inside it. It starts as the lines that one
// revision touches. Stretches that meet are joined, so between any two there is an untouched line.
// If a revision could change a repair, its stretch grows until it holds the whole table, the repairs
// are worked out again, and the lines that came out as they were are trimmed off.
//
//   lines    0 [p]a   1 [table]   2 [row]   3 [cell]b   4 [end]   5 [p]c   6 [p]d
//   Typing after "b" and after "d" gives the stretches 3-4 and 6-7.
//   A new cell after "b" upsets the table, so that stretch grows to 0-6 before it is trimmed.

/** The old lines from index `from` to `to`, the revisions inside them, and the lines that result. */
export interface Stretch {
  from: number
  to: number
  revisions: Revision[]
  /** It reaches over whole tables, and their repairs are worked out again. */
  whole: boolean
  /** The lines that it had before it grew. They are never trimmed off. */
  core: Range
  lines: readonly RawLine[]
}

/** Work out a stretch's new lines. False if it had to grow first, to take in whole tables. */
function revise(mirror: Mirror, stretch: Stretch): boolean {
  const { codec, lines } = mirror
  const split = (): RawLine[] => revisedLines(mirror, stretch, stretch.revisions)
  if (!stretch.whole) {
    const old = lines.slice(stretch.from - 1, stretch.to + 1)
    if (old.every(({ shift }) => shift === null)) {
      stretch.lines = split()
      const revised = old.slice(0, stretch.from ? 1 : 0) as RawLine[]
      if (!upsetsRepairs(codec, old, revised.concat(stretch.lines, old.slice(-1)))) return true
    }
    stretch.whole = true
    stretch.from = Math.max(stretch.from - 1, 0)
    stretch.to = Math.min(stretch.to + 1, lines.count - 1)
    return false
  }
  const { from, to } = stretch
  while (stretch.from && inRepairScope(codec, lines.get(stretch.from))) stretch.from--
  while (stretch.to < lines.count - 1 && inRepairScope(codec, lines.get(stretch.to - 1)))
    stretch.to++
  if (from !== stretch.from || to !== stretch.to) return false
  const revised = split()
  // A line at the edge may have come into scope with this very change.
  if (from && inRepairScope(codec, revised[0])) stretch.from--
  if (to < lines.count - 1 && inRepairScope(codec, revised.at(-1)!)) stretch.to++
  if (from !== stretch.from || to !== stretch.to) return false
  stretch.lines = repairLines(codec, revised)
  return true
}

/** Take off the lines that a stretch grew over, as far as the repairs leave them as they were. */
function trimmed(mirror: Mirror, stretch: Stretch): Stretch {
  const { from, to, core, lines } = stretch
  if (!stretch.whole) return stretch
  const old = mirror.lines.slice(from, to)
  const isSame = (a: RawLine, b: RawLine | undefined): boolean =>
    a.shift === null && b?.shift === null && a.marker === b.marker
  let [head, tail] = [0, 0]
  // How a line renders depends on the next one too.
  if (isSame(old[0], lines[0]))
    while (from + head + 1 < core.from && isSame(old[head + 1], lines[head + 1])) head++
  while (to - tail > core.to && isSame(old.at(-1 - tail)!, lines.at(-1 - tail))) tail++
  return {
    ...stretch,
    from: from + head,
    to: to - tail,
    lines: lines.slice(head, lines.length - tail),
  }
}

/** One stretch for each revision and each `touched` range, by their first lines. They may overlap. */
function seeds(mirror: Mirror, pieces: PieceTable, touched: readonly Range[]): Stretch[] {
  const last = mirror.lines.count - 1
  const stretch = (from: number, to: number, revisions: Revision[]): Stretch => ({
    from: Math.min(from, last - 1),
    to: Math.min(to, last),
    revisions,
    whole: false,
    core: { from, to },
    lines: [],
  })
  return pieces
    .revisions()
    .map((revision) => {
      const [a, b] = [revision.from, revision.to].map((at) => mirror.beforeOffset(at).index)
      return stretch(Math.min(a, b), Math.max(a, b) + 1, [revision])
    })
    .concat(touched.map(({ from, to }) => stretch(from, to, [])))
    .sort((a, b) => a.from - b.from)
}

/** Make `stretch` cover `other` too. The caller joins their revisions. */
function widen(stretch: Stretch, other: Stretch): void {
  stretch.from = Math.min(stretch.from, other.from)
  stretch.to = Math.max(stretch.to, other.to)
  stretch.whole ||= other.whole
  stretch.core = {
    from: Math.min(stretch.core.from, other.core.from),
    to: Math.max(stretch.core.to, other.core.to),
  }
}

/** Have `stretch` take in every neighbour that it meets. In both lists the nearest one is last. */
function absorbNeighbours(stretch: Stretch, earlier: Stretch[], later: Stretch[]): void {
  for (;;)
    if (earlier.length && earlier.at(-1)!.to >= stretch.from) {
      const other = earlier.pop()!
      widen(stretch, other)
      stretch.revisions = other.revisions.concat(stretch.revisions)
    } else if (later.length && later.at(-1)!.from <= stretch.to) {
      const other = later.pop()!
      widen(stretch, other)
      for (const revision of other.revisions) stretch.revisions.push(revision)
    } else break
  stretch.revisions.sort((a, b) => a.from - b.from || a.to - b.to)
}

/** The stretches, in order, that hold the revisions of `pieces` and the `touched` lines. */
export function stretchesOf(
  mirror: Mirror,
  pieces: PieceTable,
  touched: readonly Range[],
): Stretch[] {
  const waiting = seeds(mirror, pieces, touched).reverse()
  const done: Stretch[] = []
  for (let current; (current = waiting.pop()); done.push(current))
    do absorbNeighbours(current, done, waiting)
    while (!revise(mirror, current))
  return done.map((each) => trimmed(mirror, each))
}
