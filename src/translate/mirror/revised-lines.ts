import { markSet, NO_MARKS, type MarkSet } from "../../format/marks.js"
import { cutRun, runLength, type Run } from "../../format/runs.js"
import { inherited } from "../base/inherit.js"
import type { Range } from "../base/matches.js"
import type { Piece, Revision } from "../base/piece-table.js"
import { runsOf, splitLines, type Line, type RawLine } from "../render/line.js"
import type { Mirror } from "./mirror.js"

// The one way in which operations are applied to what a mirror holds. Their piece table gives
// revisions at old offsets, and these are made in one pass over the old runs.
//
//   runs       [p] "abc"              offsets 0 to 4
//   revisions  2-3 gone, "X" at 4
//   result     [p] "a" "c" "X"

/** Gives a run the value and the marks that a piece says it has now. */
function reviser({ value, marks: own, restyled }: Piece): (run: Run) => Run {
  // One mark over a whole document is one piece with thousands of runs, and few sets of marks.
  const known = restyled && new Map<MarkSet, MarkSet>()
  return (run) => {
    const was = own ?? run.marks
    if (known && !known.has(was)) known.set(was, markSet([...was, ...restyled]))
    return { value: value ?? run.value, marks: known?.get(was) ?? was }
  }
}

/** The runs of some lines, which start at `offset`, in the order in which they are stored. */
function storedRuns(lines: readonly Line[], offset: number): Run[] {
  if (lines.some(({ shift }) => shift))
    lines = lines
      .map((line) => ({ line, at: (offset += line.length) - line.length + (line.shift ?? 0) }))
      .sort((a, b) => a.at - b.at)
      .map(({ line }) => line)
  const runs: Run[] = []
  for (const line of lines) for (const run of runsOf(line)) runs.push(run)
  return runs
}

/** The runs of the lines from index `from` to `to`, in stored order, with revisions made. */
export function revisedRuns(
  mirror: Mirror,
  { from, to }: Range,
  revisions: readonly Revision[],
): Run[] {
  let at = mirror.at(from).offset
  const old = storedRuns(mirror.lines.slice(from, to), at)
  const runs: Run[] = []
  let [index, inside] = [0, 0]
  /** Pass the old runs up to an offset, and keep what `revise` makes of them, if it is given. */
  const passTo = (end: number, revise?: (run: Run) => Run): void => {
    while (at < end && index < old.length) {
      const length = runLength(old[index])
      const size = Math.min(end - at, length - inside)
      if (revise) runs.push(revise(cutRun(old[index], inside, inside + size)))
      at += size
      inside = (inside + size) % length
      if (!inside) index++
    }
  }
  const unchanged = (run: Run): Run => run
  for (const { from, to, piece } of revisions) {
    passTo(from, unchanged)
    if (!piece) passTo(to)
    else if (piece.from >= 0) passTo(to, reviser(piece))
    else {
      const [before, after] = [runs.at(-1), old[index]].map((run) => run?.marks ?? NO_MARKS)
      const marks = piece.marks ?? inherited(mirror.codec, before, after)
      runs.push(reviser(piece)({ value: "", marks }))
    }
  }
  passTo(Infinity, unchanged)
  return runs
}

/** The same as lines, not yet repaired or rendered. */
export function revisedLines(
  mirror: Mirror,
  range: Range,
  revisions: readonly Revision[],
): RawLine[] {
  return splitLines(mirror.codec, revisedRuns(mirror, range, revisions)).slice(range.from ? 1 : 0)
}
