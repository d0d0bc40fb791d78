import { markSet, NO_MARKS } from "../format/marks.js"
import { cutRun, runLength, type Run } from "../format/runs.js"
import type { Draft, Piece, Revision } from "./draft.js"
import { sameFrames } from "./frames.js"
import { inherited } from "./inherit.js"
import type { Output } from "./inline.js"
import { renderLine, runsOf, splitLines, type Line, type RawLine } from "./line.js"
import type { Range } from "./matches.js"
import { Mirror } from "./mirror.js"
import { inRepairScope, repairLines, upsetsRepairs } from "./repair.js"
import type { Located } from "./rope.js"

/** A stretch of lines that was rendered again. The frames around it are as they were. */
export interface Region {
  /** The first old line, and all of them. */
  readonly start: Located<Line>
  readonly old: readonly Line[]
  /** Its old positions. */
  readonly from: number
  readonly to: number
  /** Its new position and what it shows now. */
  readonly pos: number
  readonly output: Output
}

export interface Update {
  readonly mirror: Mirror
  readonly regions: readonly Region[]
}

/** Old lines by index, with the revisions inside them and the lines that result. */
interface Stretch {
  from: number
  to: number
  revisions: Revision[]
  /** It reaches over whole tables, and their repairs are worked out again. */
  whole: boolean
  /** The lines that it had before it grew. */
  core: Range
  lines: readonly RawLine[]
}

function restyle(run: Run, { value = run.value, marks, restyled }: Piece): Run {
  marks ??= run.marks
  return { value, marks: restyled ? markSet([...marks, ...restyled]) : marks }
}

/** The runs of a stretch in stored order, with its revisions made. */
export function revisedRuns(
  mirror: Mirror,
  { from, to, revisions }: Pick<Stretch, "from" | "to" | "revisions">,
): Run[] {
  const start = mirror.at(from).offset
  let offset = start
  const old = mirror.lines
    .slice(from, to)
    .map((line) => ({ line, at: (offset += line.length) - line.length + (line.shift ?? 0) }))
    .sort((a, b) => a.at - b.at)
    .flatMap(({ line }) => runsOf(line))
  const runs: Run[] = []
  let [index, inside, at] = [0, 0, start]
  const advance = (end: number, visit?: (run: Run) => unknown): void => {
    while (at < end) {
      const length = runLength(old[index])
      const size = Math.min(end - at, length - inside)
      visit?.(cutRun(old[index], inside, inside + size))
      at += size
      inside = (inside + size) % length
      if (!inside) index++
    }
  }
  for (const { from, to, piece } of revisions) {
    advance(from, (run) => runs.push(run))
    if (piece && piece.from < 0) {
      const [before, after] = [runs.at(-1), old[index]].map((run) => run?.marks ?? NO_MARKS)
      const marks = piece.marks ?? inherited(mirror.codec, before, after)
      runs.push(restyle({ value: "", marks }, piece))
    }
    advance(to, piece ? (run) => runs.push(restyle(run, piece)) : undefined)
  }
  advance(offset, (run) => runs.push(run))
  return runs
}

/** Work out a stretch's new lines. False if it had to grow first, to take in whole tables. */
function revise(mirror: Mirror, stretch: Stretch): boolean {
  const { codec, lines } = mirror
  const split = (): RawLine[] =>
    splitLines(codec, revisedRuns(mirror, stretch)).slice(stretch.from ? 1 : 0)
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

/** Group revisions and `touched` lines into stretches that have an untouched line between them. */
function stretchesOf(mirror: Mirror, draft: Draft, touched: readonly Range[]): Stretch[] {
  const last = mirror.lines.count - 1
  const stretch = (from: number, to: number, revisions: Revision[]): Stretch => ({
    from: Math.min(from, last - 1),
    to: Math.min(to, last),
    revisions,
    whole: false,
    core: { from, to },
    lines: [],
  })
  const waiting = draft
    .revisions()
    .map((revision) => {
      const [a, b] = [revision.from, revision.to].map((at) => mirror.beforeOffset(at).index)
      return stretch(Math.min(a, b), Math.max(a, b) + 1, [revision])
    })
    .concat(touched.map(({ from, to }) => stretch(from, to, [])))
    .sort((a, b) => a.from - b.from)
    .reverse()
  const done: Stretch[] = []
  for (let current; (current = waiting.pop()); done.push(current)) {
    do {
      for (;;) {
        const earlier = done.length && done.at(-1)!.to >= current.from
        const other = earlier
          ? done.pop()
          : waiting.length && waiting.at(-1)!.from <= current.to && waiting.pop()
        if (!other) break
        current.from = Math.min(current.from, other.from)
        current.to = Math.max(current.to, other.to)
        current.whole ||= other.whole
        current.core = {
          from: Math.min(current.core.from, other.core.from),
          to: Math.max(current.core.to, other.core.to),
        }
        if (earlier) current.revisions = other.revisions.concat(current.revisions)
        else for (const revision of other.revisions) current.revisions.push(revision)
      }
      current.revisions.sort((a, b) => a.from - b.from || a.to - b.to)
    } while (!revise(mirror, current))
  }
  return done.map((each) => trimmed(mirror, each))
}

/**
 * Apply a draft to a mirror. Rendering resumes at each changed line and goes on until the frames
 * are what they were. Lines with an index in `touched` are rendered again even if unchanged.
 */
export function update(mirror: Mirror, draft: Draft, touched: readonly Range[] = []): Update {
  const { codec, lines: old } = mirror
  const stretches = stretchesOf(mirror, draft, touched).reverse()
  const regions: Region[] = []
  let lines = old
  for (let first; (first = stretches.at(-1));) {
    const start = mirror.at(first.from)
    const pos = start.pos + lines.size - old.size
    const output: Output = { tokens: [], spots: [], pos }
    const rendered: Line[] = []
    let offset = start.offset + lines.length - old.length
    let frames = mirror.framesBefore(start.index)
    let index = start.index
    const goesOn = (): boolean =>
      index < old.count &&
      (index === old.count - 1 || !sameFrames(frames, mirror.framesBefore(index)))
    do {
      const stretch = stretches.at(-1)?.from === index ? stretches.pop() : undefined
      const raw = stretch?.lines ?? [old.get(index)]
      index = stretch?.to ?? index + 1
      raw.forEach((line, i) => {
        const next = raw[i + 1] ?? old.get(index)
        const done = renderLine(codec, frames, line, next, offset + (line.shift ?? 0), output)
        rendered.push(done)
        frames = done.placement.frames
        offset += done.length
      })
    } while (goesOn())
    const moved = lines.count - old.count
    lines = lines.splice(start.index + moved, index + moved, rendered)
    const to = index < old.count ? mirror.at(index).pos : old.size
    regions.push({ start, old: old.slice(start.index, index), from: start.pos, to, pos, output })
  }
  return { mirror: regions.length ? new Mirror(codec, lines) : mirror, regions }
}
