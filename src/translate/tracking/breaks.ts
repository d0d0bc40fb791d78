import type { Recorded, Recording } from "./record.js"
import { PENDING, shownKeep, type Break } from "./units.js"

// Gives the lines of an edit the breaks that nest them as the edit did. Only breaks that are pending
// are added or deleted, or plain ones that make no difference without the new lines. So rejecting
// gives the old nesting back.
//
//   Two paragraphs are put in one quote.    line p {0}, line p {0}
//   The second now shares a container.      line quote/p {0}, line quote/p {0 deleted, 1 inserted}

const isLive = ({ del }: Break): boolean => !del.length

/** Make `keep` the lowest break before a line, counting those of the lines that went before it. */
function nest(
  unit: Recorded,
  gone: readonly Recorded[],
  keep: number,
  floor: number,
  { isSuggestion, isMine }: Recording,
): void {
  for (const { line } of [...gone, unit])
    line!.breaks = line!.breaks.filter((each) => {
      if (!isLive(each) || each.keep >= keep) return true
      if (!isSuggestion || (each.ins && isMine(each.ins))) return false
      return each.del.push(PENDING)
    })
  const { breaks } = unit.line!
  const isThere = (each: Break): boolean => each.keep === keep && isLive(each)
  // Beside deleted lines, a new one needs a break of its own to show apart from them.
  if ((unit.old ? [...gone, unit] : [unit]).some(({ line }) => line!.breaks.some(isThere))) return
  const ended = breaks.find((each) => each.keep === keep)
  if (ended && unit.del.size) return
  if (ended?.del.every(isMine)) ended.del = []
  else breaks.push({ keep, ins: isSuggestion && keep < floor ? PENDING : undefined, del: [] })
}

/**
 * Give breaks to `run`: some new lines, and last the old line that follows them, each with the `keep` that it is
 * to have. `gone` are the deleted lines before them. If no old line follows, `end` has the breaks that are sure to
 * come next: that of the document's end, or none before a line that is gone.
 */
function nestRun(
  gone: readonly Recorded[],
  run: readonly { unit: Recorded; keep: number }[],
  how: Recording,
  end: Break[] = [],
): void {
  const last = run.at(-1)!.unit
  const breaks = last.old ? last.line!.breaks : end
  const floor = Math.min(...breaks.flatMap((b) => (b.ins === undefined && isLive(b) ? b.keep : [])))
  // A new first cell or item takes over the break that starts its row or its list.
  const lowest = run.reduce((best, each) => (each.keep <= best.keep ? each : best)).unit
  if (last.old && lowest !== last) {
    lowest.line!.breaks.push(...breaks)
    last.line!.breaks = []
  }
  run.forEach(({ unit, keep }, index) => {
    const before = index ? [] : gone
    const isAsItWas = unit === lowest && !before.length && unit.old?.line!.keep === unit.line!.keep
    if (!isAsItWas) nest(unit, before, keep, run.length > 1 || !unit.old ? floor : Infinity, how)
  })
}

/** Show a deleted line with `keep`. Its lower breaks, which would outlast it, go to the next line. */
export function moveBreaks(
  unit: Recorded,
  keep: number,
  next: Recorded | undefined,
  how: Recording,
): void {
  const liveKeep = ({ line }: Recorded): number =>
    Math.min(...line!.breaks.filter(isLive).map((each) => each.keep))
  const lowest = liveKeep(unit)
  const line = unit.line!
  if (shownKeep(line.breaks) === keep && !line.breaks.some(({ ins }) => ins === PENDING)) return
  // A break that only shows the join belongs to the suggestion that deletes the line.
  const [ins] = unit.del.keys()
  line.breaks = line.breaks.filter((each) => each.ins !== ins && each.ins !== PENDING)
  for (const each of line.breaks)
    if (each.keep < keep && isLive(each)) each.del.push(PENDING)
    else if (each.keep === keep && each.del.every(how.isMine)) each.del = []
  if (liveKeep(unit) > keep) line.breaks.push({ keep, ins, del: [] })
  if (next && lowest < Math.min(keep, liveKeep(next)))
    next.line!.breaks.push({ keep: lowest, ins: PENDING, del: [] })
}

export function recordBreaks(units: readonly Recorded[], how: Recording): void {
  const gone: Recorded[] = []
  const run: { unit: Recorded; keep: number }[] = []
  let fillerKeep = Infinity
  for (const unit of units) {
    const { line, old, fresh, isFiller } = unit
    if (!line) continue
    if (isFiller) fillerKeep = fresh ? Math.min(fillerKeep, line.keep) : fillerKeep
    else if (!fresh) {
      if (run.length) nestRun(gone.splice(0), run.splice(0), how)
      gone.push(unit)
    } else {
      run.push({ unit, keep: Math.min(fillerKeep, line.keep) })
      fillerKeep = Infinity
      if (old) nestRun(gone.splice(0), run.splice(0), how)
    }
  }
  if (run.length) nestRun(gone, run, how, [{ keep: 0, del: [] }])
}
